/**
 * Results that an earlier release got wrong. This table is all that remembers them: it gives a run its `corrections`,
 * `mlrun check` its reasons, and docs/upgrading.md its list.
 */

import { isRecord, mapValues } from "./collections.ts";
import type { Params } from "./schema.ts";

/** What the table may ask about a run. */
export interface RunFacts {
  /** The pipeline, with its default steps, and every candidate that it is tuned among. */
  steps: { type: string; params: Params }[];
  /** The loaders that read its files. */
  formats: string[];
  partitioned: boolean;
  columnNames: string[];
  /** The categories of each column, and the classes. */
  values: string[][];
  hasMissingCells: boolean;
  hasDatesOrFreeText: boolean;
  hasWeightsFromFile: boolean;
  hasWeights: boolean;
  /** The types of the columns that are more than plain numbers or text, the label too. */
  cellKinds: string[];
  hasStrayCells: boolean;
  hasRowsLeftOut: boolean;
  hasLocalTimes: boolean;
  hasYearsBefore1969: boolean;
  trainRows: number;
  split: string;
  hasGroups: boolean;
  /** Whether it is one of several trials that are pooled, and tests fewer than two rows of some class. */
  poolsRareClass: boolean;
  tuning?: { keepsGroups: boolean; poolsFolds: boolean };
}

export interface CorrectionEntry {
  /** The first release that had it right. */
  release: string;
  /** As `mlrun check` names it. */
  fault: string;
  /** The runs whose results changed. */
  changes: string;
  /** The setting that gives the old result, if one does. */
  keptBy?: string;
  /** Whether it changes the table that is read, and so the data's fingerprint. */
  inReading?: boolean;
  /** It concerns a run that has one of these steps, that reads one of these formats, and of which `when` holds. */
  steps?: string[];
  formats?: string[];
  when?(run: RunFacts): boolean;
}

const TREES = ["decision-tree", "random-forest", "extra-trees", "gradient-boosted-trees"];
const BOOSTERS = ["gradient-boosted-trees", "auto"];
const CLUSTERERS = ["kmeans", "gaussian-mixture"];
const LINEAR = ["linear-regression", "logistic-regression", "linear-svm"];

/** A value that is no plain word: it may be a code, a boolean, a mark for a gap, or of wide letters. */
const DOUBTFUL_VALUE = /^[^a-z]|[^ -~]|^(true|false|n\/?a|nan|null|none)$/i;
/** A name that is a number, such as a year, or that has a line break. */
const DOUBTFUL_NAME = /^[\d.,+-]+$|\n/;

/** It is asked for every run, so only the first of very many values are looked at. */
function hasDoubtfulValue(values: string[]): boolean {
  return values.slice(0, 1000).some((value) => DOUBTFUL_VALUE.test(value));
}

/** A table this large is sampled; a wide one of bytes is sampled sooner. */
function isSampled({ trainRows, columnNames }: RunFacts): boolean {
  return trainRows > 10_000 || (trainRows > 2500 && columnNames.length > 256);
}

function hasUnpenalized({ steps }: RunFacts, alsoTrue: (params: Params) => boolean = () => true): boolean {
  return steps.some(({ type, params }) => LINEAR.includes(type) && !params.regParam && alsoTrue(params));
}

