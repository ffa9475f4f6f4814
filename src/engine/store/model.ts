/** model.mlrun: a run's whole fitted pipeline. It is a stored format; see docs/formats.md. */

import type { FittedStep, PluginMark, Storage } from "../../algorithms/predictor.ts";
import { findPredictor, findStep } from "../../algorithms/predictors.ts";
import type { Cells } from "../../compute/matrix.ts";
import { bufferType } from "../../compute/shared.ts";
import type { InputSchema } from "../../datasets/reading/model-input.ts";
import type { Task } from "../../datasets/table.ts";
import { asList, isRecord, unique } from "../../support/collections.ts";
import type { ByteSource } from "../../support/container-reader.ts";
import { DamagedError, decodeContainer } from "../../support/container-reader.ts";
import {
  causeOf,
  FileError,
  InputError,
  MlrunError,
  NewerFormatError,
  readFailure,
  shownPath,
} from "../../support/errors.ts";
import { host } from "../../support/host.ts";
import { quote } from "../../support/words.ts";
import { faultyField, storedSteps } from "./model-check.ts";
import { upgradeModel } from "./model-upgrade.ts";
import type { Labelling } from "./results.ts";

export const MODEL_FILE = "model.mlrun";

/** Models have a format version of their own. model-upgrade.ts says what has changed. */
export const MODEL_VERSION = 3;
/** From this version on, a model that has a smaller form for files is stored in it. */
const FIRST_COMPACT_VERSION = 3;

const PLUGINS_NEED_NODE = 'mlrun/predict has only the built-in steps, so use loadModel from "mlrun".';

/** What messages call a model whose file is not known. */
const UNNAMED = "The model";

export interface SavedModel {
  kind: "model";
  mlrun: string;
  name: string;
  task: Task;
  schema: InputSchema;
  labelling: Labelling;
  pipeline: Pipeline;
  /** Models of release 0.1 lack it. */
  inputs?: InputSummary;
  /** Models from before release 0.3 lack it, and so do those that have no label. */
  trainingRows?: TrainingRows;
  /** `rows × columns` of made-up rows, which stand for the training rows in reasons. A model without them is too old to give any. */
  background?: Cells;
  /** For regression. */
  labelBounds?: LabelBounds;
  /** Without it, the model has no ranges. */
  calibration?: Calibration;
  /** By the type of each step that came from a plug-in. */
  plugins?: Record<string, PluginMark>;
}

/** What each input column held in the training rows. */
export interface InputSummary {
  min: Float64Array;
  max: Float64Array;
  /** The mean, or the commonest category. */
  fills: Float64Array;
  /** The share of the cells that were missing. */
  gaps: Float64Array;
}

/** What the label cannot be below and above. Either may be infinite. */
export type LabelBounds = [floor: number, ceiling: number];

/** What a model's ranges go by; see stages/ranges/. */
export interface Calibration {
  /** Of the held-out rows, ascending. */
  misfits: Float64Array;
  /** Without it, every row is expected to be off by 1. */
  spread?: Spread;
}

/** A model of the square root of a row's error, from its prediction and some of its columns. */
export interface Spread {
  columns: number[];
  model: FittedStep;
  least: number;
}

/** By which `predict` tells the rows that a model was fitted on. */
export interface TrainingRows {
  count: number;
  /** The sum of all the rows' 32-bit hashes. */
  checksum: number;
  /** The least of them, ascending. */
  least: Float64Array;
  /** The share of the rows whose hash another has too. */
  repeatedShare: number;
}

export function storageOf(type: string): Storage<unknown> | undefined {
  return findPredictor(type)?.storage;
}

export function stepsIn({ pipeline, calibration }: SavedModel): FittedStep[] {
  return [...storedSteps(pipeline), ...asList(calibration?.spread?.model)];
}

function damagedModel(file: string, cause: string): InputError {
  return new InputError(
    `${shownPath(file)} is damaged, or is not a model: ${cause}. Copy it anew, or run the command that saved it again.`,
  );
}

/** `file` is what messages call it. */
export function decodeModel(open: () => ByteSource, file = UNNAMED): SavedModel {
  let model: unknown;
  let storedVersion = MODEL_VERSION;
  try {
    const accept = (version: number): void => {
      if (version > MODEL_VERSION) throw new NewerFormatError(file, version, MODEL_VERSION);
      storedVersion = version;
    };
    model = decodeContainer(open(), accept, bufferType());
  } catch (error) {
    throw error instanceof DamagedError ? damagedModel(file, error.message) : readFailure(file, error);
  }
  if (!isRecord(model) || model.kind !== "model")
    throw new FileError(file, `is not a model. Name a ${MODEL_FILE} that --save-model wrote.`);
  const saved = model as unknown as SavedModel;
  return ofItsContents(() => checked(saved, storedVersion, file), file);
}

/** For work on what a model holds. Nothing that mlrun saves makes it fail, so a failure of no known kind is the model's. */
export function ofItsContents<T>(work: () => T, file = UNNAMED): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof MlrunError || host.setting("MLRUN_DEBUG")) throw error;
    throw damagedModel(file, `its parts do not fit together (${causeOf(error)})`);
  }
}

function checked(saved: SavedModel, version: number, file: string): SavedModel {
  if (version === 1) upgradeModel(saved.schema, saved.pipeline);
  const steps = stepsIn(saved);
  const unknown = steps.find(({ type }) => !findStep(type));
  const lacking = unknown && saved.plugins?.[unknown.type];
  if (lacking)
    throw new FileError(
      file,
      `needs the plug-in ${lacking.name}, for its step ${quote(unknown.type)}. ${host.isNode ? "A model never loads code, so pass that with --plugin." : PLUGINS_NEED_NODE}`,
    );
  if (unknown)
    throw new FileError(file, `has a step of type ${quote(unknown.type)}, from mlrun ${saved.mlrun}. Upgrade mlrun.`);
  const field = faultyField(saved);
  if (field) throw damagedModel(file, `its field ${field} is not valid`);
  for (const step of version >= FIRST_COMPACT_VERSION ? unique(steps) : [])
    step.fitted = storageOf(step.type)?.read(step.fitted) ?? step.fitted;
  const unsound = steps.find(({ type, fitted }) => findStep(type)?.isSound?.(fitted) === false);
  if (unsound) throw damagedModel(file, `its ${unsound.type} step is not valid`);
  const stray = Object.keys(saved.plugins ?? {}).find((type) => !steps.some((step) => step.type === type));
  if (stray !== undefined) throw damagedModel(file, "its field plugins is not valid");
  return saved;
}

/** Of the plug-ins that have been edited since the model was saved. */
export function pluginWarnings({ plugins = {} }: SavedModel): string[] {
  const changed = Object.entries(plugins).filter(([type, { hash }]) => findStep(type)?.plugin?.hash !== hash);
  return unique(
    changed.map(
      ([, { name }]) => `The plug-in ${name} has changed since this model was saved, so it may not predict as it did.`,
    ),
  );
}

export interface Pipeline {
  /** Without the steps that only choose training rows. Pipelines that share a step hold the same object. */
  steps: FittedStep[];
  model: FittedStep;
  /** The fit of which the model is a variant. */
  largest?: unknown;
  /** The place among the dataset's classes of each that the model knows. */
  classPlaces: number[];
  /** Whether the model was fitted on log(1 + y). */
  logged?: boolean;
  /** What the baseline predicts. */
  baseline: number;
}

/** With so many errors, a 90% range holds 89.4% to 90.6% of new rows, 19 times in 20. More would only take time and room. */
export const MOST_HELD_OUT = 10_000;
