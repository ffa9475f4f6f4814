/** What tuning found, over all of a configuration's trials. */

import { canonical, groupBy } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import { meanOf } from "../metrics/spread.ts";

export interface TunedTrial {
  trial: string;
  chosen: Params;
  points: { params: Params; mean: number; droppedAt?: number }[];
}

export interface TuningSummary {
  /** Each point's mean inner score over the trials that did not drop it early, how many those are, and how many chose it. */
  points: { params: Params; mean: number; trials: number; chosen: number }[];
  /** Each trial's choice, with its inner score. */
  choices: { trial: string; params: Params; score: number }[];
}

export function summarizeTuning(trials: TunedTrial[]): TuningSummary {
  const choices = trials.map(({ trial, chosen, points }) => ({
    trial,
    params: chosen,
    score: points.find(({ params }) => canonical(params) === canonical(chosen))?.mean ?? Number.NaN,
  }));
  const times = groupBy(choices, ({ params }) => canonical(params));
  const points = [
    ...groupBy(
      trials.flatMap((trial) => trial.points.filter(({ droppedAt }) => droppedAt === undefined)),
      ({ params }) => canonical(params),
    ),
  ].map(([key, alike]) => ({
    params: alike[0].params,
    mean: meanOf(alike.map(({ mean }) => mean)),
    trials: alike.length,
    chosen: times.get(key)?.length ?? 0,
  }));
  return { points, choices };
}
