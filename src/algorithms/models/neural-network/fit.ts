/** Trains nets on folds of the rows, and keeps them as they were after their best epoch. */

import { dot } from "../../../compute/math.ts";
import { rowNumbers } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { childKey, type StreamKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import { FOLD_RULES, innerFolds, innerHoldOut } from "../../../evaluation/splits/inner.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { rangeOf, sum } from "../../../support/collections.ts";
import type { EarlyStopping, FitContext } from "../../contract.ts";
import { weightsOfClasses } from "../classifier.ts";
import { defineFoldFits } from "../fold-fits.ts";
import { bestRound, signedWeights, startingScores, summedLosses, trainedTotals } from "../held-out.ts";
import { type History, trainNet } from "./epochs.ts";
import { fitInputs } from "./fit-inputs.ts";
import type { Weights } from "./layers.ts";
import { type NetworkParams, settingsFor } from "./params.ts";
import type { Network } from "./predict.ts";
import type { Lesson } from "./trainee.ts";

type FoldFit = Omit<Network, "nets" | "epoch"> & { history: History };

/** The weighted mean and standard deviation. The range keeps the squares of huge or tiny labels in bounds. */
function labelScale(labels: Float64Array, weights: Float64Array): Network["label"] {
  const [least, greatest] = rangeOf(labels);
  if (least === greatest) return { centre: least, spread: 0 };
  const total = sum(weights);
  const centre = dot(labels, weights) / total;
  const squares = labels.map((label) => (label - centre) / (greatest - least)).map((gap) => gap * gap);
  return { centre, spread: (greatest - least) * Math.sqrt(dot(squares, weights) / total) };
}

/** Like boosting's bins, the scales of the inputs and of the label come from all the rows, so that folds can be averaged. */
export function lessonOf(
  examples: Examples,
  params: Pick<NetworkParams, "classWeights" | "maxKnots" | "knotted">,
  fold: TrialRows,
  parallel: Parallel,
): Lesson & Pick<Network, "label"> {
  const { features, classes } = examples;
  const byClass = weightsOfClasses(params.classWeights, examples);
  const given = signedWeights(examples, byClass, examples.weights, undefined);
  const meanWeight = sum(given) / given.length;
  const label = classes.length > 0 ? { centre: 0, spread: 1 } : labelScale(examples.labels, given);
  const labels = examples.labels.map((value) => (label.spread > 0 ? (value - label.centre) / label.spread : 0));
  const totals = trainedTotals({ ...examples, labels }, signedWeights(examples, byClass, examples.weights, fold));
  return {
    matrix: features.matrix,
    inputs: fitInputs({ ...examples, labels }, params, parallel),
    label,
    labels,
    weights: given.map((weight) => weight / meanWeight),
    classCount: classes.length,
    start: startingScores(totals, classes.length).map((score) => score || 0),
  };
}

function fitFold(examples: Examples, params: NetworkParams, fold: TrialRows, context: FitContext): FoldFit {
  const settings = settingsFor(params, examples.labels.length);
  const lesson = lessonOf(examples, settings, fold, context.parallel);
  const { inputs, classCount, label, start } = lesson;
  const history = trainNet(lesson, settings, fold, context);
  return { inputs, classCount, label, widths: [...params.layers, start.length], epochs: settings.maxIter, history };
}

/** Each net as it was after an epoch, or after the last check before that. */
function average(fits: FoldFit[], epoch: number): Network {
  const [{ history: _, ...common }] = fits;
  const netOf = ({ epochs, nets }: History): Weights[] =>
    nets[
      Math.max(
        0,
        epochs.findLastIndex((each) => each <= epoch),
      )
    ];
  return { ...common, epoch, nets: fits.map(({ history }) => netOf(history)) };
}

function bestEpoch(fits: FoldFit[]): number {
  const histories = fits.map(({ history }) => history);
  return histories[0].epochs[bestRound(summedLosses(histories), 0)];
}

function forAllRows(params: NetworkParams, epoch: number): NetworkParams {
  return { ...params, maxIter: epoch, validationFraction: 0, validationFolds: 0 };
}

export const stopping: EarlyStopping<NetworkParams, Network, FoldFit> = {
  fitFold,
  bestRounds: bestEpoch,
  average,
  forAllRows,
};

/** A fold holds eight bytes or more for each cell, in the lists of its rows. */
const SIDE_BY_SIDE_CELLS = 5e6;
const fitFolds = defineFoldFits("network-folds", fitFold, SIDE_BY_SIDE_CELLS);

const FOLDS_STREAM = -1;

function validationFoldsOf(examples: Examples, params: NetworkParams, key: StreamKey): TrialRows[] {
  const { validationFolds = 0, validationFraction } = params;
  if (validationFolds > 1)
    return innerFolds(examples, validationFolds, key, FOLD_RULES.blending).map((fold) => fold.rows());
  const held = validationFraction > 0 ? innerHoldOut(examples, validationFraction, key) : undefined;
  return held && held.test.length > 0 ? [held] : [];
}

export function fitNetwork(examples: Examples, params: NetworkParams, { parallel, key }: FitContext): Network {
  const held = validationFoldsOf(examples, params, childKey(key, FOLDS_STREAM));
  const folds = held.length > 0 ? held : [{ train: rowNumbers(examples.labels.length), test: new Int32Array(0) }];
  const fits = fitFolds(examples, params, folds, { parallel, key });
  // The folds of a time split lack the latest rows, so they only choose the epochs of one net on all the rows.
  if (examples.time && held.length > 0)
    return fitNetwork(examples, forAllRows(params, bestEpoch(fits)), { parallel, key });
  return average(fits, bestEpoch(fits));
}
