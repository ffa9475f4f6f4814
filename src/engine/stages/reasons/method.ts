/** Chooses how one model's contributions are worked out, by following its features back to the input columns. */

import type { ExactFit, MarginSplitter } from "../../../algorithms/contributions.ts";
import type { FittedStep } from "../../../algorithms/predictor.ts";
import { applierOf, predictorOf } from "../../../algorithms/predictors.ts";
import { serial } from "../../../compute/parallel.ts";
import type { InputColumns } from "../../../datasets/reading/model-input.ts";
import { type Features, takeFeatures } from "../../../datasets/table.ts";
import { once, remembered } from "../../../support/collections.ts";
import type { Steps } from "../../store/model-check.ts";

export interface ExactMethod {
  /** Those before the fit. It may have absorbed the later ones. */
  steps: FittedStep[];
  fit: ExactFit;
  splitter: MarginSplitter;
  /** The input columns that share each player's value. */
  columnsOfPlayers: number[][];
}

export interface Method {
  /** Undefined if there is none. It is made on first use, since laying out many trees takes a while. */
  exact?: () => ExactMethod;
  exactSize?: number;
  /** For an estimate: the places in a row of each input column that the steps let through. */
  places: number[][];
}

/** The lineage before any step, and after each one, for as long as they keep it. */
function lineagesOf(steps: FittedStep[], input: Features, { ofFeature }: InputColumns): number[][][] {
  const lineages: number[][][] = [];
  let row: Features = { ...takeFeatures(input, [0]), lineage: ofFeature.map((column) => [column]) };
  for (let done = 0; row.lineage; done++) {
    lineages.push(row.lineage);
    if (done === steps.length) break;
    row = applierOf(steps[done].type).apply(steps[done].fitted, row, serial);
  }
  return lineages;
}

/** The fit on the inputs of some last steps, if it is linear and so are they. */
function absorbed(fit: ExactFit | undefined, steps: FittedStep[]): ExactFit | undefined {
  return steps.reduceRight((later, { type, fitted }) => {
    const { termsOfInputs } = applierOf(type);
    return termsOfInputs && later?.absorbing?.((terms) => termsOfInputs(fitted, terms));
  }, fit);
}

/** Features that were made of the same columns are one player. */
function exactMethod(steps: FittedStep[], fit: ExactFit, lineage: number[][]): ExactMethod {
  const columnsOfPlayers: number[][] = [];
  const playerOf = remembered((columns: string) => columnsOfPlayers.push(columns.split(",").map(Number)) - 1);
  const ofFeature = Int32Array.from(lineage, (columns) => playerOf(columns.join(",")));
  return { steps, fit, columnsOfPlayers, splitter: fit.splitter({ ofFeature, count: columnsOfPlayers.length }) };
}

/** A served model is asked many times. */
const methods = new WeakMap<FittedStep, Method>();

/** `steps` lead all the way from the input, of which any row will do. */
export function methodOf({ steps, model }: Steps, input: Features, columns: InputColumns): Method {
  const known = methods.get(model);
  if (known) return known;
  const lineages = lineagesOf(steps, input, columns);
  const traced = lineages.length - 1;
  const fit = absorbed(predictorOf(model.type).exact?.(model.fitted), steps.slice(traced));
  const read = new Set(lineages[traced].flat());
  const places = columns.names.map((): number[] => []);
  for (const [place, column] of columns.ofFeature.entries()) if (read.has(column)) places[column].push(place);
  const method = {
    places,
    exactSize: fit?.size,
    exact: fit && once(() => exactMethod(steps.slice(0, traced), fit, lineages[traced])),
  };
  methods.set(model, method);
  return method;
}
