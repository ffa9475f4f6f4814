import * as z from "zod";
import { differByRounding, dot } from "../../../compute/math.ts";
import { byColumn, columnType, presentCells, sortedValues } from "../../../datasets/table.ts";
import { quantile, rangeOf, sum } from "../../../support/collections.ts";
import { grouped, listSome } from "../../../support/words.ts";
import { defineTransform } from "../../contract.ts";
import type { Fence } from "./apply-repairs.ts";
import { outliersApplier } from "./apply-repairs.ts";
import { chosenColumns, columnList, columnProblems, TYPICAL, typicalValue } from "./columns.ts";
import { outliersInOnnx } from "./onnx.ts";

/** Whether the spread that a method goes by is only rounding. */
function lacksSpread(values: Float64Array, method: "iqr" | "z-score"): boolean {
  if (method === "z-score") return differByRounding(...rangeOf(values));
  const sorted = sortedValues(values);
  return differByRounding(quantile(sorted, 0.25), quantile(sorted, 0.75));
}

function limitsOf(
  values: Float64Array,
  method: "iqr" | "z-score",
  factor = method === "iqr" ? 1.5 : 3,
): [number, number] {
  if (method === "iqr") {
    const sorted = sortedValues(values);
    const [q1, q3] = [quantile(sorted, 0.25), quantile(sorted, 0.75)];
    return [q1 - factor * (q3 - q1), q3 + factor * (q3 - q1)];
  }
  const mean = sum(values) / values.length;
  const gaps = values.map((value) => value - mean);
  const reach = factor * Math.sqrt(dot(gaps, gaps) / (values.length - 1));
  return [mean - reach, mean + reach];
}

export const outliers = defineTransform({
  ...outliersApplier,
  onnx: outliersInOnnx,
  description: "Clips or replaces numbers that lie far from the rest",
  params: z.strictObject({
    method: z
      .enum(["iqr", "z-score"])
      .default("iqr")
      .describe("Far from the quartiles, or from the mean. A column with no such spread is left alone"),
    factor: z
      .number()
      .gt(0)
      .optional()
      .describe("How far: by default 1.5 interquartile ranges, or 3 standard deviations"),
    strategy: z
      .enum(["clip", ...TYPICAL])
      .default("clip")
      .describe("Move them to the limit, or replace them by this statistic of the other values"),
    columns: columnList.optional().describe("By default all numeric ones"),
  }),
  check: (params, shape) => columnProblems(params, shape),
  reshape: () => ({ negative: undefined }),
  fit({ features }, { method, factor, strategy, columns }): Record<number, Fence> {
    const fences: Record<number, Fence> = {};
    byColumn(
      features,
      chosenColumns(columns, features.names).filter((c) => columnType(features, c) === "number"),
      (cells, c) => {
        const values = presentCells(cells);
        const [low, high] = limitsOf(values, method, factor);
        const inside = values.filter((value) => value >= low && value <= high);
        if (!(low < high && inside.length > 0)) return;
        // Only limits that lie close together are worth a second look.
        if (high - low <= 1e-6 * Math.abs(high) && lacksSpread(values, method)) return;
        fences[c] = {
          low,
          high,
          fill: strategy === "clip" ? undefined : typicalValue(inside, strategy),
          outside: values.length - inside.length,
        };
      },
    );
    return fences;
  },
  rewritesRows: true,
  findings(fences, { features: { names } }) {
    const found = Object.entries(fences)
      .filter(([, { outside }]) => outside > 0)
      .map(([c, { outside }]) => `${grouped(outside)} in ${names[Number(c)]}`);
    return {
      notes: [
        found.length > 0 ? `Outliers among the training rows: ${listSome(found)}.` : "No training cell was an outlier.",
      ],
    };
  },
});
