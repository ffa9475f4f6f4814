/**
 * What is left of a step once it is fitted: all that a saved model needs of it. It imports nothing of training, so that
 * `mlrun/predict` stays small. contract.ts adds the rest.
 */

import type { Parallel } from "../compute/parallel.ts";
import { serial } from "../compute/parallel.ts";
import type { Features } from "../datasets/table.ts";
import type { Params } from "../support/schema.ts";
import type { ExactFit, LinearTerms } from "./contributions.ts";

/** A plug-in, as results and models record it. */
export interface PluginMark {
  name: string;
  /** SHA-256 of its file, and of those that it imports by relative paths. */
  hash: string;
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

/** A smaller form for a model's file. What is read back must predict the same bits. */
export interface Storage<Fitted> {
  write(fitted: Fitted): unknown;
  read(stored: unknown): Fitted;
}

/** For a step that sees every kind of cell as it is. */
export const acceptsAll = { missing: true, text: true, raw: true };

/** `Fitted` must be plain data (numbers, text, typed arrays), so that it can cross threads and be saved. */
interface FittedKind<Fitted> {
  type: string;
  /** Without these, default steps are put before this one: for missing cells, categories, and dates or free text. */
  accepts?: { missing?: boolean; text?: boolean; raw?: boolean };
  /** For a step that a plug-in has added. */
  plugin?: PluginMark;
  /** For a fit that is read from a file: whether the counts and links that set how long applying it takes are in bounds. */
  isSound?(fitted: Fitted): boolean;
}

export interface Applier<Fitted = unknown> extends FittedKind<Fitted> {
  apply(fitted: Fitted, features: Features, parallel: Parallel): Features;
  /** For a step that may refuse a cell which training never saw: the same fit, but one that does not. */
  lenient?<Own extends Fitted>(fitted: Own): Own;
  /** For a step that only chooses columns: their positions. */
  keptColumns?(fitted: Fitted): number[];
  /** For a linear step: given a linear model of its outputs, the same model of its inputs. */
  termsOfInputs?(fitted: Fitted, terms: LinearTerms): LinearTerms;
}

export interface Predictor<Fitted = unknown> extends FittedKind<Fitted> {
  predict(fitted: Fitted, features: Features, parallel: Parallel): Prediction;
  /** Does once the part of predicting that the variants of `largest` have in common, and returns a predictor for any of them. */
  predictVariants?(largest: Fitted, features: Features, parallel: Parallel): (variant: Fitted) => Prediction;
  storage?: Storage<Fitted>;
  /** For a fit whose contributions can be worked out exactly. Those of any other are estimated from its predictions. */
  exact?(fitted: Fitted): ExactFit | undefined;
  /** For a model that is made of whole pipelines: those. */
  parts?(fitted: Fitted): { steps: FittedStep[]; model: FittedStep }[];
}

/** For a row that only serves to see what a step does to the columns. */
export function applyToMadeUp(step: Applier, fitted: unknown, row: Features): Features {
  return step.apply(step.lenient?.(fitted) ?? fitted, row, serial);
}