const IN_RELEASE_0_2 = {
  "tree-bins": {
    fault: "trees took their cuts from every nth row, which can miss most of a column's values",
    changes:
      "Trees, forests and boosting on over 10,000 rows that are periodic, or have rare values that tell the label",
    steps: TREES,
    when: isSampled,
  },
  "cluster-start": {
    fault: "k-means++ started from a sample that missed a small, far cluster",
    changes: "k-means and mixtures on over 10,000 rows with a small, far cluster",
    steps: CLUSTERERS,
    when: isSampled,
  },
  "silhouette-sample": {
    fault: "the silhouette came from a sample that missed a cluster",
    changes: "The silhouette of data with a small cluster",
    steps: CLUSTERERS,
  },
  "rounding-variance": {
    fault: "differences in the last bits, as between 0.1 and an imputed mean of 0.1, were scaled up as variance",
    changes:
      "Linear models, scalers, PCA, mixtures, `outliers`, `drop-constant` and R², on a column that varies only in its last bits",
    steps: [...LINEAR, "standardize", "min-max", "pca", "svd", "gaussian-mixture", "outliers", "drop-constant"],
  },
  "least-squares": {
    fault: "a column that depended, or nearly depended, on earlier ones got weight 0",
    changes: "Unpenalized `linear-regression` with dependent columns, such as one-hot ones, or more columns than rows",
    steps: ["linear-regression"],
    when: hasUnpenalized,
  },
  "constant-column": {
    fault: "with `fitIntercept: false`, a constant column got weight 0",
    changes: "Unpenalized linear models with a constant column and `fitIntercept: false`",
    when: (run) => hasUnpenalized(run, ({ fitIntercept }) => fitIntercept === false),
  },
  "grouped-tuning": {
    fault: "tuning's folds parted a group that the split kept whole",
    changes: "`tune` under a split with a `group`, but for k-fold",
    keptBy: "tune.groups: mixed",
    when: ({ tuning, hasGroups, split }) => hasGroups && split !== "k-fold" && tuning?.keepsGroups === true,
  },
  "grouped-stopping": {
    fault: "boosting stopped early by rows whose group, or whose copy, it had trained on",
    changes: "`validationFraction` with a `group`, or after `resample` has repeated rows",
    when: ({ steps, hasGroups }) =>
      steps.some(({ params }) => params.validationFraction) &&
      (hasGroups || steps.some(({ type }) => type === "resample")),
  },
  "tiny-tuning-folds": {
    fault: "RMSE and R² were averaged over folds of a few rows",
    changes: "`tune` with under 10 rows in every fold",
    when: ({ tuning }) => tuning?.poolsFolds === true,
  },
  "cell-meaning": {
    fault:
      "codes such as `01` and `2.10` became numbers, `Na` a gap, `True` and `true` two values, a workbook's 12% 0.12, and `#DIV/0!` a word",
    changes:
      "Tables with [cells](data.md#what-a-cell-means) such as `01`, `Na`, `True` beside `true`, `#DIV/0!`, or a workbook's 12%",
    keptBy: "dataset.types: { code: number }",
    inReading: true,
    formats: ["csv", "xlsx", "jsonl", "parquet", "arff"],
    when: ({ formats, values, hasMissingCells }) =>
      formats.includes("xlsx") || hasMissingCells || values.some(hasDoubtfulValue),
  },
  "file-layout": {
    fault:
      "a header of years was read as a row, pandas' index as the label, and a hidden sheet as the table; merged cells, partition columns, columns that start late and the row after a header with a Windows line break were lost",
    changes:
      "Files with a header of years, pandas' index, hidden sheets, merged cells, partition columns, columns that start late, or a Windows line break in the header",
    inReading: true,
    formats: ["csv", "xlsx", "jsonl", "parquet"],
    when: ({ formats, partitioned, columnNames }) =>
      formats.some((format) => format !== "csv") || partitioned || columnNames.some((name) => DOUBTFUL_NAME.test(name)),
  },
  "column-types": {
    fault: "dates and sentences were read as categories",
    changes: "Tables with a [date or free text](columns.md)",
    keptBy: "dataset.types: { c: text }",
    inReading: true,
    when: ({ hasDatesOrFreeText }) => hasDatesOrFreeText,
  },
  "row-weights": {
    fault: "an ARFF file's row weights were ignored",
    changes: "ARFF files with row weights, which some models refuse",
    keptBy: "dataset.weight: false",
    inReading: true,
    formats: ["arff"],
    when: ({ hasWeightsFromFile }) => hasWeightsFromFile,
  },
} satisfies Record<string, Omit<CorrectionEntry, "release">>;

