/** Successive halving: every candidate gets a cheap trial, and only the better ones a dearer one. */

import type { StreamKey } from "../../compute/random.ts";
import { Random } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import { TINY_TEST_SIDE } from "../../evaluation/comparison/pooling.ts";
import type { Metrics } from "../../evaluation/metrics/registry.ts";
import { advantage, tellsNothing } from "../../evaluation/metrics/registry.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { groupBy, unique } from "../../support/collections.ts";
import type { Tuning } from "../store/results.ts";

/** The metrics of some candidates, by their places, on each of some folds. */
export type Evaluate = (places: number[], folds: Trial[]) => Promise<(Metrics | Error)[][]>;

export type Dropped = Omit<Tuning["points"][number], "params">;

/** The first round trains on this share of a fold's rows, but on no fewer than can tell candidates apart. */
const FIRST_SHARE = 1 / 4;
const FEWEST_ROWS = 1000;
/** Each round keeps this share of its candidates. */
const KEPT_SHARE = 1 / 4;
const FEWEST_KEPT = 3;

export function orThrow(result: Metrics | Error): Metrics {
  if (result instanceof Error) throw result;
  return result;
}

/** The same test rows, and a share of each class's training rows. */
function thinned(trial: Trial, { labels, classes }: Examples, key: StreamKey): Trial {
  const share = Math.max(FIRST_SHARE, FEWEST_ROWS / trial.trainCount);
  if (share > 2 / 3) return trial;
  const { train, test } = trial.rows();
  const byClass = groupBy(new Random(key).shuffle(train.slice()), (row) => (classes.length > 0 ? labels[row] : 0));
  const kept = Int32Array.from(
    [...byClass.values()].flatMap((rows) => rows.slice(0, Math.ceil(share * rows.length))),
  ).sort();
  return { ...trial, trainCount: kept.length, rows: () => ({ train: kept, test }) };
}

/** `results` are those of the finalists, on all the folds. */
export async function halve(
  places: number[],
  trials: Trial[],
  train: Examples,
  metric: string,
  key: StreamKey,
  evaluate: Evaluate,
): Promise<{ finalists: number[]; results: (Metrics | Error)[][]; dropped: Map<number, Dropped> }> {
  // Under a time split the last fold has the most training rows.
  const last = trials[trials.length - 1];
  const dropped = new Map<number, Dropped>();
  let finalists = places;
  let known = new Map<number, Metrics | Error>();
  if (last.testCount < TINY_TEST_SIDE) return { finalists, dropped, results: await evaluate(places, trials) };
  for (const trial of unique([thinned(last, train, key), last])) {
    const results = await evaluate(finalists, [trial]);
    known = new Map(finalists.map((place, i) => [place, results[i][0]]));
    // One that fails here may only lack rows, and one that cannot be scored has not lost.
    const scored = [...known].flatMap(([place, result]) =>
      result instanceof Error || tellsNothing(result, metric) ? [] : [{ place, score: result[metric] }],
    );
    scored.sort((a, b) => advantage(metric, b.score, a.score));
    for (const { place, score } of scored.slice(Math.max(FEWEST_KEPT, Math.ceil(KEPT_SHARE * scored.length))))
      dropped.set(place, { mean: score, std: 0, scores: [score], droppedAt: trial.trainCount });
    finalists = finalists.filter((place) => !dropped.has(place));
  }
  const rest = await evaluate(finalists, trials.slice(0, -1));
  return { finalists, dropped, results: finalists.map((place, i) => [...rest[i], known.get(place) ?? {}]) };
}
