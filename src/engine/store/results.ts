/** What an experiment produces. These are stored formats: see docs/formats.md before changing one. */

import type { Findings } from "../../algorithms/findings.ts";
import type { PluginMark } from "../../algorithms/predictor.ts";
import type { ImageShape, Task } from "../../datasets/table.ts";
import type { ConfigResult, ScoredRun } from "../../evaluation/comparison/configs.ts";
import type { Comparison } from "../../evaluation/comparison/ranking.ts";
import type { CalibrationBin, ThresholdCounts } from "../../evaluation/diagnosis/probabilities.ts";
import type { Slice } from "../../evaluation/diagnosis/slices.ts";
import type { LabelScore } from "../../evaluation/metrics/confusion.ts";
import type { NamedInterval } from "../../evaluation/metrics/intervals.ts";
import type { Metric, Ranking } from "../../evaluation/metrics/metric.ts";
import type { Metrics } from "../../evaluation/metrics/registry.ts";
import type { Spec } from "../../spec/schema.ts";
import type { Params } from "../../support/schema.ts";

export const FORMAT_VERSION = 1;

export const STAGES = ["load", "split", "transform", "fit", "predict", "score", "write"] as const;
export type Stage = (typeof STAGES)[number];

export interface Timing {
  wallMs: number;
  /** Summed over every thread that did the work. */
  cpuMs: number;
}

/** The times are what this run paid. `reused` says that some or all of the stage was computed for an earlier run. */
export interface StageTiming extends Timing {
  reused: boolean;
}

export interface Counters {
  bytesRead: number;
  bytesWritten: number;
  /** Copied between threads, or sent to and from a cluster. Shared memory is not copied, so it does not count. */
  bytesExchanged: number;
  rowsRead: number;
  tasks: number;
}

/** What a run is, before it has run. */
export interface RunIdentity {
  id: string;
  dir: string;
  /** The model's type, and its id if it has one. */
  model: string;
  name: string;
  params: Params;
  trial: string;
  heldOut?: string[];
  cores: number;
  threads: number;
  partitions: number;
}

export interface RunRecord extends RunIdentity, ScoredRun {
  resumed: boolean;
  /** The point that tuning chose. */
  tuned?: Params;
  /** For each metric of a plug-in: the hash of that. */
  metricSources?: Record<string, string>;
  /** Reasons to doubt its result. */
  warnings?: string[];
  /** Set if a classifier or a regressor was scored on the rows that it was fitted on. */
  onTrainingRows?: boolean;
  time: Timing & { netMs: number; stages: Record<Stage, StageTiming> };
  /** The most that the whole process had used by the end of the run. */
  peakMemoryBytes: number;
  io: Counters;
}

export interface Tuning {
  metric: string;
  folds: number;
  /** The scores are those of the folds in which the metric is defined. */
  points: {
    params: Params;
    mean: number;
    std: number;
    scores: number[];
    /** For a point that halving gave up: on how many training rows of one fold its only score was made. */
    droppedAt?: number;
  }[];
}

export interface Sample {
  label?: string;
  features: [string, number | string | null][];
}

export interface Importance {
  name: string;
  value: number;
  spread: number;
}

/** The mean prediction, or each class's mean probability, with one column set to each of some values. */
export interface Dependence {
  name: string;
  points: { x: number | string; y: number[] }[];
}

/** A column's contributions to some test rows: their mean size, and their mean near each of some values. */
export interface Push {
  name: string;
  size: number;
  /** `x` is null for a missing cell. Free text has no points. */
  points: { x: number | string | null; y: number; rows: number }[];
}

/** diagnosis.json: where the best configuration goes wrong, on the test rows of all its trials. */
export interface Diagnosis extends Pick<RunDetails, "rankings" | "scatter"> {
  formatVersion: number;
  /** The ids of the runs that it is of. */
  runs: string[];
  /** Predictions; a row may have been tested more than once. */
  tested: number;
  /** The 95% intervals of the main metric and of the one in plain words, where they have one. */
  intervals?: Record<string, NamedInterval>;
  calibration?: CalibrationBin[];
  thresholds?: ThresholdCounts[];
  /** For trees: each input column's share of the gain of their splits. */
  gains?: { name: string; value: number }[];
  slices?: Slice[];
  worst?: { columns: string[]; rows: WorstRow[] };
}

export interface WorstRow {
  /** Where it is, as "sales.csv:12" or "row 11". */
  place: string;
  gold: string | number;
  prediction: string | number;
  /** The probability that was given to the true class. */
  probability?: number;
  cells: (string | number | null)[];
  /** With `explain`: its largest contributions, in words. */
  reasons?: string[];
}

/** How well ranges held on rows that had no part in setting them. For classes, a width is a count of classes. */
export interface RangeCheck {
  level: number;
  rows: number;
  coverage: number;
  meanWidth: number;
  medianWidth?: number;
}

