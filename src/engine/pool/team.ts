/** A worker's side of parallel loops: leading its own, and helping with those of others. */
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import { scratch } from "../../compute/heap.ts";
import { addScaled } from "../../compute/math.ts";
import { type Loop, loopNamed, type Parallel, serial } from "../../compute/parallel.ts";
import { shared } from "../../compute/shared.ts";
import { packError, unpackError } from "../../support/errors.ts";
import { helperClock, loopTotals } from "./meter.ts";
import {
  abandon,
  CONTROL_WORDS,
  copiedBytes,
  FAILED,
  HELPER_DIED,
  HELPERS,
  MESSAGES,
  NEXT_BLOCK,
  type OpenLoop,
  RUNNING,
  type Share,
  SIGNALS,
  STATE,
  signalLeader,
  type ToMain,
  type ToWorker,
  TURN,
} from "./protocol.ts";
import { startSpan } from "./trace.ts";

/** Adds a block's result to the total once all earlier blocks have added theirs. */
function addInTurn(control: Int32Array, block: number, total: Float64Array, part: Float64Array): void {
  for (let turn = Atomics.load(control, TURN); turn !== block; turn = Atomics.load(control, TURN)) {
    if (Atomics.load(control, STATE) !== RUNNING) return;
    const endWait = startSpan("turn", "wait");
    Atomics.wait(control, TURN, turn, 100);
    endWait();
  }
  addScaled(total, 1, part);
  Atomics.store(control, TURN, block + 1);
  Atomics.notify(control, TURN);
}

/** Claims and runs blocks until none are left. */
function work(loop: OpenLoop, beforeBlock: () => void): Share {
  const { control, blocks, total } = loop;
  const share: Share = { loop: loop.id, results: [] };
  scratch().scope(() => {
    let body: ((block: number) => unknown) | undefined;
    for (let block = Atomics.add(control, NEXT_BLOCK, 1); block < blocks; block = Atomics.add(control, NEXT_BLOCK, 1)) {
      try {
        beforeBlock();
        body ??= loopNamed(loop.name).start(loop.args);
        const result = body(block);
        if (total) addInTurn(control, block, total, result as Float64Array);
        else if (result !== undefined) share.results.push([block, result]);
      } catch (error) {
        share.failure = { block, error: packError(error) };
        abandon(loop, FAILED);
      }
    }
  });
  return share;
}

export function help(loop: OpenLoop, port: MessagePort): void {
  const { control, helperMicroseconds, copiedForHelpers, total } = loop;
  Atomics.add(control, HELPERS, 1);
  const spent = helperClock();
  let claimed = 0;
  const endSpan = startSpan(loop.name, "work");
  const share = work(loop, () => claimed++);
  endSpan();
  const hasMessage = share.results.length > 0 || share.failure !== undefined;
  if (hasMessage) Atomics.add(control, MESSAGES, 1);
  port.postMessage({ kind: "helped", share: hasMessage ? share : undefined } satisfies ToMain);
  const copied =
    claimed > 0 ? copiedBytes(loop.args) + copiedBytes(share.results) + claimed * (total?.byteLength ?? 0) : 0;
  Atomics.add(copiedForHelpers, 0, BigInt(copied));
  Atomics.add(helperMicroseconds, 0, spent());
  Atomics.sub(control, HELPERS, 1);
  signalLeader(control);
}

/** Waits until every helper has left the loop, and returns what they sent. */
function collect({ id, control }: OpenLoop, port: MessagePort): Share[] {
  const shares: Share[] = [];
  for (;;) {
    const signals = Atomics.load(control, SIGNALS);
    if (Atomics.load(control, STATE) === HELPER_DIED)
      throw new Error("a worker thread died while helping with this run");
    if (Atomics.load(control, HELPERS) === 0 && shares.length === Atomics.load(control, MESSAGES)) return shares;
    const message: ToWorker | undefined = receiveMessageOnPort(port)?.message;
    if (!message) Atomics.wait(control, SIGNALS, signals);
    else if (message.kind === "share" && message.share.loop === id) shares.push(message.share);
  }
}

let loopsOpened = 0;

export function leader(port: MessagePort, spare: Int32Array, threads: number): Parallel {
  function lead<Args, Result>(
    { name }: Loop<Args, Result>,
    args: Args,
    blocks: number,
    total?: Float64Array,
  ): Result[] {
    const memory = new SharedArrayBuffer(16 + 4 * CONTROL_WORDS);
    const loop: OpenLoop = {
      id: loopsOpened++,
      name,
      args,
      blocks,
      total,
      helperMicroseconds: new BigInt64Array(memory, 0, 1),
      copiedForHelpers: new BigInt64Array(memory, 8, 1),
      control: new Int32Array(memory, 16),
    };
    const endSpan = startSpan(`${name} × ${blocks}`, "loop");
    let asked = false;
    const own = work(loop, () => {
      if (asked || Atomics.load(spare, 0) <= 0 || Atomics.load(loop.control, NEXT_BLOCK) >= blocks) return;
      port.postMessage({ kind: "open", loop } satisfies ToMain);
      asked = true;
    });
    const endWait = startSpan("helpers", "wait");
    const shares = [own, ...collect(loop, port)];
    endWait();
    endSpan();
    loopTotals.helperCpuMs += Number(loop.helperMicroseconds[0]) / 1000;
    loopTotals.bytesExchanged += Number(loop.copiedForHelpers[0]);
    // The earliest block's error, which is the one that a single thread would have met.
    const [failure] = shares.flatMap((share) => share.failure ?? []).sort((a, b) => a.block - b.block);
    if (failure) throw unpackError(failure.error);
    const results: Result[] = Array(blocks).fill(undefined);
    for (const share of shares) for (const [block, value] of share.results) results[block] = value as Result;
    return results;
  }
  const alone = (blocks: number): boolean => {
    loopTotals.tasks += blocks;
    return threads === 1 || blocks <= 1;
  };
  return {
    threads,
    map: (loop, args, blocks) => (alone(blocks) ? serial.map(loop, args, blocks) : lead(loop, args, blocks)),
    sum(loop, args, blocks, length) {
      if (alone(blocks)) return serial.sum(loop, args, blocks, length);
      const total = shared(Float64Array, length);
      lead(loop, args, blocks, total);
      return total;
    },
  };
}
