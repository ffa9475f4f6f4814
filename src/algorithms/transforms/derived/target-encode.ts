/** Micci-Barreca's encoding (2001), with the smoothing and the cross-fitting of scikit-learn's TargetEncoder. */

import * as z from "zod";
import type { StreamKey } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { byColumn, type Examples, withFittedLabels } from "../../../datasets/table.ts";
import { FOLD_RULES, innerFolds } from "../../../evaluation/splits/inner.ts";
import { pastOfEachRow } from "../../../evaluation/splits/time.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { indices, sum } from "../../../support/collections.ts";
import { grouped, listSome } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineTransform } from "../../contract.ts";
import { asRowCounts } from "../../weights.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "../cleaning/columns.ts";
import type { TargetMeans } from "./apply-target-means.ts";
import { encoded, placer, targetEncodeApplier } from "./apply-target-means.ts";
import { withTargetMeans } from "./onnx.ts";

const params = z.strictObject({
  columns: columnList.optional().describe("By default all text columns; a numeric one is encoded by its values"),
  smoothing: z
    .union([z.literal("auto"), z.number().min(0)])
    .default("auto")
    .describe(
      "How many rows of the overall mean are mixed into a category's; auto goes by the label's variance inside it",
    ),
  folds: z
    .int()
    .min(2)
    .max(100)
    .default(5)
    .describe("A training row is encoded by the rows of the other folds; under a time split, by earlier rows"),
});

type Settings = z.output<typeof params>;

interface Fitted extends TargetMeans, Pick<Settings, "smoothing" | "folds"> {
  key: StreamKey;
}

/** The smoothed means of some rows, given each row's category. */
function meansOf(
  places: Float64Array,
  size: number,
  rows: Iterable<number>,
  { labels, weights }: Examples,
  { targets, smoothing }: Pick<Fitted, "targets" | "smoothing">,
): Float64Array {
  const outputs = Math.max(1, targets.length);
  const means = new Float64Array((size + 1) * outputs);
  for (let j = 0; j < outputs; j++) {
    const labelOf = (row: number): number =>
      targets.length > 0 ? Number(labels[row] === targets[j].place) : labels[row];
    const [counts, sums, squares] = [0, 1, 2].map(() => new Float64Array(size + 1));
    for (const row of rows) {
      counts[places[row]] += weights?.[row] ?? 1;
      sums[places[row]] += (weights?.[row] ?? 1) * labelOf(row);
    }
    const overall = sum(sums) / sum(counts) || 0;
    let variance = 0;
    for (const row of rows) {
      const [label, place, weight] = [labelOf(row), places[row], weights?.[row] ?? 1];
      const gap = label - sums[place] / counts[place];
      squares[place] += weight * gap * gap;
      variance += weight * (label - overall) * (label - overall);
    }
    variance /= sum(counts);
    for (let place = 0; place <= size; place++) {
      const pull = smoothing === "auto" ? squares[place] / counts[place] / variance || 0 : smoothing;
      means[place * outputs + j] =
        counts[place] > 0 ? (sums[place] + pull * overall) / (counts[place] + pull) : overall;
    }
  }
  return means;
}

/** The rows, with the labels and the weights that means are taken of. */
function averaged(given: Examples): Examples {
  return { ...withFittedLabels(given), weights: given.weights && asRowCounts(given.weights) };
}

/** Each fold's test rows are encoded by its training rows. With no past, a row gets their mean whatever its category. */
function foldsOf(examples: Examples, { folds, key }: Fitted): (TrialRows & { hasPast?: boolean })[] {
  if (examples.time) return pastOfEachRow(examples.time);
  const dealt = innerFolds(examples, folds, key, FOLD_RULES.encoding).map((fold) => fold.rows());
  // A lone row is in no fold, and has no others to be encoded by.
  return dealt.length > 0 ? dealt : [{ train: new Int32Array(0), test: new Int32Array(0) }];
}

export const targetEncode = defineTransform<Settings, Fitted>({
  ...targetEncodeApplier,
  onnx: (fitted, table) => withTargetMeans(table.graph, fitted, table.columns()),
  description:
    "Replaces each category by the mean label, or each class's share, among its other rows; a missing cell is a category too",
  reads: "text",
  params,
  check: (given, shape) => [
    ...columnProblems(given, shape),
    ...wrongTypes(given.columns, shape, ["text", "number"]),
    ...faultIf(shape.task === "clustering", undefined, "needs a label, and clustering has none. Use one-hot."),
  ],
  reshape({ columns }, shape) {
    const text = untouched(columns, shape.text);
    const missing =
      columns === undefined
        ? shape.missing.filter((name) => !shape.text.includes(name))
        : untouched(columns, shape.missing);
    return { text, missing, ...(shape.classes.length > 2 && { cols: undefined, names: undefined }) };
  },
  fit(given, { columns, smoothing, folds }, { key }): Fitted {
    const examples = averaged(given);
    const { features, classes, positive, labels } = examples;
    const targets = (classes.length === 2 ? [positive] : indices(classes.length)).map((place) => ({
      place,
      name: classes[place],
    }));
    const chosen = chosenColumns(columns, features.names, (c) => c in features.levels);
    const encodings = byColumn(features, chosen, (cells, column) => {
      const categories = Float64Array.from(new Set(cells)).sort();
      const means = meansOf(cells.map(placer(categories)), categories.length, indices(labels.length), examples, {
        targets,
        smoothing,
      });
      return { column, categories, means };
    });
    return { targets, encodings, smoothing, folds, key };
  },
  applyToTraining(fitted, given) {
    const examples = averaged(given);
    const folds = foldsOf(examples, fitted);
    const foldOf = new Int32Array(examples.labels.length);
    for (const [fold, { test }] of folds.entries()) for (const row of test) foldOf[row] = fold;
    return encoded(fitted, examples.features, ({ column, categories }) => {
      const places = readColumn(examples.features.matrix, column).map(placer(categories));
      const byFold = folds.map(({ train, hasPast = true }) =>
        meansOf(hasPast ? places : places.map(() => categories.length), categories.length, train, examples, fitted),
      );
      return (row) => byFold[foldOf[row]];
    });
  },
  findings: ({ encodings }, { features: { names } }) => {
    const sizes = encodings.map(({ column, categories }) => `${grouped(categories.length)} in ${names[column]}`);
    return {
      notes: [encodings.length > 0 ? `Categories: ${listSome(sizes, 12)}.` : "There were no text columns."],
    };
  },
});
