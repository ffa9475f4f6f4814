/** The net's kernels against plain arithmetic in doubles. */

import { expect, it } from "vitest";
import { lessonOf } from "../../../src/algorithms/models/neural-network/fit.ts";
import { columnsOfInputs } from "../../../src/algorithms/models/neural-network/inputs.ts";
import { fromPanels, toPanels } from "../../../src/algorithms/models/neural-network/layers.ts";
import { STEP, Steps } from "../../../src/algorithms/models/neural-network/steps.ts";
import { ORDER, openTrainee } from "../../../src/algorithms/models/neural-network/trainee.ts";
import { Heap } from "../../../src/compute/heap.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { sum } from "../../../src/support/collections.ts";
import { examplesFrom, expectClose, normals, range } from "../../helpers/data.ts";

const ROWS = 40;
/** Neither fills its last panel. */
const LAYERS = [37, 5];

/** A trainee with random weights and scales, after the pass of one batch through it and back. */
function afterOnePass(classes, dropout) {
  const normal = normals(classes);
  const X = range(ROWS).map((r) => [r % 4, r % 7 ? 5 * normal() : Number.NaN, r % 3]);
  const y = range(ROWS).map((r) => (classes ? r % classes : normal()));
  const plain = examplesFrom(X, y, { task: classes ? "classification" : "regression", levels: { 2: ["a", "b", "c"] } });
  const examples = { ...plain, weights: Float64Array.from(range(ROWS), (r) => 1 + (r % 4)) };
  const lesson = lessonOf(examples, { maxKnots: 4, knotted: ["x0"] }, { train: range(ROWS), test: [] }, serial);
  const heap = Heap.create();
  const trainee = openTrainee(heap, lesson, { layers: LAYERS, batchSize: ROWS }, streamKey(1), 1);
  const { shapes } = trainee.pass;
  const net = shapes.map(({ inputs, outputs }) => range((inputs + 1) * outputs).map(() => Math.fround(0.4 * normal())));
  for (const [layer, shape] of shapes.entries()) trainee.layers[layer].weights = toPanels(heap, shape, net[layer]);
  const columns = columnsOfInputs(lesson.inputs);
  const logScales = [0.3, -0.5, 0.1, 0];
  heap.view(Float32Array, trainee.scales, columns.length).set(Array.from(columns, (c) => Math.exp(logScales[c])));
  heap.view(Int32Array, trainee.picks, ROWS).set(range(ROWS));
  const order = heap.view(Float64Array, trainee.order, ORDER.size);
  order[ORDER.rows] = ROWS;
  order[ORDER.dropout] = dropout;
  const steps = new Steps(Heap.attach(trainee.heap), trainee);
  steps.transposeAll();
  steps.do(STEP.learn, 0, 1);
  return { heap, trainee, lesson, steps, order, net, logScales, columns, dropout };
}

function inputsOf({ heap, trainee, columns }, row) {
  const [from, to] = heap.view(Uint32Array, trainee.rowBounds + 8 * row, 2);
  const inputs = Array(columns.length - 1).fill(0);
  for (let at = from; at < to - 8; at += 8)
    inputs[heap.view(Uint32Array, at, 1)[0] / 128] = heap.view(Float32Array, at + 4, 1)[0];
  return inputs;
}

function outputOf({ heap, trainee: { pass } }, layer, row, unit) {
  return heap.view(Float32Array, pass.outputs[layer] + (unit >> 5) * pass.panelBytes + 128 * row, 32)[unit % 32];
}

function lossOf(outputs, label, classes) {
  if (classes === 0) return (outputs[0] - label) ** 2 / 2;
  const scores = classes === 2 ? [0, outputs[0]] : outputs;
  return Math.log(sum(scores.map(Math.exp))) - scores[label];
}

/** The batch's mean loss. Which units are dropped is all that it takes from the kernels. */
function meanLoss(state) {
  const { net, logScales, columns, lesson, trainee, dropout } = state;
  const losses = range(ROWS).map((row) => {
    let values = inputsOf(state, row).map((value, input) => value * Math.exp(logScales[columns[input]]));
    for (const [layer, { outputs }] of trainee.pass.shapes.entries()) {
      const sums = range(outputs).map((j) =>
        sum([...values, 1].map((value, i) => value * net[layer][i * outputs + j])),
      );
      const activation = (value, j) =>
        dropout > 0 && outputOf(state, layer, row, j) === 0 ? 0 : Math.max(0, value) / (1 - dropout);
      values = layer < LAYERS.length ? sums.map(activation) : sums;
    }
    return lesson.weights[row] * lossOf(values, lesson.labels[row], lesson.classCount);
  });
  return sum(losses) / ROWS;
}

