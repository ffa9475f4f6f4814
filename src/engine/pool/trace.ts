/**
 * With MLRUN_TRACE set to a file, each worker adds to it when it works and when it waits for another. A line is an event of the
 * Trace Event Format, in microseconds since 1970.
 */

import { openSync, writeSync } from "node:fs";
import { threadId } from "node:worker_threads";
import { once } from "../../support/collections.ts";

/** A thread has work within a span of "work", unless it is also within one of "wait". A "loop" only names a part of its work. */
type Category = "work" | "wait" | "loop";

const file = process.env.MLRUN_TRACE;
const descriptor = once(() => openSync(file ?? "", "a"));

/** Spans of microseconds are too many to write. Those that start within so long of a first are added to it. */
const WINDOW_MS = 0.5;

function now(): number {
  return performance.timeOrigin + performance.now();
}

function write(name: string, cat: Category, from: number, to: number): void {
  const event = { name, cat, ph: "X", pid: process.pid, tid: threadId, ts: 1000 * from, dur: 1000 * (to - from) };
  writeSync(descriptor(), `${JSON.stringify(event)},\n`);
}

function nothing(): void {}

/** Returns the function that ends the span. */
export function startSpan(name: string, category: Category): () => void {
  if (!file) return nothing;
  const from = now();
  return () => write(name, category, from, now());
}

/** Gives `action` back as it is, unless its many short calls are to be traced. */
export function tracedOften<Args extends number[]>(
  name: string,
  category: Category,
  action: (...args: Args) => void,
): (...args: Args) => void {
  if (!file) return action;
  let [first, spent] = [0, 0];
  return (...args) => {
    const from = now();
    first ||= from;
    action(...args);
    const to = now();
    if (to - first <= WINDOW_MS) {
      spent += to - from;
      return;
    }
    if (spent > 0) write(name, category, first, first + spent);
    write(name, category, from, to);
    [first, spent] = [0, 0];
  };
}
