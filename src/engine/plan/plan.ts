/** An experiment, ready to run. */

import type { Located } from "../../datasets/catalogue/locate.ts";
import type { Loaded } from "../../datasets/load.ts";
import type { Examples } from "../../datasets/table.ts";
import type { SplitRule } from "../../evaluation/splits/sharded.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import type { Config } from "../../spec/grid.ts";
import type { Spec } from "../../spec/schema.ts";
import type { Work } from "../pool/meter.ts";
import type { Labelling, RunIdentity } from "../store/results.ts";
import type { Pass } from "./passes.ts";

export interface PlannedRun {
  identity: RunIdentity;
  config: Config;
  /** On shards it has a rule, and no list of rows. */
  trial: Trial & { rule?: SplitRule };
  pass: Pass;
}

export interface Plan {
  /** With its task, split and metric filled in. */
  spec: Spec & Required<Pick<Spec, "task" | "split" | "metric">>;
  /** As the spec's grid gives them, before any default step is added. */
  configs: Config[];
  located: Located;
  loaded: Loaded;
  loading: Work;
  examples: Examples;
  labelling: Labelling;
  /** Of the data and its split. */
  warnings: string[];
  /** Those of them that put the score in doubt. */
  doubts?: string[];
  passes: Pass[];
  /** For each Python class of the spec: the versions that decide its results. */
  python?: Record<string, Record<string, string>>;
  runs: PlannedRun[];
}