/** What only a run's own report holds. */
export interface RunDetails {
  /** Of the run's saved model. */
  ranges?: RangeCheck;
  /** Set if the model has its shallow defaults, and errs nearly as much on its training rows as on the test rows. */
  underfits?: boolean;
  /** The share of wrong classes, or the RMSE, on a sample of the training rows. Only trees and boosting have it. */
  trainError?: number;
  /** With `explain`: by input column, how much worse `explainedBy` gets when it is shuffled among the test rows. */
  permutation?: Importance[];
  explainedBy?: string;
  /** The spec's metric at the time. Another stands in where that has no value. */
  askedMetric?: string;
  dependence?: Dependence[];
  /** Of the columns that contribute most, the largest first. */
  pushes?: Push[];
  /** The largest contributions to its worst predictions. Rows and columns are places in the table. */
  worstReasons?: { row: number; reasons: { column: number; amount: number }[] }[];
  steps: { type: string; params: Params; automatic?: boolean; findings?: Findings }[];
  /** The first training rows, as the model saw them. */
  samples: Sample[];
  featureCount: number;
  /** Given when test rows that were streamed turned out to have more classes than the summary lists. */
  classes?: string[];
  labels?: LabelScore[];
  /** `[gold][predicted]` */
  confusion?: number[][];
  rankings?: Ranking[];
  tuning?: Tuning;
  clusterSizes?: number[];
  /** A sample of the test rows: `[gold, prediction]` for regression, `[first component, second, cluster]` for clustering. */
  scatter?: number[][];
}

export interface RunReport extends RunRecord {
  formatVersion: number;
  details?: RunDetails;
  /** The SHA-256 of each of the run's files but its predictions, by name. That of this report is of its JSON without them. */
  checksums?: Record<string, string>;
}

/** All the runs at one core count. Its times cover the runs that were computed, not those resumed. */
export interface PassRecord extends Timing {
  cores: number;
  threads: number;
  partitions: number;
  computed: number;
  resumed: number;
  /** Whether several runs were in progress at once, which makes their own wall times longer. */
  overlapped: boolean;
  /** How many tasks Spark ran, if it was used. */
  sparkTasks?: number;
}

export interface DataRecord {
  fingerprint: string;
  files: string[];
  rows: number;
  columns: number;
  label?: string;
  classes: string[];
  positive?: string;
  /** Set if rows have weights. Metrics that count rows then add up their weights. */
  weighted?: boolean;
  image?: ImageShape;
  credit?: string;
  guesses: Record<string, unknown>;
  warnings: string[];
}

/** pictures.json: images for the HTML report, as base64 of their bytes. */
export interface Pictures {
  formatVersion: number;
  shape: ImageShape;
  classes: { name: string; images: string[] }[];
  /** The id of the run whose predictions the sheet shows. */
  run: string;
  sheet: { image: string; gold: string; prediction: string }[];
}

/** The best configuration, fitted again on all the rows. */
export interface FinalModel {
  /** A hash of all that decides it, as a run's id is. */
  id: string;
  /** Inside the results folder. */
  file: string;
  /** The file's SHA-256. */
  checksum?: string;
  rows: number;
  /** The point that tuning chose on all the rows. */
  tuned?: Params;
  warnings?: string[];
  ranges?: RangeCheck;
}

/** With what reports must know of its metrics, so that they can be drawn without it. */
export interface PluginRecord extends PluginMark {
  steps: string[];
  metrics: Record<string, Pick<Metric, "task" | "tasks" | "better" | "description">>;
}

/** A reason why the score may not hold in use. */
export interface Suspect {
  kind: "leak" | "entity" | "copies" | "time";
  columns: string[];
  /** For a leak: how each column gives the label away, where that is known. */
  how?: string[];
}

/** A configuration, run again without the columns that leak or the rows that are copies, or with a split that keeps entities or times apart. */
export interface Retest extends Suspect {
  /** The id of the first run of the configuration. */
  run: string;
  /** Its scores as the summary has them, and those of the second run, if that could be done. */
  before: Metrics;
  metrics?: Metrics;
  /** Left out if the second scores are about as good. */
  warning?: string;
}

export interface Summary extends Comparison {
  formatVersion: number;
  name: string;
  /** False if the experiment stopped before every run was tried. */
  complete: boolean;
  task: Task;
  /** What runs are ranked by. */
  metric: string;
  spec: Spec;
  data: DataRecord;
  versions: { mlrun: string; node: string; v8: string; spark?: string; python?: Record<string, string> };
  plugins?: PluginRecord[];
  machine: { platform: string; arch: string; cpu: string; cores: number; memoryBytes: number };
  load: Timing;
  passes: PassRecord[];
  runs: RunRecord[];
  final?: FinalModel;
  retests?: Retest[];
  /** Those of the warnings that put the score itself in doubt. */
  doubts?: string[];
}

/** What `mlrun predict` found. It has metrics if some rows had a label. */
export interface PredictionReport extends Pick<RunDetails, "labels" | "confusion"> {
  formatVersion: number;
  model: string;
  experiment: string;
  task: Task;
  rows: number;
  labelled: number;
  classes: string[];
  metrics?: Metrics;
  baseline?: Metrics;
  /** About what share of the labelled rows the model was fitted on. Left out if it cannot tell. */
  trainingShare?: number;
  /** If ranges were asked for: how well they held on the labelled rows. */
  ranges?: RangeCheck;
  warnings: string[];
  /** What was guessed of the files, by the key that would override it. */
  guesses: Record<string, unknown>;
}

/** A model and grid point, with its run of each trial. */
export type Configuration = ConfigResult<RunRecord>;

/** The dataset's labels, as predictions are scored and written. */
export interface Labelling {
  classes: string[];
  positive: number;
  /** Whether tuples show labels without quotes. */
  numeric: boolean;
  /** False when clustering data that has no label. */
  labelled: boolean;
}
