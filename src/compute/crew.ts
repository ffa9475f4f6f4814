/**
 * Work in steps of microseconds, each of which needs the one before. A parallel loop takes longer than that to reach another
 * thread, so here the helpers join once and stay. They come when they are idle, and go when other work needs them.
 */

/** Does one of the `parts` of a step. All that it reads and writes must be in shared memory. */
export type StepPart = (step: number, part: number, parts: number) => void;

/** Each helper calls `join` once, with a clone of the arguments. */
export interface Trade<Args> {
  name: string;
  join: (args: Args) => StepPart;
}

/** Results must not depend on the number of parts, which follows the threads that are at hand. */
export interface Crew {
  /** Counts the threads at hand, this one included. Until the next count, a part goes to the same thread in every step. */
  muster(): number;
  /** Returns once all the parts are done. */
  run(step: number, parts: number): void;
}

export interface HiredCrew extends Crew {
  /** Returns once no helper touches the work's memory. */
  dismiss(): void;
}

/** `threads` is the size of the pool, and `seats` the most helpers that the work could use. */
export interface CrewRequest {
  name: string;
  args: unknown;
  threads: number;
  seats: number;
  own: StepPart;
}

const trades = new Map<string, unknown>();
let hire: ((request: CrewRequest) => HiredCrew) | undefined;

export function defineTrade<Args>(name: string, join: Trade<Args>["join"]): Trade<Args> {
  if (trades.has(name)) throw new Error(`two trades are named ${name}`);
  const trade = { name, join };
  trades.set(name, trade);
  return trade;
}

export function tradeNamed(name: string): Trade<unknown> {
  const trade = trades.get(name);
  if (!trade) throw new Error(`no trade is named ${name}`);
  return trade as Trade<unknown>;
}

/** A worker of a pool says here how it finds helpers. Any other thread works alone. */
export function hireCrewsBy(hiring: typeof hire): void {
  hire = hiring;
}

/** A crew of this thread alone. */
export function workingAlone(own: StepPart): HiredCrew {
  return {
    muster: () => 1,
    run(step, parts) {
      for (let part = 0; part < parts; part++) own(step, part, parts);
    },
    dismiss() {},
  };
}

/** Runs `lead` with a crew of up to `most` of the pool's `threads`. It must start no parallel loop. */
export function withCrew<Args, Result>(
  { name, join }: Trade<Args>,
  args: Args,
  { threads, most }: { threads: number; most: number },
  lead: (crew: Crew) => Result,
): Result {
  const own = join(args);
  const seats = Math.min(threads, most) - 1;
  const crew = hire && seats > 0 ? hire({ name, args, threads, seats, own }) : workingAlone(own);
  try {
    return lead(crew);
  } finally {
    crew.dismiss();
  }
}
