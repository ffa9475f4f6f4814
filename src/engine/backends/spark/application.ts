/** One Spark application: spark-submit, and the driver that it starts. */

import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { causeOf, InputError } from "../../../support/errors.ts";
import { writeWhole } from "../../../support/files.ts";
import type { Params } from "../../../support/schema.ts";
import { clip } from "../../../support/words.ts";

/** What the driver says once it is ready for work. */
export interface Started {
  version: string;
  host: string;
  bindAddress: string;
  port: number;
  dynamic: boolean;
}

/** What the driver says of the command `id`. An error with no `id` is its last word. */
interface Reply {
  id?: number;
  answer?: unknown;
  error?: string;
}

/** As often as the driver looks for commands. A Spark job takes far longer. */
const POLL_MS = 10;

interface Waiter {
  resolve(answer: unknown): void;
  reject(error: Error): void;
}

/** Spark gave up on one piece of work; others may still succeed. */
export class TaskFailure extends InputError {}

export class Application {
  readonly started: Promise<Started>;
  /** Why it has ended, if it has. */
  fault?: Error;
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, Waiter>();
  private readonly log: string[] = [];
  private readonly answers: string;
  private readonly polling: NodeJS.Timeout;
  private asked = 0;

  /** `folder` holds driver.py and what that needs. */
  constructor(
    program: string,
    words: string[],
    private readonly folder: string,
    private readonly note: (message: string) => void,
    private readonly redacted: (text: string) => string,
  ) {
    this.answers = join(folder, "answers");
    mkdirSync(this.answers);
    // A .cmd file runs only through the shell, where quotes keep each word whole.
    const shell = process.platform === "win32";
    const [command, ...args] = [program, ...words].map((word) => (shell ? `"${word.replaceAll('"', '""')}"` : word));
    const child = spawn(command, args, {
      cwd: folder,
      shell,
      detached: !shell,
      stdio: ["ignore", "pipe", "pipe"],
      env: sparkEnvironment(program, words),
    });
    this.child = child;
    this.started = this.answerTo(0);
    this.polling = setInterval(() => this.collectAnswers(), POLL_MS);
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on("line", (line) => this.watchLog(this.redacted(line)));
    child.on("error", (error) => this.end(new InputError(`spark-submit could not be started: ${causeOf(error)}.`)));
    // The Python half of the driver may outlive the Java half and keep the pipes open, so their end is not waited for.
    child.on("exit", (code, signal) => setTimeout(() => this.end(this.deathOf(code, signal), "SIGKILL"), 300).unref());
  }

  /** Spark gives no way to write to a driver's input, so commands are files. */
  ask<Answer>(command: Params): Promise<Answer> {
    if (this.fault) return Promise.reject(this.fault);
    writeWhole(join(this.folder, `command-${++this.asked}.json`), JSON.stringify(command));
    return this.answerTo(this.asked);
  }

  /** On SIGTERM, Spark's shutdown hook withdraws the application, and its executors end. */
  end(fault: Error = new Error("Spark was stopped"), signal: NodeJS.Signals = "SIGTERM"): void {
    if (this.fault) return;
    this.fault = fault;
    clearInterval(this.polling);
    const { child } = this;
    for (const { reject } of this.waiting.values()) reject(fault);
    for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    child.unref();
    try {
      if (process.platform === "win32") spawnSync("taskkill", ["/pid", String(child.pid), "/t", "/f"]);
      else if (child.pid) process.kill(-child.pid, signal);
    } catch {
      /* It has ended already. */
    }
  }

  private answerTo<Answer>(id: number): Promise<Answer> {
    return new Promise<unknown>((resolve, reject) => this.waiting.set(id, { resolve, reject })) as Promise<Answer>;
  }

  /** Answers are files too. On the driver's output, Spark's log could break into the middle of one. */
  private collectAnswers(): void {
    try {
      for (const name of readdirSync(this.answers)) {
        const file = join(this.answers, name);
        const reply: Reply = JSON.parse(readFileSync(file, "utf8"));
        rmSync(file, { maxRetries: 5 });
        this.settle(reply);
      }
    } catch (error) {
      this.end(
        new InputError(`The answers of Spark's driver could not be read in ${this.answers}: ${causeOf(error)}.`),
      );
    }
  }

  private settle({ id, answer, error }: Reply): void {
    if (id === undefined) {
      this.end(new InputError(`Spark: ${this.redacted(error ?? "")}`));
      return;
    }
    if (error === undefined) this.waiting.get(id)?.resolve(answer);
    else this.waiting.get(id)?.reject(new TaskFailure(this.redacted(error)));
    this.waiting.delete(id);
  }

  private deathOf(code: number | null, signal: string | null): InputError {
    const how = signal ? `was ended by ${signal}` : `ended with code ${code}`;
    if (this.log.some((line) => line.includes("OutOfMemoryError")))
      return new InputError(
        "Spark's driver ran out of memory. Raise --driver-memory; under local[n] its tasks use that too.",
      );
    const death = this.waiting.has(0)
      ? `spark-submit ${how}. Check --master, and that Java and Python are installed.`
      : `Spark's driver ${how}.`;
    return new InputError(this.log.length > 0 ? [`${death} It said:`, ...tellingLines(this.log)] : death);
  }

  private watchLog(line: string): void {
    const { log } = this;
    if (process.env.MLRUN_DEBUG) this.note(line);
    if (
      line.includes("has not accepted any resources") &&
      !log.some((earlier) => earlier.includes("has not accepted any resources"))
    )
      this.note("Spark is waiting for executors. Check that the cluster has the cores and memory asked for.");
    if (
      !/ INFO |^\s+at |^WARNING: |^Picked up |FutureWarning|require_minimum_pandas/.test(line) &&
      log.push(line) > 200
    )
      log.shift();
  }
}

function tellingLines(log: string[]): string[] {
  const errors = log.filter((line) => /error|exception|not found|not set/i.test(line));
  return (errors.length > 0 ? errors.slice(0, 4) : log.slice(-4)).map((line) => `  ${clip(line.trim(), 300)}`);
}

/** A spark-submit that pip installed works only with the Python beside it, which need not be on the PATH. */
function sparkEnvironment(program: string, words: string[]): NodeJS.ProcessEnv {
  // Out of memory, a driver would else lose some of its threads and wait for ever.
  const flags = ["-XX:+ExitOnOutOfMemoryError"];
  // A driver that runs no tasks only schedules, and Java's optimizing compiler would cost it more than it gains.
  if (!words[words.indexOf("--master") + 1].startsWith("local")) flags.push("-XX:TieredStopAtLevel=1");
  const SPARK_SUBMIT_OPTS = [...flags, process.env.SPARK_SUBMIT_OPTS ?? ""].join(" ");
  return { ...process.env, SPARK_SUBMIT_OPTS, PATH: `${dirname(program)}${delimiter}${process.env.PATH}` };
}
