/** Sends rows through the nets of a fit. */

import { scratch } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { shared } from "../../../compute/shared.ts";
import type { Features } from "../../../datasets/table.ts";
import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import type { Prediction, Predictor } from "../../predictor.ts";
import { certain, fromMargins } from "../scores.ts";
import type { Inputs } from "./inputs.ts";
import { areSoundInputs, inputCount } from "./inputs.ts";
import type { Weights } from "./layers.ts";
import { MOST_LAYERS, MOST_UNITS, PANEL_COLUMNS, passForward, shapesOf, takePass, toPanels } from "./layers.ts";
import { RowLists } from "./row-lists.ts";

/** So many rows go through a layer together, and their lists stay in the cache. */
const BATCH_ROWS = 128;
/** Each thread lays out the weights anew, which fewer rows would not repay. */
const BLOCK_ROWS = 1024;

interface Work {
  network: Network;
  matrix: Matrix;
  blocks: Blocks;
  /** `rows × outputs` sums over the nets. */
  out: Float64Array;
}

const forwardLoop = defineLoop(
  "network-outputs",
  ({ network: { inputs, widths, nets }, matrix, blocks, out }: Work) => {
    const heap = scratch();
    const shapes = shapesOf([inputCount(inputs), ...widths]);
    const weights = nets.map((net) => shapes.map((shape, layer) => toPanels(heap, shape, net[layer])));
    const pass = takePass(heap, shapes, BATCH_ROWS, 0);
    const bounds = heap.view(Uint32Array, pass.lists[0].bounds, 2 * BATCH_ROWS);
    const { outputs, panels } = shapes[shapes.length - 1];
    const results = heap.view(Float32Array, pass.outputs[shapes.length - 1], panels * BATCH_ROWS * PANEL_COLUMNS);
    const lists = new RowLists(inputs, matrix);
    lists.takeRoom(heap);

    function addResults(first: number, rows: number): void {
      for (let output = 0; output < outputs; output++) {
        const column = output % PANEL_COLUMNS;
        const start = (output - column) * BATCH_ROWS + column;
        for (let r = 0; r < rows; r++) out[(first + r) * outputs + output] += results[start + r * PANEL_COLUMNS];
      }
    }

    return (block) => {
      const [start, end] = blockRange(blocks, block);
      for (let first = start, rows = 0; first < end; first += rows) {
        lists.rewind();
        for (rows = 0; rows < BATCH_ROWS && first + rows < end && lists.hasRoom(); rows++)
          lists.write(first + rows, bounds, rows);
        for (const net of weights) {
          passForward(heap.kernels, pass, net, [0, rows]);
          addResults(first, rows);
        }
      }
    };
  },
);

export function predictNetwork(network: Network, features: Features, parallel: Parallel): Prediction {
  const { classCount, widths, nets, label } = network;
  if (classCount === 1) return certain(features);
  const { matrix } = features;
  const outputs = widths[widths.length - 1];
  const out = shared(Float64Array, matrix.rows.length * outputs);
  const blocks = blocksOf(matrix.rows.length, BLOCK_ROWS);
  parallel.map(forwardLoop, { network, matrix, blocks, out }, blocks.count);
  for (let i = 0; i < out.length; i++) out[i] = label.centre + (label.spread * out[i]) / nets.length;
  return classCount === 0 ? { values: out } : fromMargins(out, outputs);
}

export interface Network {
  inputs: Inputs;
  /** The units of each hidden layer, and then the outputs. */
  widths: number[];
  classCount: number;
  /** For regression, a prediction is `centre + spread × output`. */
  label: { centre: number; spread: number };
  /** Their outputs are averaged. */
  nets: Weights[][];
  /** The epoch after which they were taken, and how many they had. */
  epoch: number;
  epochs: number;
}

function isSound({ inputs, widths, nets, classCount }: Network): boolean {
  const outputs = classCount > 2 ? classCount : 1;
  if (!areSoundInputs(inputs) || !isCount(classCount, LIMITS.classes) || widths.at(-1) !== outputs) return false;
  const hidden = widths.slice(0, -1);
  if (hidden.length < 1 || hidden.length > MOST_LAYERS) return false;
  if (!hidden.every((units) => units > 0 && isCount(units, MOST_UNITS))) return false;
  const shapes = shapesOf([inputCount(inputs), ...widths]);
  return (
    nets.length > 0 &&
    nets.every((net) => shapes.every((shape, layer) => net[layer]?.length === (shape.inputs + 1) * shape.outputs))
  );
}

export const networkPredictor: Predictor<Network> = {
  type: "neural-network",
  accepts: { missing: true, text: true },
  isSound,
  predict: predictNetwork,
};
