/** A net in training: its rows, its weights and all that a step needs, in a heap that a crew shares. */

import type { Heap, SharedHeap } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { Random, type StreamKey } from "../../../compute/random.ts";
import { sum } from "../../../support/collections.ts";
import { columnsOfInputs, type Inputs, inputCount } from "./inputs.ts";
import type { LayerShape, Lists, Pass, Weights } from "./layers.ts";
import {
  BOUNDS_BYTES,
  ENTRY_BYTES,
  fromPanels,
  PANEL_COLUMNS,
  ROW_BYTES,
  shapesOf,
  takeLists,
  takePass,
  toPanels,
} from "./layers.ts";
import { RowLists } from "./row-lists.ts";

/** What a net is to learn. Labels are places among the classes, or standardized numbers. */
export interface Lesson {
  matrix: Matrix;
  inputs: Inputs;
  labels: Float64Array;
  weights: Float64Array;
  classCount: number;
  /** The constant outputs of least loss. */
  start: Float64Array;
}

/** All numbers are pointers, but for `fanIn`. */
export interface TrainedLayer {
  weights: number;
  /** The weights again, for slopes to go back through. The first layer has no need of them. */
  transposed: number;
  moments: number;
  /** The slope of the loss by each output of the batch. */
  slopes: number;
  /** How many inputs a row has, a column's points counting as one. Steps and starting weights go by it. */
  fanIn: number;
}

export interface Trainee {
  heap: SharedHeap;
  pass: Pass;
  layers: TrainedLayer[];
  slopeLists: Lists;
  classCount: number;
  cols: number;
  batchSize: number;
  longestRow: number;
  /** The rest are pointers. For each row of the table: the bounds of its list, its label and its weight. */
  rowBounds: number;
  labels: number;
  weights: number;
  /** The rows of the batch, their losses, and the doubles of `ORDER`. */
  picks: number;
  losses: number;
  order: number;
  /** For each input, its column and that column's scale; then what `scaleStep` takes. */
  columns: number;
  scales: number;
  scaleState: number;
  scaleGradients: number;
}

/** What the leader has written down for the next step. */
export enum ORDER {
  rows,
  stepSize,
  shrink,
  dropout,
  seed,
  size,
}

/** As in `scaleStep`. */
const SCALE_DOUBLES = 4;

function listAllRows(heap: Heap, { matrix, inputs }: Lesson): { bounds: Uint32Array; longest: number; fanIn: number } {
  const rows = matrix.rows.length;
  const bounds = heap.take(Uint32Array, 2 * rows);
  const lists = new RowLists(inputs, matrix);
  let [longest, entries] = [0, 0];
  for (let row = 0; row < rows; row++) {
    if (!lists.hasRoom()) lists.takeRoom(heap);
    const length = lists.write(row, bounds, row);
    longest = Math.max(longest, length);
    entries += length;
  }
  return { bounds, longest, fanIn: Math.min(matrix.cols + 1, entries / rows) };
}

/** Half of He's uniform start, which overfits less. The last layer starts at 0, but for its biases, and so gives the constant of least loss. */
function startingWeights(
  { inputs, outputs }: LayerShape,
  fanIn: number,
  random: Random,
  biases?: Float64Array,
): Weights {
  const weights = new Float32Array((inputs + 1) * outputs);
  const bound = Math.sqrt(6 / fanIn) / 2;
  if (biases) weights.set(biases, inputs * outputs);
  else for (let i = 0; i < weights.length; i++) weights[i] = bound * (2 * random.uniform() - 1);
  return weights;
}

/** The bytes of each array in which a thread lists a layer's inputs by column, and works out their gradients. */
export function gradientRoom({
  pass,
  batchSize,
  longestRow,
}: Omit<Trainee, "heap">): Record<"ends" | "entries" | "bounds" | "used" | "gradients", number> {
  const hidden = Math.max(...pass.shapes.slice(1).map(({ paddedInputs }) => paddedInputs + 1));
  const first = pass.shapes[0].paddedInputs + 1;
  const used = Math.max(hidden, Math.min(first, batchSize * longestRow));
  return {
    ends: 4 * Math.max(hidden, first),
    entries: ENTRY_BYTES * batchSize * Math.max(hidden, longestRow),
    bounds: BOUNDS_BYTES * used,
    used: 4 * used,
    gradients: ROW_BYTES * used,
  };
}

export function openTrainee(
  heap: Heap,
  lesson: Lesson,
  { layers: hidden, batchSize }: { layers: number[]; batchSize: number },
  key: StreamKey,
  threads: number,
): Trainee {
  const { inputs, start, matrix } = lesson;
  const rows = listAllRows(heap, lesson);
  const shapes = shapesOf([inputCount(inputs), ...hidden, start.length]);
  const random = new Random(key);
  const zeros = (bytes: number): number => heap.zeros(Uint8Array, bytes).byteOffset;
  const layers = shapes.map((shape, layer): TrainedLayer => {
    const fanIn = layer === 0 ? rows.fanIn : shape.inputs;
    const weights = startingWeights(shape, fanIn, random, layer === hidden.length ? start : undefined);
    // A point starts with no effect, so that one which no training row has keeps none.
    if (layer === 0) weights.fill(0, matrix.cols * shape.outputs, shape.inputs * shape.outputs);
    return {
      fanIn,
      weights: toPanels(heap, shape, weights),
      transposed: layer === 0 ? 0 : zeros(shape.paddedInputs * shape.panels * ROW_BYTES),
      moments: zeros(2 * shape.panels * shape.panelBytes),
      slopes: zeros(shape.panels * batchSize * ROW_BYTES),
    };
  });
  const columns = columnsOfInputs(inputs);
  // The bias is as one more column, whose scale stays 1.
  const scaleState = heap.zeros(Float64Array, SCALE_DOUBLES * (matrix.cols + 1));
  for (let at = SCALE_DOUBLES - 1; at < scaleState.length; at += SCALE_DOUBLES) scaleState[at] = 1;
  const trainee = {
    pass: takePass(heap, shapes, batchSize, rows.longest),
    layers,
    slopeLists: takeLists(heap, batchSize, PANEL_COLUMNS * Math.max(...shapes.map(({ panels }) => panels))),
    classCount: lesson.classCount,
    cols: matrix.cols,
    batchSize,
    longestRow: rows.longest,
    rowBounds: rows.bounds.byteOffset,
    labels: heap.copy(Float64Array, lesson.labels).byteOffset,
    weights: heap.copy(Float64Array, lesson.weights).byteOffset,
    picks: zeros(4 * batchSize),
    losses: zeros(8 * batchSize),
    order: zeros(8 * ORDER.size),
    columns: heap.copy(Int32Array, columns).byteOffset,
    scales: heap.take(Float32Array, columns.length).fill(1).byteOffset,
    scaleState: scaleState.byteOffset,
    scaleGradients: zeros(8 * shapes[0].panels * (matrix.cols + 1)),
  };
  return { ...trainee, heap: heap.share(threads, sum(Object.values(gradientRoom(trainee)))) };
}

/** The net as it now is. The columns' scales go into the first layer's weights. */
export function savedNet(heap: Heap, { pass: { shapes }, layers, scales }: Trainee): Weights[] {
  const net = shapes.map((shape, layer) => fromPanels(heap, shape, layers[layer].weights));
  const [{ inputs, outputs }] = shapes;
  const byInput = heap.view(Float32Array, scales, inputs);
  for (let input = 0; input < inputs; input++)
    for (let at = input * outputs; at < (input + 1) * outputs; at++) net[0][at] *= byInput[input];
  return net;
}
