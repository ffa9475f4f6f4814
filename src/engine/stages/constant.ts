/** Finds that a fitted model gives every row the same answer, and why. */

import type { Model } from "../../algorithms/contract.ts";
import { baseline } from "../../algorithms/models/baseline/index.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import { sampledRows } from "../../compute/matrix.ts";
import { serial } from "../../compute/parallel.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import { asOneShard } from "../../datasets/shards/passes.ts";
import { labelEndsOf, momentsOf } from "../../datasets/shards/summaries.ts";
import { type Examples, type Features, takeFeatures } from "../../datasets/table.ts";
import { rowsAreAlike } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";

/** So many training rows clear nearly every model. All of them must confirm a constant. */
const FIRST_LOOK = 32;

export interface ModelInUse {
  model: Model;
  fitted: unknown;
  params: Params;
  predict(rows: Features): Prediction;
}

function isConstant({ values, scores }: Prediction): boolean {
  return rowsAreAlike(scores ?? values, values.length);
}

function hasOneLabel(train: Shards): boolean {
  const [least, greatest] = labelEndsOf(train);
  return least.value === greatest.value;
}

function causeInData(train: Shards): string | undefined {
  const { task, classes } = train.outline;
  if (task === "classification" ? classes.length === 1 : task === "regression" && hasOneLabel(train))
    return "all its training rows have the same label. Give it rows with other labels";
  const { count: present, min, max } = momentsOf(train);
  const varies = present.some((cells, c) => cells > 0 && (min[c] < max[c] || cells < train.rows));
  return varies
    ? undefined
    : "no column that reaches it varies among its training rows. Check the columns and the steps";
}

/** `onTest` is what it made of the test rows, if that is known yet. */
export function constantWarning(used: ModelInUse, train: Examples, onTest?: Prediction): string | undefined {
  const { model, predict } = used;
  if (model.type === baseline.type || (onTest && !isConstant(onTest))) return undefined;
  const few = takeFeatures(train.features, sampledRows(train.labels.length, FIRST_LOOK));
  if (!isConstant(predict(few)) || !isConstant(predict(train.features))) return undefined;
  return whyConstant(used, asOneShard(train, serial));
}

/** For a fit that gives all its training rows one answer. */
export function whyConstant({ model, fitted, params }: Omit<ModelInUse, "predict">, train: Shards): string | undefined {
  if (model.type === baseline.type) return undefined;
  // One cluster may be just what was asked for.
  const usual =
    train.outline.task === "clustering" ? undefined : "its fit made no use of any column. Check its parameters";
  const cause = causeInData(train) ?? model.whyConstant?.(fitted, params) ?? usual;
  return cause && `It ended as a constant, which gives every row the same answer, because ${cause}.`;
}