function slopeBy(state, numbers, place) {
  const [was, nudge] = [numbers[place], 1e-6];
  const [above, below] = [nudge, -nudge].map((change) => {
    numbers[place] = was + change;
    return meanLoss(state);
  });
  numbers[place] = was;
  return (above - below) / (2 * nudge);
}

/** Each layer's gradient, laid out as its saved weights are. */
function gradientsOf({ heap, trainee: { pass }, steps }) {
  const all = pass.shapes.map(({ panels, panelBytes }) => heap.zeros(Float32Array, (panels * panelBytes) / 4));
  for (const { layer, panel, gradients, used, count } of steps.gradients(0, 1))
    for (const [k, input] of heap.view(Int32Array, used, count).entries())
      all[layer].set(
        heap.view(Float32Array, gradients + 128 * k, 32),
        (panel * pass.shapes[layer].panelBytes) / 4 + 32 * input,
      );
  return all.map((cells, layer) => fromPanels(heap, pass.shapes[layer], cells.byteOffset));
}

it.each([
  ["numbers", 0, 0],
  ["two classes", 2, 0],
  ["more classes than a panel holds", 35, 0],
  ["three classes, with dropout", 3, 0.25],
])("the gradients of the weights and of the scales are the loss's slopes: %s", (_, classes, dropout) => {
  const state = afterOnePass(classes, dropout);
  const { heap, trainee, net, logScales } = state;
  expectClose(sum(heap.view(Float64Array, trainee.losses, ROWS)) / ROWS, meanLoss(state), 1e-5);
  for (const [layer, gradient] of gradientsOf(state).entries()) {
    const places = range(gradient.length).filter((place) => place % 7 === 0 || gradient.length < 50);
    const slopes = places.map((place) => slopeBy(state, net[layer], place));
    expectClose(
      places.map((place) => gradient[place]),
      slopes,
      1e-5,
    );
    expect(Math.max(...slopes.map(Math.abs))).toBeGreaterThan(0.01);
  }
  const byPanel = heap.view(Float64Array, trainee.scaleGradients, 2 * logScales.length);
  expectClose(
    range(3).map((c) => byPanel[c] + byPanel[logScales.length + c]),
    range(3).map((c) => slopeBy(state, logScales, c)),
    1e-5,
  );
});

it("dropout leaves out its share of the units, and others in each row", () => {
  const [whole, thinned] = [0, 0.25].map((dropout) => afterOnePass(3, dropout));
  const dropped = range(ROWS).map((row) =>
    range(LAYERS[0]).flatMap((j) => (outputOf(whole, 0, row, j) > 0 ? [outputOf(thinned, 0, row, j) === 0] : [])),
  );
  expectClose(dropped.flat().filter(Boolean).length / dropped.flat().length, 0.25, 0.05);
  expect(new Set(dropped.map(String)).size).toBe(ROWS);
});

it("two steps move the weights as AdamW does", () => {
  const state = afterOnePass(3, 0);
  const { heap, trainee, steps, order } = state;
  [order[ORDER.stepSize], order[ORDER.shrink]] = [0.05, 0.99];
  const [layer, shape] = [1, trainee.pass.shapes[1]];
  const weights = state.net[layer];
  const [first, second] = [0, 1].map(() => weights.map(() => 0));
  for (const _ of range(2)) {
    const gradient = gradientsOf(state)[layer];
    const isUsed = (input) => input === shape.inputs || range(ROWS).some((row) => outputOf(state, 0, row, input) > 0);
    for (const i of range(weights.length).filter((each) => isUsed(Math.floor(each / shape.outputs)))) {
      first[i] = 0.9 * first[i] + 0.1 * gradient[i];
      second[i] = 0.95 * second[i] + 0.05 * (gradient[i] ** 2 + 1e-16);
      weights[i] = 0.99 * weights[i] - ((0.05 / Math.sqrt(shape.inputs)) * first[i]) / Math.sqrt(second[i]);
    }
    steps.do(STEP.update, 0, 1);
    expectClose(fromPanels(heap, shape, trainee.layers[layer].weights), weights, 1e-6);
    steps.do(STEP.learn, 0, 1);
  }
});
