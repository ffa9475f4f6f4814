import { describe, expect, it } from "vitest";
import { streamKey } from "../../../src/compute/random.ts";
import { halvingRounds } from "../../../src/engine/scheduling/halving.ts";
import { FOLD_RULES, innerFolds, innerHoldOut } from "../../../src/evaluation/splits/inner.ts";
import { range } from "../../helpers/data.ts";

const KEY = streamKey(1, "test");
const column = (rows, cellOf) => Float64Array.from(range(rows), cellOf);
const labelled = (rows, labelOf) => ({ task: "classification", classes: ["a", "b"], labels: column(rows, labelOf) });
const sidesOf = (rows, folds, rules) => innerFolds(rows, folds, KEY, rules).map((fold) => fold.rows());
const rareIn = (side, { labels }) => side.filter((row) => labels[row] === 1).length;

describe.each(Object.entries(FOLD_RULES))("the folds of %s", (_, rules) => {
  it("hold each row out once, and never part a group", () => {
    const groups = column(120, (r) => r % 15);
    const folds = sidesOf({ ...labelled(120, (r) => r % 2), groups }, 4, rules);
    expect(folds.flatMap(({ test }) => [...test]).sort((a, b) => a - b)).toEqual(range(120));
    for (const { train, test } of folds) {
      const held = new Set(test.map((row) => groups[row]));
      expect([...train].filter((row) => held.has(groups[row]))).toEqual([]);
    }
  });

  it("share a rare class evenly", () => {
    const rows = labelled(400, (r) => Number(r % 10 === 0));
    expect(sidesOf(rows, 8, rules).map(({ test }) => rareIn(test, rows))).toEqual(Array(8).fill(5));
  });
});

it("a blend's folds never hold out the only row of a class", () => {
  const rows = labelled(30, (r) => Number(r === 11));
  expect(sidesOf(rows, 3, FOLD_RULES.blending).map(({ train }) => rareIn(train, rows))).toEqual([1, 1, 1]);
});

it("early stopping leaves every class a row to train on", () => {
  const rows = labelled(30, (r) => Number(r === 11));
  expect(rareIn(innerHoldOut(rows, 0.3, KEY).train, rows)).toBe(1);
});

it("in time, every inner split trains on the past and leaves the gap", () => {
  const rows = { ...labelled(200, (r) => r % 2), time: { values: column(200, (r) => r), gap: 10 } };
  const folds = [FOLD_RULES.tuning, FOLD_RULES.blending].flatMap((rules) => sidesOf(rows, 3, rules));
  const all = [...folds, innerHoldOut(rows, 0.2, KEY)];
  expect(all.map(({ train, test }) => test[0] - train.at(-1))).toEqual(Array(7).fill(11));
});

describe("halving", () => {
  const rows = { ...labelled(8000, (r) => Number(r % 50 === 0)), time: { values: column(8000, (r) => r), gap: 0 } };
  const folds = innerFolds(rows, 3, KEY, FOLD_RULES.tuning);
  const rounds = halvingRounds(folds, rows, "accuracy", KEY);

  it("starts on a quarter of each class, in the fold that has most to train on", () => {
    const { train } = rounds[0].folds[0].rows();
    expect([train.length, rareIn(train, rows)]).toEqual([1500, 30]);
    expect(rounds.slice(1).map((round) => round.folds)).toEqual([[folds[2]], folds.slice(0, 2)]);
  });

  it.each([
    [20, 5],
    [6, 3],
  ])("keeps the best of %i candidates: %i", async (count, kept) => {
    const [fold] = rounds[0].folds;
    const outcomeOf = (candidate) => ({ metrics: { accuracy: candidate / count } });
    const running = range(count).map((candidate) => ({ candidate, results: new Map([[fold, outcomeOf(candidate)]]) }));
    const losers = await rounds[0].losers(running);
    expect(losers.map(({ candidate }) => candidate).sort((a, b) => a - b)).toEqual(range(count - kept));
  });
});
