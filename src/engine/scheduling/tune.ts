/** Picks a grid point by cross-validation inside a trial's training rows. */

import { streamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import { TINY_TEST_SIDE } from "../../evaluation/comparison/pooling.ts";
import { advantage, type Metrics, metricNamed, tellsNothing } from "../../evaluation/metrics/registry.ts";
import { spreadOf } from "../../evaluation/metrics/spread.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import type { Config } from "../../spec/grid.ts";
import { indices, unique } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { totalWork } from "../pool/meter.ts";
import type { Prepared } from "../stages/transform.ts";
import type { Tuning } from "../store/results.ts";
import { pipelineFitter } from "./ensembles.ts";
import { halvingRounds } from "./halving.ts";
import type { Outcome, Tuned } from "./outcome.ts";
import type { Setting } from "./prefix-tree.ts";
import { type Entrant, race, resultsOn } from "./race.ts";

export interface TuneRequest {
  candidates: Config[];
  folds: number;
  metric: string;
  lanes: number;
  halving: boolean;
  mixGroups: boolean;
}

const ONE_GROUP =
  "The training rows are all of one group, so tuning cannot hold out a group as the test does, and may choose too flexible a model. Use more groups, or do not tune.";

/** Folds that respect time or groups as the outer split does. There are no more of them than groups. */
function innerTrials(
  train: Examples,
  { folds, mixGroups }: TuneRequest,
  seed: number,
): { trials: Trial[]; warnings: string[] } {
  const groups = mixGroups || train.time ? undefined : train.groups;
  const trials = innerFolds({ ...train, groups }, folds, streamKey(seed, "split", 0), FOLD_RULES.tuning);
  if (trials.length === 0)
    throw new InputError(
      train.time
        ? "the training rows span too little time to tune on. Shorten split.gap, or test on less."
        : "there is only one training row, so none can be held out to tune on. Give it more rows.",
    );
  return { trials, warnings: new Set(groups).size === 1 ? [ONE_GROUP] : [] };
}

type Point = Omit<Tuning["points"][number], "params">;

function metricsOn(entrant: Entrant<Config, Outcome>, folds: Trial[]): Metrics[] {
  return resultsOn(entrant, folds).map((outcome) => {
    if ("error" in outcome) throw outcome.error;
    return outcome.metrics;
  });
}

/** Its score on the fold that it lost. */
function droppedPoint(entrant: Entrant<Config, Outcome>, metric: string): Point {
  const { droppedOn = [] } = entrant;
  const scores = metricsOn(entrant, droppedOn).map((metrics) => metrics[metric]);
  return { mean: scores[0], std: 0, scores, droppedAt: droppedOn[0].trainCount };
}

/** Each candidate's score, and whether the folds were pooled for it. */
function scorePoints(
  byCandidate: Metrics[][],
  trials: Trial[],
  metric: string,
  { labels, weights, time }: Examples,
): { points: Point[]; pooled: boolean } {
  const usable = indices(trials.length).filter(
    (fold) => !byCandidate.some((folds) => tellsNothing(folds[fold], metric)),
  );
  const sizes = trials.map(({ testCount }) => testCount);
  const tiny = !weights && !time && sizes.every((size) => size < TINY_TEST_SIDE);
  const poolFolds = tiny ? metricNamed(metric).poolFolds : undefined;
  const pooled = poolFolds !== undefined;
  if (usable.length === 0 && !pooled)
    throw new InputError(
      `tuning cannot compute ${metric} on any fold of this data with this model. Choose another tune.metric, or fewer folds.`,
    );
  const points = byCandidate.map((folds) => {
    const scores = usable.map((fold) => folds[fold][metric]);
    const { mean, std } = spreadOf(scores);
    const sized = folds.map((metrics, fold) => ({ metrics, rows: sizes[fold] }));
    const whole = poolFolds?.(sized, labels);
    return { mean: whole ?? mean, std, scores };
  });
  return { points, pooled };
}

export async function tune(
  setting: Setting,
  { sides }: Prepared,
  request: TuneRequest,
): Promise<{ best: Config; tuned: Tuned }> {
  const { candidates, metric } = request;
  const { train } = sides;
  const started = performance.now();
  const { trials, warnings } = innerTrials(train, request, setting.seed);
  const rounds = request.halving
    ? halvingRounds(trials, train, metric, streamKey(setting.seed, setting.trial, "halving"))
    : [{ folds: trials }];
  const entrants = await race(candidates, rounds, pipelineFitter(setting, train, { metric }, request.lanes));
  const finalists = entrants.filter(({ droppedOn }) => !droppedOn);
  const byFinalist = finalists.map((entrant) => metricsOn(entrant, trials));
  const scored = scorePoints(byFinalist, trials, metric, train);
  const leader = scored.points.reduce(
    (ahead, { mean }, i) => (advantage(metric, mean, scored.points[ahead].mean) > 0 ? i : ahead),
    0,
  );
  const best = finalists[leader].candidate;
  const points = entrants.map((entrant) => ({
    params: entrant.candidate.point,
    ...(scored.points[finalists.indexOf(entrant)] ?? droppedPoint(entrant, metric)),
  }));
  const outcomes = entrants.flatMap(({ results }) => [...results.values()]);
  const works = unique(outcomes.flatMap((outcome) => ("error" in outcome ? [] : outcome.works)));
  const work = { ...totalWork("fit", works), wallMs: performance.now() - started };
  const tuning = { metric, folds: trials.length, points };
  return { best, tuned: { point: best.point, tuning, work, warnings, pooled: scored.pooled } };
}
