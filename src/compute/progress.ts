/** Lets long work say how far it is, from whichever thread. Nothing that is computed depends on this. */

export interface FitProgress {
  stage: string;
  done: number;
  total: number;
  elapsedMs: number;
}

const PAUSE_MS = 200;

let listener: ((step: FitProgress) => void) | undefined;

export function sendProgressTo(send: (step: FitProgress) => void): void {
  listener = send;
}

/** Returns the function to call with how many of `total` are done. Work that is over quickly says nothing. */
export function progressOf(
  stage: string,
  total: number,
  { send = listener, started = Date.now() } = {},
): (done: number) => void {
  let last = started;
  return (done) => {
    const now = Date.now();
    if (now - last < PAUSE_MS) return;
    last = now;
    send?.({ stage, done, total, elapsedMs: now - started });
  };
}

/** For the parts of a work that tells its own progress. */
export function quietly<T>(work: () => T): T {
  const own = listener;
  listener = undefined;
  try {
    return work();
  } finally {
    listener = own;
  }
}
