/** Fits the small booster of spread.ts to the held-out errors. */

import { gradientBoostedTrees as booster } from "../../../algorithms/models/boosting/index.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { quietly } from "../../../compute/progress.ts";
import { childKey, streamKey } from "../../../compute/random.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import type { Examples } from "../../../datasets/table.ts";
import { takeFeatures } from "../../../datasets/table.ts";
import { FOLD_RULES, innerFolds } from "../../../evaluation/splits/inner.ts";
import { countBelow, sum } from "../../../support/collections.ts";
import type { Spread } from "../../store/model.ts";
import { inputsOf, sizesBy } from "./spread.ts";

/** Fewer errors than this cannot show how their size varies. */
const FEWEST_ROWS = 100;
const FOLDS = 5;
/** The sizes of errors are very noisy, so the trees are small. */
const SMALL_TREES = { maxIter: 100, maxLeaves: 4, minInstancesPerNode: 20, minCategoryRows: 20 };
/** No row is expected to have less than this share of the mean root, lest one slip there weigh without limit. */
const LEAST_SHARE = 0.1;

const KEY = streamKey(0, "spread");

/** Rows of one group err alike, and so do those of one stretch of time. */
function groupsOf({ groups, time }: Examples): Float64Array | undefined {
  if (!time) return groups;
  const sorted = time.values.toSorted();
  return time.values.map((own) => Math.floor((FOLDS * countBelow(sorted, own)) / sorted.length));
}

/**
 * It is fitted to the square roots of the errors: their logs would follow the tiny ones, and the errors themselves the huge.
 * `expected` is for each row what the fit on the other folds made of it. Undefined if there is nothing to learn from.
 */
export function fitSpread(
  errors: Float64Array,
  predicted: Float64Array,
  columns: number[],
  rows: Examples | undefined,
  parallel: Parallel,
): { spread: Spread; expected: Float64Array } | undefined {
  const labels = sharedCopy(Float64Array, errors.map(Math.sqrt));
  const least = (LEAST_SHARE * sum(labels)) / labels.length;
  const { stopping } = booster;
  if (labels.length < FEWEST_ROWS || least * least === 0 || !stopping) return undefined;
  const features = inputsOf(predicted, columns, rows?.features);
  const examples: Examples = { task: "regression", features, labels, classes: [], positive: 0 };
  const grouped = { ...examples, groups: rows && groupsOf(rows) };
  const folds = innerFolds(grouped, FOLDS, KEY, FOLD_RULES.encoding).map((fold) => fold.rows());
  const params = booster.params.parse(SMALL_TREES);
  const fits = quietly(() =>
    folds.map((fold, i) => stopping.fitFold(examples, params, fold, { parallel, key: childKey(KEY, i) })),
  );
  const rounds = stopping.bestRounds(fits);
  const spreadOf = (some: unknown[]): Spread => ({
    columns,
    least,
    model: { type: booster.type, params, fitted: stopping.average(some, rounds) },
  });
  const expected = new Float64Array(labels.length);
  for (const [i, { test }] of folds.entries())
    for (const [r, size] of sizesBy(spreadOf([fits[i]]), takeFeatures(features, test), parallel).entries())
      expected[test[r]] = size;
  return { spread: spreadOf(fits), expected };
}
