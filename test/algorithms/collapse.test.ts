/** Fits that would end as a constant, and what is said of those that do. */

import { expect, it } from "vitest";
import { range } from "../helpers/data.ts";
import { metricOf, rowsFrom, trainAndTest } from "../helpers/study.ts";

const BOOSTING = "gradient-boosted-trees";

const rare = rowsFrom(4000, (_, normal) => {
  const cells = Object.fromEntries(range(8).map((c) => [`x${c}`, normal()]));
  return { ...cells, y: Number(cells.x0 + 2 * normal() > 3.7) };
});
const oversampled = (spec, seed) =>
  trainAndTest(rare.slice(0, 800), rare.slice(800), {
    seed,
    transforms: [{ type: "resample", fraction: { 1: 10 } }],
    metric: "rocAuc",
    ...spec,
  });

it.each([{ validationFraction: 0.2 }, { validationFolds: 5 }])(
  "boosting with %j still ranks the rows after oversampling",
  async (stopping) => {
    const all = [];
    for (const seed of range(6))
      all.push(await oversampled({ model: { type: BOOSTING, maxIter: 500, ...stopping } }, seed));
    expect(Math.min(...all.flatMap((summary) => metricOf(summary, "rocAuc")))).toBeGreaterThan(0.55);
    expect(all.flatMap(({ warnings }) => warnings).join()).toMatch(/would have kept no round.*took 20 rounds/);
  },
);

it("a grid over the rounds then gives what each would give alone", async () => {
  const model = { type: BOOSTING, validationFraction: 0.2 };
  const hashes = ({ runs }) => runs.map(({ predictionsHash }) => predictionsHash);
  for (const seed of range(3)) {
    const alone = [];
    for (const maxIter of [1, 5, 60]) alone.push(...hashes(await oversampled({ model: { ...model, maxIter } }, seed)));
    expect(hashes(await oversampled({ model, grid: { [`${BOOSTING}.maxIter`]: [1, 5, 60] } }, seed))).toEqual(alone);
  }
});
