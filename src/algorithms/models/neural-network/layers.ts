/** A net's layers as the kernels hold them, and the pass of some rows through them. */

import { type Heap, roundUp } from "../../../compute/heap.ts";
import { portable } from "../../../compute/shared.ts";
import type { Kernels } from "../../../compute/wasm.ts";
import { indices } from "../../../support/collections.ts";

/** As in panels.kernel.ts. */
export const PANEL_COLUMNS = 32;
export const ROW_BYTES = 4 * PANEL_COLUMNS;
export const ENTRY_BYTES = 8;
export const BOUNDS_BYTES = 8;
/** A list has the bias beside its inputs, and `listNonzero` may write four entries past it. */
const SPARE_ENTRIES = 5;

/** A layer as it is saved: a row of weights for each input, and then the row of biases. */
export type Weights = Float32Array;

/** The units that fill up a layer's last panel have weights of 0, and keep them. */
export interface LayerShape {
  inputs: number;
  outputs: number;
  /** With those that fill up the layer before. It is also the row of the biases. */
  paddedInputs: number;
  panels: number;
  /** Of a panel of the weights. */
  panelBytes: number;
}

/** `widths` are the net's inputs, the units of each hidden layer, and its outputs. */
export function shapesOf(widths: number[]): LayerShape[] {
  return widths.slice(1).map((outputs, layer) => {
    const inputs = widths[layer];
    const paddedInputs = layer === 0 ? inputs : roundUp(inputs, PANEL_COLUMNS);
    const panels = Math.ceil(outputs / PANEL_COLUMNS);
    return { inputs, outputs, paddedInputs, panels, panelBytes: (paddedInputs + 1) * ROW_BYTES };
  });
}

/** Calls `visit` with where each stretch of a saved layer lies in it and in its panels, and its length, in floats. */
function eachStretch(shape: LayerShape, visit: (saved: number, inPanels: number, length: number) => void): void {
  const { inputs, outputs, paddedInputs, panels } = shape;
  for (let panel = 0; panel < panels; panel++)
    for (let input = 0; input <= inputs; input++) {
      const row = panel * (paddedInputs + 1) + (input < inputs ? input : paddedInputs);
      const first = panel * PANEL_COLUMNS;
      visit(input * outputs + first, row * PANEL_COLUMNS, Math.min(PANEL_COLUMNS, outputs - first));
    }
}

/** Returns a pointer to the panels. */
export function toPanels(heap: Heap, shape: LayerShape, weights: Weights): number {
  const cells = heap.zeros(Float32Array, (shape.panels * shape.panelBytes) / 4);
  eachStretch(shape, (saved, inPanels, length) => {
    for (let i = 0; i < length; i++) cells[inPanels + i] = weights[saved + i];
  });
  return cells.byteOffset;
}

export function fromPanels(heap: Heap, shape: LayerShape, pointer: number): Weights {
  const cells = heap.view(Float32Array, pointer, (shape.panels * shape.panelBytes) / 4);
  const weights = new Float32Array((shape.inputs + 1) * shape.outputs);
  eachStretch(shape, (saved, inPanels, length) => {
    for (let i = 0; i < length; i++) weights[saved + i] = cells[inPanels + i];
  });
  return portable(Float32Array, weights);
}

/** Pointers to a list for each row of a batch. Threads write those of their own rows, for each of which `rowBytes` is room. */
export interface Lists {
  entries: number;
  bounds: number;
  rowBytes: number;
}

export function takeLists(heap: Heap, rows: number, longest: number): Lists {
  const rowBytes = ENTRY_BYTES * (longest + SPARE_ENTRIES);
  const take = (bytes: number): number => heap.take(Uint8Array, rows * bytes).byteOffset;
  return { entries: take(rowBytes), bounds: take(BOUNDS_BYTES), rowBytes };
}

/** Where the list of a row starts to be written, and its bounds. */
export function listsFrom({ entries, bounds, rowBytes }: Lists, row: number): [entries: number, bounds: number] {
  return [entries + row * rowBytes, bounds + row * BOUNDS_BYTES];
}

/** Room for a batch on its way through the layers. */
export interface Pass {
  shapes: LayerShape[];
  /** Of a panel of the batch. */
  panelBytes: number;
  /** For each layer: the lists of its inputs, and a pointer to the panels of its outputs. */
  lists: Lists[];
  outputs: number[];
}

export function takePass(heap: Heap, shapes: LayerShape[], rows: number, longestRow: number): Pass {
  return {
    shapes,
    panelBytes: rows * ROW_BYTES,
    lists: shapes.map(({ paddedInputs }, layer) => takeLists(heap, rows, layer === 0 ? longestRow : paddedInputs)),
    outputs: shapes.map(({ panels }) => heap.take(Uint8Array, panels * rows * ROW_BYTES).byteOffset),
  };
}

/** In training: the share of the units that are left out, and the number that decides which. */
export interface Dropout {
  share: number;
  seed: number;
}

/** Takes the rows `from` to `to`, whose first lists are written, through a net. `weights` point to each layer's panels. */
export function passForward(
  kernels: Kernels,
  { shapes, panelBytes, lists, outputs }: Pass,
  weights: number[],
  [from, to]: [number, number],
  dropout?: Dropout,
): void {
  const rows = to - from;
  let panelsBefore = 0;
  for (const [layer, shape] of shapes.entries()) {
    const isHidden = layer + 1 < shapes.length;
    const own = outputs[layer] + from * ROW_BYTES;
    for (const panel of indices(shape.panels)) {
      const cells = own + panel * panelBytes;
      kernels.multiplyLists(listsFrom(lists[layer], from)[1], rows, weights[layer] + panel * shape.panelBytes, cells);
      if (!isHidden) continue;
      kernels.rectify(cells, rows);
      const firstCell = ((panelsBefore + panel) * panelBytes + from * ROW_BYTES) / 4;
      if (dropout?.share) kernels.dropOut(cells, rows, dropout.share, dropout.seed + firstCell);
    }
    if (isHidden) kernels.listNonzero(own, shape.panels, panelBytes, rows, true, ...listsFrom(lists[layer + 1], from));
    panelsBefore += shape.panels;
  }
}

export const MOST_LAYERS = 16;
export const MOST_UNITS = 4096;
