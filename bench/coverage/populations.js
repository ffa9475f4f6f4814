// Large populations of predictions. A test side is drawn from one, and the truth is the metric over all its rows.
import { fromScores } from "../../src/algorithms/models/scores.ts";
import { softmaxRows } from "../../src/compute/math.ts";
import { randomStream } from "../../src/compute/random.ts";
import { indices } from "../../src/support/collections.ts";

const ROWS = 300_000;
/** Where rows come in groups, each has this many. */
export const GROUP_ROWS = 5;

function chance(name) {
  const random = randomStream(1, name);
  const uniform = () => random.uniform() || 0.5;
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

/** The true class's margin is `lead` above the others'. `boldness` above 1 makes the model too sure, and a `hidden` share of the rows shows nothing. */
function classifier(name, shares, lead, { boldness = 1, hidden = 0, grouped = false, weighted = false } = {}) {
  const { uniform, normal } = chance(name);
  const classCount = shares.length;
  const [gold, scores] = [new Float64Array(ROWS), new Float64Array(ROWS * classCount)];
  let common;
  for (let row = 0; row < ROWS; row++) {
    if (!grouped || row % GROUP_ROWS === 0) {
      let left = uniform();
      const label = shares.findIndex((share) => {
        left -= share;
        return left <= 1e-12;
      });
      common = { label, noise: shares.map(normal), shown: uniform() < hidden ? 0 : label };
    }
    gold[row] = common.label;
    for (const [k, share] of shares.entries()) {
      const margin = lead * Number(k === common.shown) + 0.9 * common.noise[k] + Math.sqrt(0.19) * normal();
      scores[row * classCount + k] = boldness * (lead * margin + Math.log(share));
    }
  }
  softmaxRows(scores, classCount);
  const weights = weighted ? gold.map(() => Math.exp(normal())) : undefined;
  const scored = { ...fromScores(scores, classCount), task: "classification", classCount, positive: classCount - 1 };
  return { ...scored, gold, weights, grouped };
}

function regressor(name, rowOf, { grouped = false, weighted = false } = {}) {
  const source = chance(name);
  let common = 0;
  const rows = indices(ROWS).map((row) => {
    if (row % GROUP_ROWS === 0) common = source.normal();
    return rowOf(source, common);
  });
  const [values, gold] = [0, 1].map((side) => Float64Array.from(rows, (row) => row[side]));
  const weights = weighted ? gold.map(() => Math.exp(source.normal())) : undefined;
  return { task: "regression", classCount: 0, positive: 0, values, gold, weights, grouped };
}

const added = (errorOf) => (source, common) => {
  const value = 100 + 8 * source.normal();
  return [value, Math.max(1, value + errorOf(source, common))];
};
const multiplied = (spread, error) => (source) => {
  const value = 1000 * Math.exp(spread * source.normal());
  return [value, value * Math.exp(error * source.normal())];
};
const normalError = added(({ normal }) => 4 * normal());
const student = ({ normal }) => (2 * normal()) / Math.hypot(normal(), normal(), normal(), normal());

/** Each gives a population when it is called with its name. */
export const POPULATIONS = {
  "two even classes": (name) => classifier(name, [0.5, 0.5], 1),
  "two classes, nearly always right": (name) => classifier(name, [0.6, 0.4], 3),
  "two classes, near chance": (name) => classifier(name, [0.5, 0.5], 0.2),
  "5% positive": (name) => classifier(name, [0.95, 0.05], 2),
  "10% positive, a fifth of them hidden": (name) => classifier(name, [0.9, 0.1], 3, { hidden: 0.2 }),
  "two classes, too sure": (name) => classifier(name, [0.7, 0.3], 2, { boldness: 3 }),
  "five uneven classes": (name) => classifier(name, [0.5, 0.25, 0.13, 0.08, 0.04], 2),
  "two classes, in groups": (name) => classifier(name, [0.6, 0.4], 1.5, { grouped: true }),
  "two classes, weighted": (name) => classifier(name, [0.6, 0.4], 1.5, { weighted: true }),
  "normal errors": (name) => regressor(name, normalError),
  "errors of Student's t, 4 degrees": (name) =>
    regressor(
      name,
      added((source) => 3 * student(source)),
    ),
  "skewed prices": (name) => regressor(name, multiplied(0.6, 0.25)),
  "very skewed prices": (name) => regressor(name, multiplied(0.9, 0.4)),
  "a weak model": (name) =>
    regressor(
      name,
      added(({ normal }) => 18 * normal()),
    ),
  "errors in groups": (name) =>
    regressor(
      name,
      added(({ normal }, common) => 4 * common + 2 * normal()),
      { grouped: true },
    ),
  "weighted errors": (name) => regressor(name, normalError, { weighted: true }),
};
