/** For a metric that cares about rare classes, the likeliest class is not the best answer. */

import { exp, log } from "../../compute/math.ts";
import { sortAscending } from "../../compute/sort.ts";
import { classCounts } from "../../datasets/table.ts";
import { advantage, metricNamed } from "../../evaluation/metrics/registry.ts";
import { argMax, indices, quantile, sum, unique } from "../../support/collections.ts";
import { metricOf, type Truth } from "./blend.ts";
import type { Decision } from "./outputs.ts";
import { decided, type Outputs } from "./outputs.ts";

/** Thresholds are tried in steps of one over this. */
const THRESHOLD_STEPS = 50;
/** A rare class may need one beyond those steps, so these quantiles of its probabilities are tried too, from both ends. */
const TAIL_QUANTILES = [0.9, 0.97, 0.99, 0.997, 0.999];

function thresholds(outputs: Outputs, positive: number): Decision[] {
  const sorted = sortAscending(outputs.filter((_, i) => i % 2 === positive));
  const even = indices(THRESHOLD_STEPS - 1).map((i) => (i + 1) / THRESHOLD_STEPS);
  const rare = TAIL_QUANTILES.flatMap((share) => [quantile(sorted, share), quantile(sorted, 1 - share)]);
  return unique([...even, ...rare.map((value) => Number(value.toPrecision(2)))])
    .sort((a, b) => Math.abs(a - 0.5) - Math.abs(b - 0.5))
    .map((threshold) => ({
      threshold,
      factors: Float64Array.of(0, 1).map((k) => (k === positive ? 1 - threshold : threshold)),
    }));
}

/** Divides by ever higher powers of the classes' shares. */
function tilts({ labels, classes, weights }: Truth): Decision[] {
  const sizes = classCounts(labels, classes.length, weights);
  const mean = sum(sizes) / labels.length;
  return [0, 0.25, 0.5, 0.75, 1].map((power) => ({ factors: sizes.map((size) => exp(-power * log(size + mean))) }));
}

/** Of equally good decisions it takes the plainest. */
export function tuneDecision(outputs: Outputs, truth: Truth, metric: string): Decision | undefined {
  const { length } = truth.classes;
  if (!metricNamed(metric).favoursRareClasses || length < 2) return undefined;
  const options = length === 2 ? thresholds(outputs, truth.positive) : tilts(truth);
  const scores = options.map((option) => metricOf(decided(outputs, length, option), truth, metric));
  return options[
    argMax(scores.map((score) => (score === undefined ? -Number.MAX_VALUE : advantage(metric, score, 0))))
  ];
}
