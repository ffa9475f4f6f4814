/** What a report says of the best model's fit, and of the columns that it leans on. */

import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { rowsFrom, study } from "../helpers/study.ts";

const rowsWith = (noise) =>
  rowsFrom(1500, (_, normal) => {
    const [x, idle, spare] = [normal(), normal(), normal()];
    return { x, idle, spare, y: 3 * x + noise * normal() };
  });

async function reportOn(data, spec) {
  const space = new Workspace();
  await study(data, spec, { out: space.path("o") });
  return space.read("o/report.txt").replace(/\s+/g, " ");
}

it.each([
  ["a deep tree on noisy rows", 3, { type: "decision-tree", maxDepth: 30, maxBins: 255 }, ["It overfits"]],
  ["a line on noisy rows", 3, { type: "linear-regression" }, ["It does not overfit"]],
  ["a line that is all but exact", 0.001, { type: "linear-regression" }, null],
])("the verdict on the fit of %s", async (_, noise, model, expected) => {
  const report = await reportOn(rowsWith(noise), { model });
  expect(report.match(/It overfits|It does not overfit/g)).toEqual(expected);
});

it("names only the columns whose shuffling does harm", async () => {
  const model = { type: "decision-tree", maxDepth: 2 };
  expect(await reportOn(rowsWith(0.5), { model, output: { explain: true } })).toContain("It leans most on x.");
});
