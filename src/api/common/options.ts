/** The library's options, which are the command line's flags in camel case. */

import type { SparkOptions } from "../../engine/backends/spark/options.ts";
import type { RunRecord } from "../../engine/store/results.ts";
import type { Amount } from "../../evaluation/comparison/gate.ts";

/** What a call tells of its work. */
export type Progress =
  | { kind: "loading" }
  /** `total` is 0 if the server does not say. */
  | { kind: "download"; file: string; received: number; total: number }
  /** Once before the first run, and then with each run as it finishes or is resumed. */
  | { kind: "runs"; done: number; total: number; run?: RunRecord }
  /** From inside a long fit, or a long reading, whose stage is `reading`. `total` may be only the most that it will take. */
  | { kind: "fitting"; stage: string; done: number; total: number; elapsedMs: number }
  /** The best configuration is being run again, to show whether its score would hold in use. */
  | { kind: "retesting"; done: number; total: number }
  | { kind: "predicting"; partitions?: number }
  /** A warning is about the data or the results; a notice about files or the cluster; a note may go unread. */
  | { kind: "note" | "notice" | "warning"; message: string };

export interface CallOptions {
  /** Files or packages that add models, transforms and metrics. */
  plugins?: string | string[];
  onProgress?: (progress: Progress) => void;
  /** Stops the call, which then rejects with an `MlrunError` named AbortError. Finished runs stay in `out`. */
  signal?: AbortSignal;
}

export interface DataOptions extends CallOptions {
  /** Where catalogue datasets are kept. */
  dataDir?: string;
  /** Never download. */
  offline?: boolean;
}

/** A number, a list, or a list as the flag has it: "4,20,32". */
type Counts = number | number[] | string;

export interface CoreOptions extends Partial<SparkOptions> {
  /** Core counts, each a timed pass. By default all that the machine has. */
  cores?: Counts;
  numExecutors?: Counts;
  executorCores?: Counts;
  /** Parts of the predictions. By default one a core. */
  partition?: Counts;
  /** Start a thread for every core asked for. */
  oversubscribe?: boolean;
}

export interface SetOptions {
  /** Changes to keys of the spec, each as path=value. */
  set?: string | string[];
}

export interface ExperimentOptions extends DataOptions, CoreOptions, SetOptions {
  /** The interpreter that runs `python` steps. Without it they are refused. */
  python?: string;
  /** The root of all randomness. */
  seed?: number | string;
  /** The experiment's name. */
  expname?: string;
  /** Stop at the first run that fails. */
  failFast?: boolean;
  /** The results folder. Without one, no results are written or resumed. */
  out?: string;
  /** Also write each run's class probabilities as CSV. */
  scores?: boolean;
  /** Keep each run's model, for `loadModel`. */
  saveModel?: boolean;
  /** Add permutation importance, dependence curves and contributions. */
  explain?: boolean;
  /** Refit the best configuration on all rows, for `loadModel`. */
  final?: boolean;
  /** Ignore earlier results and the cache. */
  fresh?: boolean;
}

export interface RunOptions extends ExperimentOptions {
  /** Check everything and list the runs, but run none. */
  dryRun?: boolean;
}

export interface CheckOptions extends ExperimentOptions {
  /** A file, or a folder of them. By default results/baselines/<name>.json. */
  baseline?: string;
  /** Write the baseline from this run. */
  update?: boolean;
  /** How much worse may pass: 0.002, "0.5%", "rmse=1%" or { rmse: "1%" }. */
  tolerance?: Amount | Amount[] | Record<string, Amount>;
  /** Compare every run, or each configuration's summary over its trials. */
  compare?: "runs" | "mean";
  /** Also write JUnit XML to this file. */
  junit?: string;
  /** Also write Markdown to this file. */
  markdown?: string;
}

export interface IgnoreOptions {
  /** Columns to leave out. */
  ignore?: string | string[];
}

export interface AutoOptions extends ExperimentOptions, IgnoreOptions {
  /** The column to predict. */
  label: string | number;
  /** A file of test rows. */
  test?: string;
  /** By default it follows from the label. */
  task?: "classification" | "regression";
  /** By default it follows from the label. */
  metric?: string;
  effort?: "low" | "medium" | "high";
  /** A column whose rows must not be parted between training and testing, or several that together tell the groups. */
  group?: string | number | (string | number)[];
  /** A column of times: the latest rows are the test. */
  time?: string | number;
}

export interface DescribeOptions extends DataOptions, SetOptions, IgnoreOptions {
  /** The column whose classes are counted. */
  label?: string | number;
  /** By default it follows from the label. */
  task?: "classification" | "regression";
  /** Show only these columns. */
  columns?: string | string[];
  /** Also draw the plots, in this file. */
  html?: string;
}

export interface InitOptions extends DataOptions, SetOptions, IgnoreOptions {
  /** The column to predict. */
  label?: string | number;
  /** By default it follows from the label. */
  task?: "classification" | "regression";
  /** The spec to write. By default <data>.yaml. */
  out?: string;
  /** Overwrite the spec if it exists. */
  force?: boolean;
}

/** What a model is asked beside its predictions. */
export interface QuestionOptions {
  /** Add a range that holds the label in this share of the rows, such as 0.9; for classes, those that are possible. */
  range?: number;
  /** Add so many of the largest contributions, in words. */
  reasons?: number;
  /** Add a base, and what each input column adds to it. */
  contributions?: boolean;
}

export interface PredictOptions extends CallOptions, CoreOptions, SetOptions, QuestionOptions {
  /** The folder to write predictions.csv in. */
  out?: string;
  /** In place of that: one CSV file, or "-" for standard output. */
  to?: string;
  /** The name of the column of predictions. */
  as?: string;
  /** Leave cells as they are, even those that a spreadsheet would run as formulas. */
  exact?: boolean;
  /** Add each class's probability. */
  scores?: boolean;
  /** Input columns to pass through, or "*" for all. */
  keep?: string | string[];
}

export interface ReportOptions extends CallOptions {
  /** Where to write. By default the folder itself, or results/<A>-against-<B>. */
  out?: string;
  /** Write nothing, and give only the summary table. */
  table?: "markdown" | "latex";
  /** The width of the text, in columns. By default 100. */
  width?: number;
}

export interface MlflowOptions extends Omit<CallOptions, "plugins"> {
  /** Of the tracking server. By default MLFLOW_TRACKING_URI. */
  url?: string;
  /** MLflow's name for the experiment. By default MLFLOW_EXPERIMENT_NAME, or else mlrun's. */
  experiment?: string;
}
