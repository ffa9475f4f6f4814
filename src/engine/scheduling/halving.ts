/** Successive halving: every candidate gets a cheap trial, and only the better ones a dearer one. */

import { Random, type StreamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import { TINY_TEST_SIDE } from "../../evaluation/comparison/pooling.ts";
import { advantage, tellsNothing } from "../../evaluation/metrics/registry.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import type { Config } from "../../spec/grid.ts";
import { groupBy, unique } from "../../support/collections.ts";
import type { Outcome } from "./outcome.ts";
import { type Entrant, type Round, resultsOn } from "./race.ts";

/** The first round trains on this share of a fold's rows, but on no fewer than can tell candidates apart. */
const FIRST_SHARE = 1 / 4;
const FEWEST_ROWS = 1000;
/** A round on more than this share would save too little to be worth its fits. */
const MOST_SHARE = 2 / 3;
/** Each round keeps this share of its candidates. */
const KEPT_SHARE = 1 / 4;
const FEWEST_KEPT = 3;

/** The same test rows, and a share of each class's training rows. */
function thinned(trial: Trial, { labels, classes }: Examples, key: StreamKey): Trial {
  const share = Math.max(FIRST_SHARE, FEWEST_ROWS / trial.trainCount);
  if (share > MOST_SHARE) return trial;
  const { train, test } = trial.rows();
  const byClass = groupBy(new Random(key).shuffle(train.slice()), (row) => (classes.length > 0 ? labels[row] : 0));
  const kept = Int32Array.from(
    [...byClass.values()].flatMap((rows) => rows.slice(0, Math.ceil(share * rows.length))),
  ).sort();
  return { ...trial, trainCount: kept.length, rows: () => ({ train: kept, test }) };
}

/** One that fails on a fold may only lack rows, and one that cannot be scored has not lost. */
function losersOn(fold: Trial, metric: string, running: Entrant<Config, Outcome>[]): Entrant<Config, Outcome>[] {
  const scored = running.flatMap((entrant) => {
    const [outcome] = resultsOn(entrant, [fold]);
    return "error" in outcome || tellsNothing(outcome.metrics, metric)
      ? []
      : [{ entrant, score: outcome.metrics[metric] }];
  });
  return scored
    .sort((a, b) => advantage(metric, b.score, a.score))
    .slice(Math.max(FEWEST_KEPT, Math.ceil(KEPT_SHARE * scored.length)))
    .map(({ entrant }) => entrant);
}

/** A part of one fold, then all of it, and then for the finalists the other folds. */
export function halvingRounds(
  folds: Trial[],
  train: Examples,
  metric: string,
  key: StreamKey,
): Round<Config, Outcome>[] {
  // Under a time split the last fold has the most training rows.
  const last = folds[folds.length - 1];
  if (last.testCount < TINY_TEST_SIDE) return [{ folds }];
  const heats = unique([thinned(last, train, key), last]).map(
    (fold): Round<Config, Outcome> => ({ folds: [fold], losers: async (running) => losersOn(fold, metric, running) }),
  );
  return [...heats, { folds: folds.slice(0, -1) }];
}
