/** One call of the library, or one command. This file is loaded before the spec is read, so it imports nothing heavy. */

import { Pool } from "../../engine/pool/pool.ts";
import { asFlags } from "../../support/advice.ts";
import { asMlrunError, InterruptedError } from "../../support/errors.ts";
import type { CallOptions, Progress } from "./options.ts";

export class Session {
  readonly pool = new Pool();
  readonly signal?: AbortSignal;
  /** Set when the call has no spec, so that advice must be a flag. */
  advisesFlags = false;
  /** Set when the split is the one that `auto` chose, so that --group or --time can change it. */
  advisesSplitFlags = false;
  private readonly stops: (() => void)[] = [];
  private readonly cleanUps: (() => void)[] = [];

  /** `resultsHome` holds the results of experiments that name no folder. Without it, those are not stored. */
  constructor(
    private readonly options: CallOptions & { python?: string },
    readonly resultsHome?: string,
  ) {
    this.signal = options.signal;
    this.pool.interpreters.program = options.python;
    this.pool.onProgress = (step) => this.tell({ kind: "fitting", ...step });
  }

  tell(progress: Progress): void {
    this.options.onProgress?.(progress);
  }

  say(kind: "note" | "notice" | "warning", message: string): void {
    this.tell({ kind, message: kind === "note" ? message : this.advice(message) });
  }

  /** A message with its settings in the form that this call's user can paste. */
  advice(message: string): string {
    return this.advisesFlags ? asFlags(message, this.advisesSplitFlags) : message;
  }

  /** Has `stop` called when the signal is aborted, or at once if it already is. */
  onAbort(stop: () => void): void {
    if (this.signal?.aborted) stop();
    else this.stops.push(stop);
  }

  atEnd(cleanUp: () => void): void {
    this.cleanUps.push(cleanUp);
  }

  interruption(message = "Interrupted."): InterruptedError {
    return new InterruptedError(message, { cause: this.signal?.reason });
  }

  /** Runs `work`, and leaves no thread, lock or listener behind, however it ends. */
  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { signal, pool } = this;
    const abort = (): void => {
      for (const stop of this.stops) stop();
      void pool.close();
    };
    signal?.addEventListener("abort", abort);
    try {
      if (signal?.aborted) throw this.interruption();
      if (this.options.plugins === undefined) return await work(this);
      const { locatePlugins, pluginScope } = await import("../../engine/plugins/load.ts");
      pool.plugins = locatePlugins(this.options.plugins);
      return await (await pluginScope(pool.plugins))(() => work(this));
    } catch (error) {
      // Once the threads are stopped, whatever was waiting for them fails in its own way.
      if (signal?.aborted && !(error instanceof InterruptedError)) throw this.interruption();
      const fault = asMlrunError(error);
      fault.message = this.advice(fault.message);
      throw fault;
    } finally {
      signal?.removeEventListener("abort", abort);
      await pool.close();
      for (const cleanUp of this.cleanUps) cleanUp();
    }
  }
}
