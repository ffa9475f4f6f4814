/** Picks a grid point by cross-validation inside a trial's training rows. */

import { streamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import { TINY_TEST_SIDE } from "../../evaluation/comparison/pooling.ts";
import { advantage, type Metrics, metricNamed, tellsNothing } from "../../evaluation/metrics/registry.ts";
import { spreadOf } from "../../evaluation/metrics/spread.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import type { Config } from "../../spec/grid.ts";
import { asList, indices, unique } from "../../support/collections.ts";
import type { Correction } from "../../support/corrections.ts";
import { InputError } from "../../support/errors.ts";
import type { Work } from "../pool/meter.ts";
import { totalWork } from "../pool/meter.ts";
import type { Prepared } from "../stages/transform.ts";
import type { Tuning } from "../store/results.ts";
import { unitsWithEnsembles } from "./ensembles.ts";
import type { Dropped, Evaluate } from "./halving.ts";
import { halve, orThrow } from "./halving.ts";
import type { Outcome, Tuned } from "./outcome.ts";
import { runUnits, type Setting, splitOf, type Unit } from "./prefix-tree.ts";

export interface TuneRequest {
  candidates: Config[];
  folds: number;
  metric: string;
  lanes: number;
  halving: boolean;
  mixGroups: boolean;
  /** Whether the first release parted groups under this split. */
  partedBefore: boolean;
}

/** Folds that respect time or groups as the outer split does. There are no more of them than groups. */
function innerTrials(
  train: Examples,
  { folds, mixGroups, partedBefore }: TuneRequest,
  seed: number,
): { trials: Trial[]; warnings: string[]; corrections: Correction[] } {
  const groups = mixGroups || train.time ? undefined : train.groups;
  const trials = innerFolds({ ...train, groups }, folds, streamKey(seed, "split", 0), FOLD_RULES.tuning);
  if (trials.length === 0)
    throw new InputError(
      train.time
        ? "the training rows span too little time to tune on. Shorten split.gap, or test on less."
        : "there is only one training row, so none can be held out to tune on. Give it more rows.",
    );
  const groupCount = new Set(groups).size;
  return {
    trials,
    warnings:
      groupCount === 1
        ? [
            "The training rows are all of one group, so tuning cannot hold out a group as the test does, and may choose too flexible a model. Use more groups, or do not tune.",
          ]
        : [],
    corrections: groupCount > 1 && partedBefore ? ["grouped-tuning"] : [],
  };
}

/** Each candidate's score, and whether the folds were pooled for it. */
function scorePoints(
  byCandidate: Metrics[][],
  trials: Trial[],
  metric: string,
  { labels, weights, time }: Examples,
): { points: Omit<Tuning["points"][number], "params">[]; pooled: boolean } {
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
    const whole = poolFolds?.(
      folds.map((metrics, fold) => ({ metrics, rows: sizes[fold] })),
      labels,
    );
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
  const { trials, warnings, corrections } = innerTrials(train, request, setting.seed);
  const labelling = { ...setting.labelling, classes: train.classes, positive: train.positive };
  const spent: Work[] = [];
  const evaluate: Evaluate = async (places, folds) => {
    const outcomes = places.map((): Outcome[] => Array(folds.length));
    function* units(): Generator<Unit> {
      for (const [fold, trial] of folds.entries()) {
        const requests = places.map((place, i) => ({
          config: candidates[place],
          purpose: { metric },
          deliver: (outcome: Outcome) => void outcomes[i].splice(fold, 1, outcome),
        }));
        yield* unitsWithEnsembles(
          { ...setting, labelling, cacheKey: undefined, trial: `${setting.trial}/${trial.name}` },
          splitOf(setting.pool, train, trial),
          requests,
        );
      }
    }
    await runUnits(units(), request.lanes);
    return outcomes.map((own) =>
      own.map((outcome) => {
        if ("error" in outcome) return outcome.error;
        for (const work of outcome.works) spent.push(work);
        return outcome.metrics;
      }),
    );
  };
  const all = indices(candidates.length);
  const { finalists, results, dropped } = request.halving
    ? await halve(all, trials, train, metric, streamKey(setting.seed, setting.trial, "halving"), evaluate)
    : { finalists: all, results: await evaluate(all, trials), dropped: new Map<number, Dropped>() };
  const scored = scorePoints(
    results.map((folds) => folds.map(orThrow)),
    trials,
    metric,
    train,
  );
  if (scored.pooled) corrections.push("tiny-tuning-folds");
  const leader = scored.points.reduce(
    (ahead, { mean }, i) => (advantage(metric, mean, scored.points[ahead].mean) > 0 ? i : ahead),
    0,
  );
  const best = finalists[leader];
  const finished = scored.points.values();
  const points = candidates.flatMap(({ point }, i) =>
    asList(dropped.get(i) ?? finished.next().value).map((scores) => ({ params: point, ...scores })),
  );
  const works = unique(spent);
  const work = {
    ...totalWork("fit", [...works, { stage: "fit", wallMs: 0, cpuMs: 0, corrections }]),
    wallMs: performance.now() - started,
  };
  const tuning = { metric, folds: trials.length, points };
  return { best: candidates[best], tuned: { point: candidates[best].point, tuning, work, warnings } };
}
