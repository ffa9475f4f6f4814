/** The Python interpreters that run `python` steps. The main thread owns them, so that it can always stop them. */

import type { ChildProcess } from "node:child_process";
import type { PythonAnswer, PythonCall } from "../../algorithms/models/python/calls.ts";
import type { Task } from "../../datasets/table.ts";
import { bytesOf } from "../../support/container-reader.ts";
import { causeOf, InputError } from "../../support/errors.ts";
import { packagePath } from "../../support/package.ts";

/** What a class turned out to be; or, continuing a sentence about it or its step, why it cannot be used. */
export type Inspection = { task: Task | null; versions: Record<string, string> } | { fault: string; ofStep?: boolean };

const MOST_INTERPRETERS = 8;
/** The pipe that follows standard error. */
const LIFELINE = 3;
/** Starts each answer. Whatever comes before it was printed while Python was starting. */
const MARK = "\n@mlrun ";

/** A message is a line of JSON that gives its arrays' sizes, and then those. */
class Interpreter {
  alive = true;
  private readonly ended: Promise<void>;
  private queue: Promise<unknown> = Promise.resolve();
  private log = "";
  private readonly chunks: AsyncIterator<Buffer>;
  private unread = Buffer.alloc(0) as Buffer;

  constructor(private readonly child: ChildProcess) {
    this.chunks = (child.stdout as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    child.stdin?.on("error", () => {});
    child.stderr?.on("data", (text: Buffer) => {
      this.log = (this.log + text).slice(-2000);
      if (process.env.MLRUN_DEBUG) process.stderr.write(text);
    });
    this.ended = new Promise((done) => {
      const end = (cause: string): void => {
        this.log += `\n${cause}`;
        this.stop();
        done();
      };
      child.on("exit", (code, signal) => end(signal ? `it was ended by ${signal}` : `it exited with code ${code}`));
      child.on("error", (error) => end(`it could not be started: ${causeOf(error)}`));
    });
  }

  /** Calls take turns. None rejects: a failure is the answer's `error`. */
  call(call: PythonCall): Promise<PythonAnswer> {
    const answer = this.queue
      .then(() => this.exchange(call))
      .catch(async () => {
        await Promise.race([this.ended, new Promise((done) => setTimeout(done, 1000).unref())]);
        await this.stop();
        const lines = this.log.split("\n").filter((line) => line.trim() !== "");
        const cause = lines.slice(-2).reverse().join(", after: ");
        return { head: {}, arrays: {}, cpuMs: 0, error: `Python stopped: ${cause}` };
      });
    this.queue = answer;
    return answer;
  }

  /** Closing its lifeline has the watcher in estimators.py end whatever else it started. */
  stop(): Promise<void> {
    this.alive = false;
    this.child.stdio[LIFELINE]?.destroy();
    this.child.kill("SIGKILL");
    return this.ended;
  }

  private async exchange({ head, arrays = {} }: PythonCall): Promise<PythonAnswer> {
    const sent = Object.entries(arrays).flatMap(([name, array]) => (array ? [{ name, array }] : []));
    const sizes = Object.fromEntries(sent.map(({ name, array }) => [name, array.byteLength]));
    this.child.stdin?.write(`${JSON.stringify({ ...head, sizes })}\n`);
    for (const { array } of sent) for (const piece of bytesOf(array)) this.child.stdin?.write(piece);
    await this.readUntil(MARK);
    const { sizes: coming = {}, cpuMs, error, ...rest } = JSON.parse(await this.readUntil("\n"));
    const received: PythonAnswer["arrays"] = {};
    for (const [name, size] of Object.entries<number>(coming)) received[name] = await this.read(size);
    return { head: rest, arrays: received, cpuMs, error };
  }

  private async nextChunk(): Promise<Buffer> {
    const { done, value } = await this.chunks.next();
    if (done) throw new Error("its output ended");
    return value;
  }

  private async readUntil(end: string): Promise<string> {
    while (!this.unread.includes(end)) this.unread = Buffer.concat([this.unread, await this.nextChunk()]);
    const at = this.unread.indexOf(end);
    const text = this.unread.toString("utf8", 0, at);
    this.unread = this.unread.subarray(at + end.length);
    return text;
  }

  private async read(size: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(new SharedArrayBuffer(size));
    for (let at = 0; at < size; ) {
      if (this.unread.length === 0) this.unread = await this.nextChunk();
      const taken = this.unread.copy(bytes, at);
      this.unread = this.unread.subarray(taken);
      at += taken;
    }
    return bytes;
  }
}

export class Interpreters {
  /** Without it, none is ever started. */
  program?: string;
  /** The cores that one call may use. */
  threads = 1;
  /** Of all the calls so far. */
  cpuMs = 0;
  private readonly running: (Promise<Interpreter> | undefined)[] = [];
  private closed = false;

  async inspect(name: string): Promise<Inspection> {
    if (this.program === undefined)
      return {
        ofStep: true,
        fault:
          "is a python step, and a spec never runs code by itself. Allow it with --python PATH, as in --python python3.",
      };
    const { head, error } = await this.call(0, { head: { do: "inspect", class: name } });
    if (error !== undefined) throw new InputError(`--python ${this.program} cannot run estimators. ${error}`);
    return head as Inspection;
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.running.splice(0).map(async (each) => (await each)?.stop()));
  }

  async call(slot: number, { head, arrays }: PythonCall): Promise<PythonAnswer> {
    const place = slot % MOST_INTERPRETERS;
    const known = this.running[place];
    const dead = known && !(await known).alive && this.running[place] === known;
    if (this.closed || this.program === undefined)
      return { head: {}, arrays: {}, cpuMs: 0, error: "Python was stopped." };
    if (dead || !this.running[place]) this.running[place] = this.start(this.program);
    const interpreter = await (this.running[place] as Promise<Interpreter>);
    const answer = await interpreter.call({ head: { ...head, threads: this.threads }, arrays });
    this.cpuMs += answer.cpuMs;
    return answer;
  }

  private async start(program: string): Promise<Interpreter> {
    const { spawn } = await import("node:child_process");
    // In a process group of its own, it gets no Ctrl-C. On Windows, Node ends a child that is not detached with itself.
    const child = spawn(program, [packagePath("dist", "estimators.py")], {
      stdio: ["pipe", "pipe", "pipe", "pipe"],
      detached: process.platform !== "win32",
      windowsHide: true,
    });
    return new Interpreter(child);
  }
}
