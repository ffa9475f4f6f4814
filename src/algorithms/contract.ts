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
import type { ExactFit, LinearTerms } from "./contributions.ts";
import type { Findings } from "./findings.ts";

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

/** A plug-in, as results and models record it. */
export interface PluginMark {
  name: string;
  /** SHA-256 of its file, and of those that it imports by relative paths. */
  hash: string;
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

/** `Fitted` must be plain data (numbers, text, typed arrays), so that it can cross threads and be saved. */
interface StepKind<P, Fitted> {
  type: string;
  description: string;
  params: z.ZodObject & z.ZodType<P>;
  /** Without these, default steps are put before this one: for missing cells, categories, and dates or free text. */
  accepts?: { missing?: boolean; text?: boolean; raw?: boolean };
  /** Faults that show before fitting. Paths start at a parameter, or are empty for the step as a whole. */
  check?(params: P, shape: Shape): Problem[];
  /** For a step that a plug-in has added. */
  plugin?: PluginMark;
  /** A parameter that holds a mapping, whose keys a grid may vary as if they were the step's own. */
  open?: string;
  nesting?: Nesting<P, Fitted>;
  /** Without it, the step is refused for a sharded table. */
  sharded?: ShardedFit<P, Fitted>;
  /** For a fit that is read from a file: whether the counts and links that set how long applying it takes are in bounds. */
  isSound?(fitted: Fitted): boolean;
  findings?(fitted: Fitted, examples: Examples, params: P, parallel?: Parallel): Findings;
  /** Whether a classifier's reports give training metrics when this step is in its pipeline. Regressors always get them. */
  scoresTraining?: boolean;
}

export interface Transform<P = Params, Fitted = unknown> extends StepKind<P, Fitted> {
  fit(examples: Examples, params: P, context: FitContext): Fitted;
  apply(fitted: Fitted, features: Features, parallel: Parallel): Features;
  /** Whether `apply` writes each row anew on one thread, so that the engine should give it slices side by side. */
  rewritesRows?: boolean;
  /** What `apply` gives, as a view that copies no cell; or undefined where it cannot be. The engine asks it of a large table. */
  viewOf?(fitted: Fitted, features: Features): Features | undefined;
  /** For a step that must treat the rows that it was fitted on otherwise than new ones. */
  applyToTraining?(fitted: Fitted, examples: Examples): Features;
  /** For a step that chooses training rows: their positions. Test rows are never touched. */
  trainingRows?(fitted: Fitted): Int32Array;
  /** For a step that only chooses columns: their positions. */
  keptColumns?(fitted: Fitted): number[];
  /** For a linear step: given a linear model of its outputs, the same model of its inputs. */
  termsOfInputs?(fitted: Fitted, terms: LinearTerms): LinearTerms;
  /** Whether the columns that it names stand for their companions too: a date's local time, and the marks of stray words. */
  takesCompanions?: boolean;
  /** What the columns that its `columns` names are to be read as, whatever they look like. */
  reads?: "text" | "free-text";
  /** What the step changes about the shape. */
  reshape?(params: P, shape: Shape): Partial<Shape>;
}

export interface Step {
  type: string;
  params: Params;
}

export interface FittedStep extends Step {
  fitted: unknown;
}

export interface Prediction {
  /** For each row: a place among the classes, a number, or a cluster. */
  values: Float64Array;
  /** `rows × classes`; higher is more likely. */
  scores?: Float64Array;
  /** Whether the scores are probabilities. */
  probabilities?: boolean;
  /** Metrics that only the model can work out. */
  metrics?: Record<string, number>;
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

/** A smaller form for a model's file. What is read back must predict the same bits. */
export interface Storage<Fitted> {
  write(fitted: Fitted): unknown;
  read(stored: unknown): Fitted;
}

export interface Model<P = Params, Fitted = unknown> extends StepKind<P, Fitted> {
  tasks: Task[];
  /** `ensemble` and `auto` have none: the engine fits their members, and puts those together as a `Blend`. */
  fit?(examples: Examples, params: P, context: FitContext): Fitted;
  stopping?: EarlyStopping<P, Fitted>;
  storage?: Storage<Fitted>;
  /** Each feature's share in the predictions, from the fit alone. */
  importances?(fitted: Fitted, names: string[]): Findings["importances"];
  /** For a fit whose contributions can be worked out exactly. Those of any other are estimated from its predictions. */
  exact?(fitted: Fitted): ExactFit | undefined;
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
  /** For a model that is made of whole pipelines: those. */
  parts?(fitted: Fitted): { steps: FittedStep[]; model: FittedStep }[];
  predict(fitted: Fitted, features: Features, parallel: Parallel): Prediction;
  /** A variant's prediction for the training rows, if fitting has already worked that out. */
  predictTraining?(largest: Fitted, variant: Fitted): Prediction | undefined;
  /** Does once the part of predicting that the variants of `largest` have in common, and returns a predictor for any of them. */
  predictVariants?(largest: Fitted, features: Features, parallel: Parallel): (variant: Fitted) => Prediction;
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

/** For a step that sees every kind of cell as it is. */
export const acceptsAll = { missing: true, text: true, raw: true };

/** For a model that goes by distances or sums, to which December must lie beside January. */
export const prefersCycles = { "date-parts": { cyclic: true } };
