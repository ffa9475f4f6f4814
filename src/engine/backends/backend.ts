/** Where runs are computed: on this machine's threads, or on Spark. The caller chooses. */

import type { DataFile } from "../../datasets/formats/source.ts";
import type { Loaded } from "../../datasets/load.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import type { SplitSpec } from "../../evaluation/splits/index.ts";
import type { RuledTrial } from "../../evaluation/splits/sharded.ts";
import type { Spec } from "../../spec/schema.ts";
import type { Pass } from "../plan/passes.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import type { Inspection } from "../pool/interpreters.ts";
import type { Measured, Work } from "../pool/meter.ts";
import type { Outcome, PassContext, Tuned } from "../scheduling/outcome.ts";
import type { PredictRequest } from "../stages/predict-files.ts";
import type { PredictionReport } from "../store/results.ts";

export interface PassResult {
  /** Whether several runs were in progress at once. */
  overlapped?: boolean;
  /** What was spent outside this process. */
  cpuMs?: number;
  sparkTasks?: number;
}

/** It serves one experiment, or one use of a saved model. */
export interface Backend {
  /** Looks at a Python class, without constructing it. */
  inspect(name: string): Promise<Inspection>;
  /** Known once Spark has started. */
  readonly sparkVersion?: string;
  planPasses(parallelism: Spec["parallelism"]): Pass[];
  /** Refuses files that it cannot read. */
  requireReachable(files: DataFile[]): void;
  load(request: LoadRequest, passes: Pass[], cached: boolean): Promise<{ loaded: Loaded; loading: Work }>;
  /** For a table that it has loaded into shards. */
  splitShards?(loaded: Loaded, split: SplitSpec, seed: number): Promise<Measured<RuledTrial[]>>;
  compute(context: PassContext, runs: PlannedRun[]): Promise<PassResult>;
  /** Fits one run's pipeline and tests nothing. The training rows are here, so this is too. */
  fit(plan: Plan, run: PlannedRun): Promise<{ outcome: Outcome; tuned?: Tuned }>;
  /** Writes a saved model's predictions to the file `out`, or to a folder at a URL. */
  predict(request: PredictRequest, pass: Pass, out: string): Promise<PredictionReport>;
  /** Ends whatever is in progress. Nothing more can be computed. */
  stop(): void;
}
