/** How much each column alone tells of the label, for `describe`. A predictor from half of the rows is scored on the others. */

import { type FitContext, fitStep } from "../../algorithms/contract.ts";
import { lossFor, truthAt } from "../../algorithms/ensembles/blend.ts";
import { type Outputs, outputsOf } from "../../algorithms/ensembles/outputs.ts";
import { linearRegression, logisticRegression } from "../../algorithms/models/linear/index.ts";
import { select } from "../../algorithms/transforms/cleaning/select.ts";
import { tfIdf } from "../../algorithms/transforms/text/index.ts";
import { rowNumbers, sampledRows } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { streamKey } from "../../compute/random.ts";
import { readColumn } from "../../compute/rows.ts";
import type { Relevance } from "../../datasets/profile/profile.ts";
import type { Examples, Features, Target } from "../../datasets/table.ts";
import { byColumn, columnType, shownCell, takeExamples, takeFeatures } from "../../datasets/table.ts";
import { type Grouping, groupCells } from "../../evaluation/diagnosis/slices.ts";
import { MAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { TrialRows } from "../../evaluation/splits/trial.ts";
import { indices, sum } from "../../support/collections.ts";
import { orUndefined } from "../../support/errors.ts";

const MOST_ROWS = 20_000;
const MOST_CELLS = 2e7;
const SHOWN_GROUPS = 12;
const PERIODS = 16;

/** The label's total in each group, as the outputs of a prediction are laid out. */
function totalsBy(
  { groupOf, size }: Grouping,
  { labels, classes }: Examples,
  rows: ArrayLike<number>,
): { counts: Float64Array; totals: Float64Array } {
  const width = Math.max(1, classes.length);
  const [counts, totals] = [new Float64Array(size), new Float64Array(size * width)];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    counts[groupOf[row]]++;
    if (classes.length > 0) totals[groupOf[row] * width + labels[row]]++;
    else totals[groupOf[row]] += labels[row];
  }
  return { counts, totals };
}

/** Each group's mean, drawn toward the overall one as if by two more rows. */
function groupMeans(
  grouping: Grouping,
  examples: Examples,
  { train, test: held }: TrialRows,
  overall: Outputs,
): Outputs {
  const { counts, totals } = totalsBy(grouping, examples, train);
  const width = overall.length;
  const outputs = new Float64Array(held.length * width);
  for (let i = 0; i < held.length; i++) {
    const group = grouping.groupOf[held[i]];
    for (let k = 0; k < width; k++)
      outputs[i * width + k] = (totals[group * width + k] + 2 * overall[k]) / (counts[group] + 2);
  }
  return outputs;
}

/** A linear model on the words of a table's one column. Undefined if the training rows have none. */
function fromWords(examples: Examples, { train, test: held }: TrialRows, context: FitContext): Outputs | undefined {
  const trained = takeExamples(examples, train);
  const words = tfIdf.fit(trained, tfIdf.params.parse({ maxFeatures: 10_000 }), context);
  const applied = orUndefined(() =>
    [trained.features, takeFeatures(examples.features, held)].map((rows) => tfIdf.apply(words, rows, context.parallel)),
  );
  if (!applied) return undefined;
  const [inTraining, inHeld] = applied;
  const model = examples.task === "regression" ? linearRegression : logisticRegression;
  const params = model.params.parse({
    ridgeRows: examples.task === "regression" ? 2 : 0.2,
    standardization: false,
    maxIter: 40,
    solver: "l-bfgs",
  });
  const fitted = fitStep(model, { ...trained, features: inTraining }, params, context);
  return outputsOf(model.predict(fitted, inHeld, context.parallel), examples.classes.length);
}

/** Over all the rows. */
function labelByGroup(examples: Examples, column: number): Relevance["label"] {
  const { features, labels, classes } = examples;
  const cells = readColumn(features.matrix, column);
  const levels = features.levels[column];
  const grouping = groupCells(cells, levels?.length, PERIODS);
  const { counts, totals } = totalsBy(grouping, examples, rowNumbers(labels.length));
  const starts = new Float64Array(grouping.size).fill(Number.POSITIVE_INFINITY);
  for (let r = 0; r < cells.length; r++) starts[grouping.groupOf[r]] = Math.min(starts[grouping.groupOf[r]], cells[r]);
  const present = indices(levels ? grouping.size : grouping.size - 1).filter((group) => counts[group] > 0);
  const shown = levels ? present.sort((a, b) => counts[b] - counts[a]).slice(0, SHOWN_GROUPS) : present;
  const width = Math.max(1, classes.length);
  return shown.map((group) => ({
    x: String(shownCell(features, column, starts[group]) ?? "(missing)"),
    rows: counts[group],
    y: Array.from(totals.subarray(group * width, (group + 1) * width), (total) => total / counts[group]),
  }));
}

export function rankColumns(
  table: Features,
  { values, classes, positive }: Target,
  label: number,
  parallel: Parallel,
): Relevance[] {
  const whole: Examples = {
    task: classes.length > 0 ? "classification" : "regression",
    features: table,
    labels: values,
    classes,
    positive,
  };
  const most = Math.max(
    200,
    Math.min(MOST_ROWS, Math.floor(MOST_CELLS / table.names.length / Math.max(1, classes.length / 2))),
  );
  const examples = takeExamples(whole, sampledRows(values.length, most));
  const context = { parallel, key: streamKey(0, "relevance") };
  const single: Grouping = { groupOf: new Int32Array(examples.labels.length), size: 1, ordered: false };
  const halves = innerFolds(examples, 2, context.key, FOLD_RULES.blending).map((half) => {
    const fold = half.rows();
    const overall = totalsBy(single, examples, fold.train).totals.map((total) => total / fold.train.length);
    const loss = lossFor(MAIN_METRIC[whole.task], truthAt(examples, fold.test));
    return { fold, overall, loss, blind: loss(groupMeans(single, examples, fold, overall)) };
  });
  const ranges = Math.max(2, Math.min(32, Math.floor(Math.sqrt(examples.labels.length) / 2)));
  const columns = indices(table.names.length).filter((c) => c !== label);
  const found = byColumn(examples.features, columns, (cells, column) => {
    const type = columnType(table, column);
    const grouping = groupCells(cells, table.levels[column]?.length, ranges);
    const alone = (): Examples => ({ ...examples, features: select.apply([column], examples.features, parallel) });
    const left = halves.map(({ fold, overall, loss }) =>
      loss(
        (type === "free-text" && fromWords(alone(), fold, context)) || groupMeans(grouping, examples, fold, overall),
      ),
    );
    return { column, type, value: Math.max(0, 1 - sum(left) / sum(halves.map(({ blind }) => blind))) || 0 };
  }).sort((a, b) => b.value - a.value);
  const plotted = new Set(found.filter(({ type }) => type === "text" || type === "date").slice(0, SHOWN_GROUPS));
  return found.map((each) => ({
    name: table.names[each.column],
    value: each.value,
    label: plotted.has(each) ? labelByGroup(whole, each.column) : undefined,
  }));
}
