/** The library. docs/library.md is its manual. */

export { auto } from "./api/auto.ts";
export { type CheckReport, check } from "./api/check.ts";
export { checkPlugin, type PluginCheck } from "./api/check-plugin.ts";
export type { LoadedModel, Predictions, RowOptions, RowPrediction } from "./api/common/loaded-model.ts";
export type {
  AutoOptions,
  CheckOptions,
  DescribeOptions,
  InitOptions,
  MlflowOptions,
  PredictOptions,
  Progress,
  ReportOptions,
  RunOptions,
} from "./api/common/options.ts";
export type { Data, SpecInput as Spec } from "./api/common/spec-source.ts";
export { type Description, describe } from "./api/describe.ts";
export { exportMlflow, exportOnnx, type OnnxExport } from "./api/export.ts";
export { init } from "./api/init.ts";
export { loadModel } from "./api/model.ts";
export { predict } from "./api/predict.ts";
export { report } from "./api/report.ts";
export { type DryRun, run } from "./api/run.ts";
export type { MlflowExport } from "./engine/export/mlflow/index.ts";
export type { Plugin, PluginMetric, PluginModel, PluginTransform, Rows, Training } from "./engine/plugins/contract.ts";
export type { ModelInput } from "./engine/stages/model-inputs.ts";
export type { PredictionReport, RunRecord, Summary } from "./engine/store/results.ts";
export { MlrunError } from "./support/errors.ts";
