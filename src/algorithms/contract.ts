/** What every model and transform provides. test/algorithms/conformance.test.ts holds them all to it. */

import type * as z from "zod";
import type { Parallel } from "../compute/parallel.ts";
import { serial } from "../compute/parallel.ts";
import type { StreamKey } from "../compute/random.ts";
import type { Shards } from "../datasets/shards/passes.ts";
import { asOneShard } from "../datasets/shards/passes.ts";
import type { Examples, Features, Task } from "../datasets/table.ts";
import type { TrialRows } from "../evaluation/splits/trial.ts";
import type { Problem } from "../support/errors.ts";
import type { Params } from "../support/schema.ts";
import type { Findings } from "./findings.ts";
import type { Value } from "./onnx/graph.ts";
import type { OnnxPrediction } from "./onnx/prediction.ts";
import type { OnnxTable } from "./onnx/table.ts";
import type { Applier, Prediction, Predictor } from "./predictor.ts";

/** What is known, before any run starts, of the training rows that a step will get. Undefined means not known. */
export interface Shape {
  task: Task;
  /** The fewest training rows of any trial. */
  rows: number;
  /** The most columns there can be. */
  cols?: number;
  names?: string[];
  classes: string[];
  /** The names of the columns that may have missing cells, and of those that hold text. */
  missing: string[];
  text: string[];
  /** The names of the columns that still hold dates, or free text. */
  dates: string[];
  freeText: string[];
  /** Whether the rows are in shards, and so take no memory. */
  sharded?: boolean;
  /** What makes some features negative, if any are known to be. */
  negative?: string;
}

export interface FitContext {
  parallel: Parallel;
  /** The root of the step's random streams. */
  key: StreamKey;
}

/** Lets runs share one fit, when each is a *variant* of the largest: a forest's first trees, or the first components. */
export interface Nesting<P, Fitted> {
  /** Numeric parameters, of which the shared fit takes the largest. */
  largest: (keyof P & string)[];
  /** Parameters that fitting does not depend on. */
  free?: (keyof P & string)[];
  /** Exactly what a fresh fit with these parameters would be. Only variants are used and saved, never the largest itself. */
  variant(largest: Fitted, params: P): Fitted;
}

/** How a step is fitted on rows that are never all in memory. What it fits is what `fit` would, to be applied and saved alike. */
export interface ShardedFit<P, Fitted> {
  fit(shards: Shards, params: P, key: StreamKey): Fitted;
  /** The parameters that do not work on shards. */
  check?(params: P): Problem[];
  /** Without it, the step's own `findings` are asked of no rows. */
  findings?(fitted: Fitted, shards: Shards, params: P): Findings;
  /** In place of `trainingRows`: the positions that it chooses in the shard `index`, by their labels alone. */
  rowsOf?(fitted: Fitted, examples: Examples, index: number): Int32Array;
  /** A prediction's `metrics` over all the rows, from those over each shard. */
  poolMetrics?(fitted: Fitted, parts: { rows: number; metrics: Record<string, number> }[]): Record<string, number>;
}

/** For a step that is written for shards alone: rows in memory are one shard to it. */
export function overShards<P, Fitted>(
  sharded: ShardedFit<P, Fitted>,
): Pick<Transform<P, Fitted>, "fit" | "findings" | "sharded"> {
  const { fit, findings } = sharded;
  return {
    sharded,
    fit: (examples, params, { parallel, key }) => fit(asOneShard(examples, parallel), params, key),
    ...(findings && { findings: (fitted, examples, params) => findings(fitted, asOneShard(examples, serial), params) }),
  };
}

/** For a step whose fit looks at no row. */
export function byOutline<P, Fitted>(
  fit: (examples: Examples, params: P) => Fitted,
): Pick<Transform<P, Fitted>, "fit" | "sharded"> {
  return { fit, sharded: { fit: ({ outline }, params) => fit(outline, params) } };
}

interface StepKind<P, Fitted> {
  description: string;
  params: z.ZodObject & z.ZodType<P>;
  /** Faults that show before fitting. Paths start at a parameter, or are empty for the step as a whole. */
  check?(params: P, shape: Shape): Problem[];
  /** A parameter that holds a mapping, whose keys a grid may vary as if they were the step's own. */
  open?: string;
  nesting?: Nesting<P, Fitted>;
  /** Without it, the step is refused for a sharded table. */
  sharded?: ShardedFit<P, Fitted>;
  findings?(fitted: Fitted, examples: Examples, params: P, parallel?: Parallel): Findings;
  /** Whether a classifier's reports give training metrics when this step is in its pipeline. Regressors always get them. */
  scoresTraining?: boolean;
}

