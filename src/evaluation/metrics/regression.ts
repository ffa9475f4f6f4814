import { dot, log, ROUNDING } from "../../compute/math.ts";
import { sum } from "../../support/collections.ts";
import { type LossRatio, type Metric, perScored, type RowLoss, type TestRows } from "./metric.ts";
import { deviationsOf } from "./spread.ts";

type ErrorName = "rmse" | "mae" | "r2" | "rmsle" | "mape";

/** Running sums of a regression's errors, and of its labels' deviations (by Welford's method). */
export class ErrorSums {
  private rows = 0;
  private squares = 0;
  private sizes = 0;
  private mean = 0;
  private deviations = 0;

  /** Of the errors as shares of the labels, and of the squared errors of log(1 + y). NaN once a label rules them out. */
  private shares = 0;
  private logSquares = 0;

  add(values: Float64Array, gold: Float64Array, weights?: Float64Array): this {
    let { rows, squares, sizes, mean, deviations, shares, logSquares } = this;
    for (let r = 0; r < gold.length; r++) {
      const weight = weights ? weights[r] : 1;
      if (weight === 0) continue;
      const error = values[r] - gold[r];
      const gap = gold[r] - mean;
      squares += weight * error * error;
      sizes += weight * Math.abs(error);
      rows += weight;
      mean += (weight * gap) / rows;
      deviations += weight * gap * (gold[r] - mean);
      shares += gold[r] === 0 ? Number.NaN : weight * Math.abs(error / gold[r]);
      const logError =
        gold[r] < 0 || Number.isNaN(logSquares) ? Number.NaN : log((1 + Math.max(0, values[r])) / (1 + gold[r]));
      logSquares += weight * logError * logError;
    }
    return Object.assign(this, { rows, squares, sizes, mean, deviations, shares, logSquares });
  }

  metrics(): Record<ErrorName, number> {
    const constant = Math.sqrt(this.deviations / this.rows) <= (ROUNDING / 2) * Math.abs(this.mean);
    return {
      rmse: Math.sqrt(this.squares / this.rows),
      mae: this.sizes / this.rows,
      r2: constant ? Number.NaN : 1 - this.squares / this.deviations,
      rmsle: Math.sqrt(this.logSquares / this.rows),
      mape: this.shares / this.rows,
    };
  }
}

const errorsOf = perScored(({ values, gold, weights }) => gold && new ErrorSums().add(values, gold, weights).metrics());

function lossRatioOf({ of, toMetric }: RowLoss, { values, gold }: TestRows): LossRatio {
  return {
    losses: values.map((value, r) => of(value, gold[r])),
    toMetric: (loss) => toMetric({ loss, rows: 1, deviations: 1 }),
  };
}

function ofErrors(name: ErrorName, description: string, rowLoss: RowLoss): Metric {
  const compute: Metric["compute"] = (scored) => errorsOf(scored)?.[name];
  const lossRatio = (rows: TestRows): LossRatio => lossRatioOf(rowLoss, rows);
  const bounds: Metric["bounds"] = [0, Number.POSITIVE_INFINITY];
  return { task: "regression", description, better: "lower", unit: "number", bounds, compute, rowLoss, lossRatio };
}

export function squaredError(value: number, gold: number): number {
  return (value - gold) * (value - gold);
}

/** A metric of the squared errors. Their sum over several folds follows from each one's RMSE. */
function ofSquares(name: ErrorName, description: string, toMetric: RowLoss["toMetric"]): Metric {
  return {
    ...ofErrors(name, description, { of: squaredError, toMetric }),
    reads: ["rmse"],
    poolFolds: (folds, labels) =>
      toMetric({
        loss: sum(folds.map(({ metrics: { rmse }, rows }) => rmse * rmse * rows)),
        rows: labels.length,
        deviations: deviationsOf(labels),
      }),
  };
}

const mean: RowLoss["toMetric"] = ({ loss, rows }) => loss / rows;
const rootMean: RowLoss["toMetric"] = ({ loss, rows }) => Math.sqrt(loss / rows);

export const regressionMetrics: Record<string, Metric> = {
  rmse: ofSquares("rmse", "Root mean squared error", rootMean),
  mae: ofErrors("mae", "Mean absolute error", { of: (value, gold) => Math.abs(value - gold), toMetric: mean }),
  r2: {
    ...ofSquares(
      "r2",
      "Share of the label's variance that is explained (R²)",
      ({ loss, deviations }) => 1 - loss / deviations,
    ),
    better: "higher",
    bounds: [Number.NEGATIVE_INFINITY, 1],
    lossRatio({ values, gold, weights }) {
      const centre = weights ? dot(gold, weights) / sum(weights) : sum(gold) / gold.length;
      return {
        losses: values.map((value, r) => squaredError(value, gold[r])),
        divisors: gold.map((label) => squaredError(centre, label)),
        toMetric: (unexplained) => 1 - unexplained,
      };
    },
    // The mean predicts its own rows with an R² of 0 but for rounding, which must not show as -0.0000.
    zeroBelow: 5e-5,
  },
  rmsle: {
    ...ofErrors("rmsle", "RMSE of log(1 + y), if no label is negative. A negative prediction counts as 0", {
      of: (value, gold) => log((1 + Math.max(0, value)) / (1 + gold)) ** 2,
      toMetric: rootMean,
      takes: (gold) => gold >= 0,
      relative: true,
    }),
    whyUndefined: () => "Some test labels are negative. Use rmse or mae",
    optionalInBaselines: true,
  },
  mape: {
    ...ofErrors("mape", "Mean absolute error as a fraction of the label, if no label is 0", {
      of: (value, gold) => Math.abs(value / gold - 1),
      toMetric: mean,
      takes: (gold) => gold !== 0,
      relative: true,
    }),
    whyUndefined: () => "Some test labels are 0. Use rmse or mae",
    optionalInBaselines: true,
  },
};
