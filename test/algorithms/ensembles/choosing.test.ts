/** How a blend's members, weights and decision are chosen, from outputs that the tests make up. */

import { describe, expect, it } from "vitest";
import { greedyWeights, lossFor, metricOf, weightsFor } from "../../../src/algorithms/ensembles/blend.ts";
import { tuneDecision } from "../../../src/algorithms/ensembles/decision.ts";
import { decided } from "../../../src/algorithms/ensembles/outputs.ts";
import { canScreen, screenMembers, selectMembers } from "../../../src/algorithms/ensembles/selection.ts";
import { expectClose, range } from "../../helpers/data.ts";

const numbers = (labels, weights) => ({
  task: "regression",
  labels: Float64Array.from(labels),
  weights: weights && Float64Array.from(weights),
  classes: [],
  positive: -1,
});
const classes = (labels, count = 2, positive = count - 1) => ({
  task: "classification",
  labels: Float64Array.from(labels),
  classes: range(count).map(String),
  positive,
});
/** Outputs for two classes, from the probabilities of one of them. */
const chances = (values, of = 1) => Float64Array.from(values.flatMap((p) => (of === 1 ? [1 - p, p] : [p, 1 - p])));
const ZEROS = numbers(Array(10).fill(0));
const always = (value) => new Float64Array(10).fill(value);

describe("the loss that weights minimize", () => {
  it("is the metric's own for numbers, and goes by the rows' weights", () => {
    const outputs = Float64Array.of(1, 3);
    expect([lossFor("rmse", numbers([0, 0]))(outputs), lossFor("mae", numbers([0, 0]))(outputs)]).toEqual([5, 2]);
    expect(lossFor("mae", numbers([0, 0], [3, 1]))(outputs)).toBe(1.5);
  });

  it("is log loss for metrics of probabilities, and the Brier score for accuracy", () => {
    const [truth, outputs] = [classes([1, 0]), chances([0.8, 0.4])];
    expectClose(lossFor("logLoss", truth)(outputs), -(Math.log(0.8) + Math.log(0.6)) / 2);
    expectClose(lossFor("accuracy", truth)(outputs), 0.2 ** 2 + 0.4 ** 2);
  });
});

describe("weights", () => {
  it("are those of the best step, and not of the last", () => {
    expect(greedyWeights([always(1), always(-1)], lossFor("rmse", ZEROS))).toEqual([0.5, 0.5]);
  });

  it.each([
    ["follow the count of mistakes when that wins by more than luck", 40, [0, 1]],
    ["keep to the smooth loss when it might be luck", 4, undefined],
  ])("for accuracy %s", (_, mistakes, expected) => {
    const truth = classes(Array(1000).fill(1));
    const bold = chances(range(1000).map((r) => Number(r >= mistakes)));
    const timid = chances(Array(1000).fill(0.501));
    const smooth = greedyWeights([bold, timid], lossFor("accuracy", truth));
    expect(smooth[0]).toBeGreaterThan(0.5);
    expect(weightsFor("accuracy", [bold, timid], truth)).toEqual(expected ?? smooth);
  });
});

it("the leaderboard has the best first, and after them those that were dropped", () => {
  const contenders = [
    { name: "far", outputs: always(3) },
    { name: "dropped", outputs: always(0).slice(5), dropped: true },
    { name: "near", outputs: always(1) },
  ];
  const { leaderboard, weights } = selectMembers(contenders, ZEROS, "rmse", false);
  expect(leaderboard.members.map(({ name, score }) => `${name} ${score}`)).toEqual(["near 1", "far 3", "dropped 0"]);
  expect(weights).toEqual([0, 0, 1]);
});

describe("screening", () => {
  it("keeps a close runner-up that adds nothing, and drops a distant one", () => {
    expect(screenMembers([always(1), always(1.002), always(2)], ZEROS, "rmse")).toEqual([true, true, false]);
  });

  it("keeps a weak member whose errors cancel the best one's", () => {
    expect(screenMembers([always(1), always(-3), always(3)], ZEROS, "rmse")).toEqual([true, true, false]);
  });

  it("waits for enough rows, and enough of the rarer class", () => {
    const rows = (count, rare) => classes(range(count).map((r) => Number(r < rare)));
    expect([rows(2000, 500), rows(2000, 20), rows(500, 250)].map(canScreen)).toEqual([true, false, false]);
  });
});

describe("the decision", () => {
  it.each([0, 1])("predicts the positive class, %i, just above the threshold that it states", (positive) => {
    const probabilities = range(200).map((r) => (r + 0.5) / 200);
    const labels = probabilities.map((p) => (p > 0.2 ? positive : 1 - positive));
    const outputs = chances(probabilities, positive);
    const decision = tuneDecision(outputs, classes(labels, 2, positive), "f1");
    expect(decision.threshold).toBe(0.2);
    expect([...decided(outputs, 2, decision).values]).toEqual(labels);
  });

  it("finds a threshold for a class that never gets a probability of 1%", () => {
    const truth = classes(range(1000).map((r) => Number(r < 30)));
    const outputs = chances(range(1000).map((r) => (r < 30 ? 0.008 : 0.001)));
    expect(metricOf(decided(outputs, 2, tuneDecision(outputs, truth, "f1")), truth, "f1")).toBe(1);
  });

  it("favours the rare ones of several classes, for a metric that does", () => {
    const labels = range(100).map((r) => (r < 90 ? 0 : 1 + (r % 2)));
    const byClass = [
      [0.96, 0.02, 0.02],
      [0.6, 0.35, 0.05],
      [0.6, 0.05, 0.35],
    ];
    const outputs = Float64Array.from(labels.flatMap((label) => byClass[label]));
    const decision = tuneDecision(outputs, classes(labels, 3), "balancedAccuracy");
    expect([...decided(outputs, 3, decision).values]).toEqual(labels);
    expect(tuneDecision(outputs, classes(labels, 3), "accuracy")).toBeUndefined();
  });
});