const IN_RELEASE_0_3 = {
  "disguised-numbers": {
    fault: "numbers with a unit or a scale, durations and times of day were read as categories or free text",
    changes: "Columns of over 20 [quantities, durations or times of day](columns.md#numbers-in-disguise)",
    keptBy: "dataset.types: { c: text }",
    inReading: true,
    when: ({ cellKinds }) => cellKinds.some((kind) => kind !== "number" && kind !== "date"),
  },
  "stray-cells": {
    fault: "numbers or dates were read as categories if many of their cells were words such as `Unknown`, or bounds",
    changes: "Columns of over 20 numbers or dates, with many [stray cells](data.md#cells-that-do-not-fit)",
    keptBy: "dataset.types: { c: text }",
    inReading: true,
    when: ({ hasStrayCells }) => hasStrayCells,
  },
  "rows-not-data": {
    fault: "totals, footnotes, further headers and a second table were read as rows",
    changes: "Files with [totals, footnotes or further headers](data.md#rows-that-are-not-data)",
    keptBy: "dataset.allRows: true",
    inReading: true,
    when: ({ hasRowsLeftOut }) => hasRowsLeftOut,
  },
  "year-heading": {
    fault: "a header with one year among its names, such as `state,2022`, was read as a row",
    changes: "Headers with one year among their names",
    keptBy: "dataset.header: false",
    inReading: true,
    formats: ["csv", "xlsx"],
    when: ({ columnNames }) => columnNames.filter((name) => /^(18|19|20)\d\d$/.test(name)).length === 1,
  },
  "local-time": {
    fault: "times with several offsets from UTC lost their local hour",
    changes: "Times with several offsets from UTC",
    inReading: true,
    when: ({ hasLocalTimes }) => hasLocalTimes,
  },
  "short-years": {
    fault: "in a run of two-digit years that passes 69, those below it were put in the 2000s",
    changes: "Two-digit years that run on through 69",
    inReading: true,
    when: ({ hasYearsBefore1969 }) => hasYearsBefore1969,
  },
  "small-weights": {
    fault: "very small weights were drowned by a penalty or a smoothing that is counted in rows",
    changes: "Boosting, `auto`, naive Bayes of counts and `target-encode`, on weights whose mean is under 0.1",
    steps: [...BOOSTERS, "naive-bayes", "target-encode"],
    when: ({ hasWeights, steps }) => hasWeights || steps.some(({ params }) => isRecord(params.classWeights)),
  },
  "rebalanced-stopping": {
    fault: "after classes were rebalanced, early stopping could keep no round, and leave a constant",
    changes: "Boosting that kept no round after `resample` or with `classWeights`",
    when: ({ steps }) =>
      steps.some(({ params }) => params.validationFraction || params.validationFolds) &&
      steps.some(({ type, params }) => type === "resample" || params.classWeights),
  },
  "encoding-in-time": {
    fault: "target encoding gave a training row the mean label of later rows",
    changes: "`target-encode` under a time split, and there `auto` at medium or high effort on a table with categories",
    when: ({ split, steps }) =>
      split === "time" &&
      steps.some(({ type, params }) => type === "target-encode" || (type === "auto" && params.effort !== "low")),
  },
  "pooled-areas": {
    fault:
      "a pooled ROC or PR area ranked the rows of different trials against each other, which put a constant below chance",
    changes: "Pooled ROC and PR areas, where a trial tests a class on under two rows",
    when: ({ poolsRareClass }) => poolsRareClass,
  },
  "delta-log": {
    fault:
      "a Delta table was read with the files that its log had superseded, and without columns that were added later",
    changes: "[Delta tables](data.md#delta-lake) that have had more done to them than appending rows",
    inReading: true,
    formats: ["delta"],
  },
} satisfies Record<string, Omit<CorrectionEntry, "release">>;

export const CORRECTIONS = {
  ...mapValues(IN_RELEASE_0_2, (entry): CorrectionEntry => ({ ...entry, release: "0.2.0" })),
  ...mapValues(IN_RELEASE_0_3, (entry): CorrectionEntry => ({ ...entry, release: "0.3.0" })),
};

export type Correction = keyof (typeof IN_RELEASE_0_2 & typeof IN_RELEASE_0_3);

export function correctionsWhere(holds: (entry: CorrectionEntry) => boolean): Correction[] {
  return (Object.keys(CORRECTIONS) as Correction[]).filter((name) => holds(CORRECTIONS[name])).sort();
}

/** The corrections that may have changed a run since the first release. */
export function correctionsOf(run: RunFacts): Correction[] {
  return correctionsWhere(
    ({ steps, formats, when }) =>
      (!steps || run.steps.some(({ type }) => steps.includes(type))) &&
      (!formats || run.formats.some((format) => formats.includes(format))) &&
      (!when || when(run)),
  );
}
