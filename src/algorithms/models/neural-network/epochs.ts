/** Leads a crew through the epochs of one net. */

import { type Crew, withCrew } from "../../../compute/crew.ts";
import { Heap } from "../../../compute/heap.ts";
import { exp } from "../../../compute/math.ts";
import { progressOf } from "../../../compute/progress.ts";
import { childKey, Random } from "../../../compute/random.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { sum } from "../../../support/collections.ts";
import type { FitContext } from "../../contract.ts";
import { PANEL_COLUMNS, type Weights } from "./layers.ts";
import type { Settings } from "./params.ts";
import { networkTrade, STEP, Steps } from "./steps.ts";
import { type Lesson, ORDER, openTrainee, savedNet, type Trainee } from "./trainee.ts";

/** A net after some of its epochs, and each time the summed loss of the held-out rows. */
export interface History {
  epochs: number[];
  nets: Weights[][];
  losses: number[];
}

/** The step rises over this share of the training, and then falls to 0. */
const WARM_UP = 0.1;
/** The logarithm of a column's scale takes this share of the step. */
const SCALE_STEP = 0.5;
/** A net is judged, and a copy of it is kept, after this many of its epochs at most; or fewer, if they would pass the bytes. */
const MOST_CHECKS = 20;
const MOST_KEPT_BYTES = 2 ** 26;
/** Two meetings of the threads take about as long as this many products of a row and a weight, so each needs as many. */
const PRODUCTS_A_THREAD = 500_000;

enum STREAM {
  weights,
  order,
  dropout,
}

/** One cycle (Smith, 2018), in straight lines. `done` is a share of all the steps. */
function cycleAt(done: number): number {
  return Math.min(done / WARM_UP, (1 - done) / (1 - WARM_UP));
}

/** How one batch is learned. */
interface Pace {
  stepSize: number;
  /** What the weights are multiplied by. */
  shrink: number;
  dropout: number;
  seed: number;
}

class Leader {
  private readonly order: Float64Array;
  private readonly picks: Int32Array;
  private readonly losses: Float64Array;

  constructor(
    private readonly heap: Heap,
    private readonly trainee: Trainee,
    private readonly crew: Crew,
  ) {
    this.order = heap.view(Float64Array, trainee.order, ORDER.size);
    this.picks = heap.view(Int32Array, trainee.picks, trainee.batchSize);
    this.losses = heap.view(Float64Array, trainee.losses, trainee.batchSize);
  }

  learn(batch: Int32Array, { stepSize, shrink, dropout, seed }: Pace): void {
    const { order, crew } = this;
    const { pass, cols, scaleGradients, scaleState, columns, scales } = this.trainee;
    order[ORDER.stepSize] = stepSize;
    order[ORDER.shrink] = shrink;
    order[ORDER.dropout] = dropout;
    order[ORDER.seed] = seed;
    crew.run(STEP.update, this.passRows(STEP.learn, batch));
    const [{ panels, inputs }] = pass.shapes;
    this.heap.kernels.scaleStep(scaleGradients, panels, cols + 1, cols, scaleState, SCALE_STEP * stepSize);
    this.heap.kernels.spreadScales(scaleState, columns, inputs, scales);
  }

  lossOn(rows: Int32Array): number {
    let loss = 0;
    for (let from = 0; from < rows.length; from += this.picks.length) {
      const batch = rows.subarray(from, from + this.picks.length);
      this.passRows(STEP.judge, batch);
      loss += sum(this.losses.subarray(0, batch.length));
    }
    return loss;
  }

  /** Returns the number of threads at hand. */
  private passRows(step: STEP, batch: Int32Array): number {
    const threads = this.crew.muster();
    this.picks.set(batch);
    this.order[ORDER.rows] = batch.length;
    this.crew.run(step, threads);
    return threads;
  }
}

function threadsFor({ pass: { shapes }, batchSize, longestRow }: Trainee): number {
  const products = shapes.map(
    ({ inputs, panels }, layer) => (layer === 0 ? longestRow : inputs) * panels * PANEL_COLUMNS,
  );
  const panels = sum(shapes.map((shape) => shape.panels));
  return Math.max(1, Math.min(panels, Math.floor((batchSize * sum(products)) / PRODUCTS_A_THREAD)));
}

/** Whether an epoch is one of those, evenly spaced and with the last, after which the net is judged. */
function checksOf({ pass: { shapes } }: Trainee, epochs: number, validating: boolean): (epoch: number) => boolean {
  const bytes = sum(shapes.map(({ panels, panelBytes }) => panels * panelBytes));
  const checks = validating ? Math.max(2, Math.min(MOST_CHECKS, Math.floor(MOST_KEPT_BYTES / bytes))) : 1;
  return (epoch) => Math.floor((epoch * checks) / epochs) > Math.floor(((epoch - 1) * checks) / epochs);
}

export function trainNet(lesson: Lesson, settings: Settings, fold: TrialRows, { parallel, key }: FitContext): History {
  return Heap.lend((heap) => {
    const { maxIter, batchSize } = settings;
    const trainee = openTrainee(heap, lesson, settings, childKey(key, STREAM.weights), parallel.threads);
    new Steps(Heap.attach(trainee.heap), trainee).transposeAll();
    const isChecked = checksOf(trainee, maxIter, fold.test.length > 0);
    const history: History = { epochs: [], nets: [], losses: [] };
    const rows = Int32Array.from(fold.train);
    // Batches are of one size, or nearly, so that none is a remnant whose few rows take a whole step.
    const batches = Math.ceil(rows.length / batchSize);
    const startOf = (batch: number): number => Math.floor((batch * rows.length) / batches);
    const random = new Random(childKey(key, STREAM.order));
    const dropoutKey = childKey(key, STREAM.dropout);
    const tell = progressOf("epoch", maxIter);
    withCrew(networkTrade, trainee, { threads: parallel.threads, most: threadsFor(trainee) }, (crew) => {
      const leader = new Leader(heap, trainee, crew);
      for (let epoch = 1, step = 0; epoch <= maxIter; epoch++) {
        random.shuffle(rows);
        for (let batch = 0; batch < batches; batch++, step++) {
          const cycle = cycleAt((step + 0.5) / (maxIter * batches));
          leader.learn(rows.subarray(startOf(batch), startOf(batch + 1)), {
            stepSize: cycle * settings.stepSize,
            shrink: exp((-cycle * settings.regParam) / batches),
            dropout: settings.dropout,
            seed: childKey(dropoutKey, step)[0],
          });
        }
        tell(epoch);
        if (!isChecked(epoch)) continue;
        history.epochs.push(epoch);
        history.losses.push(leader.lossOn(fold.test));
        history.nets.push(savedNet(heap, trainee));
      }
    });
    return history;
  });
}
