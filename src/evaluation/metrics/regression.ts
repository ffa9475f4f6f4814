import { sum } from "../../support/collections.ts";
import type { Metric } from "./metric.ts";

function ofErrors(
  description: string,
  better: Metric["better"],
  compute: (errors: Float64Array, gold: Float64Array) => number,
): Metric {
  return {
    task: "regression",
    description,
    better,
    unit: "number",
    compute: ({ gold, values }) =>
      gold &&
      compute(
        gold.map((value, r) => values[r] - value),
        gold,
      ),
  };
}

function meanSquare(values: Float64Array, centre = 0): number {
  return sum(values.map((value) => (value - centre) * (value - centre))) / values.length;
}

export const regressionMetrics: Record<string, Metric> = {
  rmse: ofErrors("Root mean squared error", "lower", (errors) => Math.sqrt(meanSquare(errors))),
  mae: ofErrors("Mean absolute error", "lower", (errors) => sum(errors.map(Math.abs)) / errors.length),
  r2: ofErrors(
    "Share of the label's variance that is explained (R²)",
    "higher",
    (errors, gold) => 1 - meanSquare(errors) / meanSquare(gold, sum(gold) / gold.length),
  ),
};
