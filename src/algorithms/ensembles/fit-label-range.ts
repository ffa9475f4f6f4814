/** Finds the range of the training labels, and the columns of time along which it may widen. */

import { readColumn } from "../../compute/rows.ts";
import { timeColumns } from "../../datasets/profile/time-columns.ts";
import type { Examples } from "../../datasets/table.ts";
import { byColumn, columnsOfType, columnType } from "../../datasets/table.ts";
import { correlation } from "../../evaluation/metrics/spread.ts";
import { argMax, indices, rangeOf, unique } from "../../support/collections.ts";
import type { LabelRange } from "./label-range.ts";

/** A column stands for the times of a time split if it follows them this closely. */
const FOLLOWS_TIME = 0.9;

function columnsOfTime({ features, time }: Examples): number[] {
  const known = [...timeColumns(features), ...columnsOfType(features, "date")];
  if (!time || features.matrix.sparse) return unique(known);
  const numbers = indices(features.names.length).filter((c) => columnType(features, c) === "number");
  const closeness = byColumn(features, numbers, (cells) => Math.abs(correlation(cells, time.values)));
  const closest = argMax(closeness);
  return unique(closeness[closest] > FOLLOWS_TIME ? [...known, numbers[closest]] : known);
}

export function labelRangeOf(train: Examples): LabelRange {
  const [least, most] = rangeOf(train.labels);
  const times = columnsOfTime(train).map((column) => {
    const [first, last] = rangeOf(readColumn(train.features.matrix, column));
    return { column, first, last };
  });
  return { least, most, logged: train.logged, times: times.filter(({ first, last }) => first < last) };
}