export interface Transform<P = Params, Fitted = unknown> extends Applier<Fitted>, StepKind<P, Fitted> {
  fit(examples: Examples, params: P, context: FitContext): Fitted;
  /** Whether `apply` writes each row anew on one thread, so that the engine should give it slices side by side. */
  rewritesRows?: boolean;
  /** What `apply` gives, as a view that copies no cell; or undefined where it cannot be. The engine asks it of a large table. */
  viewOf?(fitted: Fitted, features: Features): Features | undefined;
  /** For a step that must treat the rows that it was fitted on otherwise than new ones. */
  applyToTraining?(fitted: Fitted, examples: Examples): Features;
  /** For a step that chooses training rows: their positions. Test rows are never touched. */
  trainingRows?(fitted: Fitted): Int32Array;
  /** Whether the columns that it names stand for their companions too: a date's local time, and the marks of stray words. */
  takesCompanions?: boolean;
  /** What the columns that its `columns` names are to be read as, whatever they look like. */
  reads?: "text" | "free-text";
  /** `apply` in ONNX: all the columns after the step. One that only rescales or has `keptColumns` needs none. */
  onnx?(fitted: Fitted, table: OnnxTable): Value[];
  /** What the step changes about the shape. */
  reshape?(params: P, shape: Shape): Partial<Shape>;
}

/** For a model that grows in rounds, so that the folds of a cross-validation can tell when to stop. */
export interface EarlyStopping<P, Fitted, FoldFit = unknown> {
  /** Fits on a fold's training rows, and notes the loss on its test rows after each round. */
  fitFold(examples: Examples, params: P, fold: TrialRows, context: FitContext): FoldFit;
  /** The count of rounds at which the folds together do best. */
  bestRounds(fits: FoldFit[]): number;
  /** One model: the mean of the fits, each stopped after so many rounds. */
  average(fits: FoldFit[], rounds: number): Fitted;
  /** The parameters for a fit on all the rows, given the folds' best rounds. */
  forAllRows(params: P, rounds: number): P;
}

export interface Model<P = Params, Fitted = unknown> extends Predictor<Fitted>, StepKind<P, Fitted> {
  tasks: Task[];
  /** `ensemble` and `auto` have none: the engine fits their members, and puts those together as a `Blend`. */
  fit?(examples: Examples, params: P, context: FitContext): Fitted;
  stopping?: EarlyStopping<P, Fitted>;
  /** Each feature's share in the predictions, from the fit alone. */
  importances?(fitted: Fitted, names: string[]): Findings["importances"];
  /** Whether it fits by the rows' weights. One that does not is refused weighted data. */
  weighs?: boolean;
  /** By a transform's type: what suits this model, for parameters that the spec leaves open. */
  prefers?: Record<string, Params>;
  /** Whether these parameters are the small ones that it has by default, which often underfit. */
  isShallow?(params: P): boolean;
  /** For a fit that gives every row the same answer: the cause, and then the remedy as a sentence with no full stop. */
  whyConstant?(fitted: Fitted, params: P): string | undefined;
  /** Whether it is meant to know its training rows by heart, so that its error on those says nothing. */
  memorizes?: boolean;
  /** Whether its fit is made of shares or of other fits, which a cluster can take side by side. */
  spreads?(params: P): boolean;
  /** Whether its scores are margins, and not probabilities. */
  margins?: boolean;
  /** Whether it optimizes a `metric`, which is the spec's unless it names another. */
  optimizesMetric?: boolean;
  /** `predict` in ONNX. */
  onnx?(fitted: Fitted, table: OnnxTable): OnnxPrediction;
  /** A variant's prediction for the training rows, if fitting has already worked that out. */
  predictTraining?(largest: Fitted, variant: Fitted): Prediction | undefined;
}

/** The variant of a fit that these parameters ask for. */
export function variantOf({ nesting }: Model | Transform, largest: unknown, params: Params): unknown {
  return nesting ? nesting.variant(largest, params) : largest;
}

export function defineModel<P extends Params, Fitted>(model: Model<P, Fitted>): Model {
  return model as unknown as Model;
}

/** The largest fit, of which `variantOf` gives the one that is used. */
export function fitStep(step: Model | Transform, examples: Examples, params: Params, context: FitContext): unknown {
  if (!step.fit) throw new Error(`only the engine can fit ${step.type}`);
  return step.fit(examples, params, context);
}

export function defineTransform<P extends Params, Fitted>(transform: Transform<P, Fitted>): Transform {
  return transform as unknown as Transform;
}

/** For a model that goes by distances or sums, to which December must lie beside January. */
export const prefersCycles = { "date-parts": { cyclic: true } };
