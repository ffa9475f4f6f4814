/**
 * The steps of training, as each thread does its part of them. Rows are shared out on the way through the net and back, and then
 * panels of weights. No sum runs across two parts, so the bits do not depend on how many there are.
 */

import { defineTrade, type StepPart } from "../../../compute/crew.ts";
import { Heap } from "../../../compute/heap.ts";
import { indices, mapValues } from "../../../support/collections.ts";
import { listsFrom, PANEL_COLUMNS, passForward, ROW_BYTES } from "./layers.ts";
import { gradientRoom, ORDER, type Trainee } from "./trainee.ts";

export enum STEP {
  /** The rows' losses. */
  judge,
  /** Those too, and the slopes of every layer. */
  learn,
  update,
}

/** The gradient of a panel of weights: pointers to a row of it for each of the `count` inputs `used`. */
export interface PanelGradient {
  layer: number;
  panel: number;
  gradients: number;
  used: number;
  count: number;
}

function shareOf(total: number, part: number, parts: number): [number, number] {
  return [Math.floor((total * part) / parts), Math.floor((total * (part + 1)) / parts)];
}

export class Steps {
  private readonly order: Float64Array;
  private readonly room: Record<string, number>;
  private readonly weights: number[];
  private readonly panels: { layer: number; panel: number }[];

  constructor(
    private readonly heap: Heap,
    private readonly trainee: Trainee,
  ) {
    this.order = heap.view(Float64Array, trainee.order, ORDER.size);
    this.room = mapValues(gradientRoom(trainee), (bytes) => heap.take(Uint8Array, bytes).byteOffset);
    this.weights = trainee.layers.map(({ weights }) => weights);
    this.panels = trainee.pass.shapes.flatMap(({ panels }, layer) =>
      indices(panels).map((panel) => ({ layer, panel })),
    );
  }

  do(step: STEP, part: number, parts: number): void {
    if (step === STEP.update) {
      for (const gradient of this.gradients(part, parts)) this.update(gradient);
      return;
    }
    const rows = shareOf(this.order[ORDER.rows], part, parts);
    this.forward(rows, step === STEP.learn ? this.order[ORDER.dropout] : 0);
    if (step === STEP.learn) this.backward(rows);
  }

  private forward([from, to]: [number, number], share: number): void {
    const { kernels } = this.heap;
    const { pass, layers, rowBounds, scales, labels, weights, classCount, batchSize, losses } = this.trainee;
    const picks = this.trainee.picks + 4 * from;
    kernels.gatherScaled(rowBounds, picks, to - from, scales, ...listsFrom(pass.lists[0], from));
    passForward(kernels, pass, this.weights, [from, to], { share, seed: this.order[ORDER.seed] });
    const last = layers.length - 1;
    kernels.netLosses(
      pass.outputs[last] + from * ROW_BYTES,
      layers[last].slopes + from * ROW_BYTES,
      pass.panelBytes,
      picks,
      to - from,
      labels,
      weights,
      classCount,
      1 / batchSize,
      losses + 8 * from,
    );
  }

  private backward([from, to]: [number, number]): void {
    const { kernels } = this.heap;
    const { pass, layers, slopeLists } = this.trainee;
    const { shapes, panelBytes, outputs } = pass;
    const [rows, offset] = [to - from, from * ROW_BYTES];
    const [entries, bounds] = listsFrom(slopeLists, from);
    for (let layer = layers.length - 1; layer > 0; layer--) {
      const { slopes, transposed } = layers[layer];
      kernels.listNonzero(slopes + offset, shapes[layer].panels, panelBytes, rows, false, entries, bounds);
      for (let panel = 0; panel < shapes[layer - 1].panels; panel++) {
        const at = panel * panelBytes + offset;
        const before = layers[layer - 1].slopes + at;
        kernels.multiplyLists(bounds, rows, transposed + panel * this.transposedPanelBytes(layer), before);
        kernels.passBack(before, outputs[layer - 1] + at, rows, this.order[ORDER.dropout]);
      }
    }
  }

  /** After `STEP.learn`. Each gradient is overwritten by the next. */
  *gradients(part: number, parts: number): Generator<PanelGradient> {
    const { kernels } = this.heap;
    const { pass, layers } = this.trainee;
    const { ends, entries, bounds, used, gradients } = this.room;
    let [listed, count] = [-1, 0];
    for (const { layer, panel } of this.panels.slice(...shareOf(this.panels.length, part, parts))) {
      if (layer !== listed) {
        const cols = pass.shapes[layer].paddedInputs + 1;
        count = kernels.listColumns(
          pass.lists[layer].bounds,
          this.order[ORDER.rows],
          cols,
          ends,
          entries,
          bounds,
          used,
        );
        listed = layer;
      }
      kernels.multiplyLists(bounds, count, layers[layer].slopes + panel * pass.panelBytes, gradients);
      if (layer === 0) this.addScaleGradients({ layer, panel, gradients, used, count });
      yield { layer, panel, gradients, used, count };
    }
  }

  private addScaleGradients({ panel, gradients, used, count }: PanelGradient): void {
    const { columns, scaleGradients, cols } = this.trainee;
    const sums = scaleGradients + 8 * panel * (cols + 1);
    this.heap.kernels.addScaleGradients(this.panelOf(0, panel), gradients, used, count, columns, sums);
  }

  private update({ layer, panel, gradients, used, count }: PanelGradient): void {
    const { moments, fanIn } = this.trainee.layers[layer];
    const own = moments + 2 * panel * this.trainee.pass.shapes[layer].panelBytes;
    const stepSize = this.order[ORDER.stepSize] / Math.sqrt(fanIn);
    const shrink = this.order[ORDER.shrink];
    this.heap.kernels.adamStep(this.panelOf(layer, panel), own, gradients, used, count, stepSize, shrink);
    this.transpose(layer, panel);
  }

  /** Brings the transposed weights up to date with those that were set from outside. */
  transposeAll(): void {
    for (const { layer, panel } of this.panels) this.transpose(layer, panel);
  }

  private transpose(layer: number, panel: number): void {
    if (layer === 0) return;
    const out = this.trainee.layers[layer].transposed + panel * PANEL_COLUMNS * ROW_BYTES;
    const { paddedInputs } = this.trainee.pass.shapes[layer];
    this.heap.kernels.transposePanel(this.panelOf(layer, panel), paddedInputs, out, this.transposedPanelBytes(layer));
  }

  private panelOf(layer: number, panel: number): number {
    return this.weights[layer] + panel * this.trainee.pass.shapes[layer].panelBytes;
  }

  private transposedPanelBytes(layer: number): number {
    return this.trainee.pass.shapes[layer].panels * PANEL_COLUMNS * ROW_BYTES;
  }
}

export const networkTrade = defineTrade("neural-network", (trainee: Trainee): StepPart => {
  const steps = new Steps(Heap.attach(trainee.heap), trainee);
  return (step, part, parts) => steps.do(step, part, parts);
});
