/** In edition 2, one wild row does not send auto far outside the label's range. */

import { expect, it } from "vitest";
import { loadModel } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

const dayOf = (r) => new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10);

async function predictions(rows, spec, newRows) {
  const out = new Workspace().path("o");
  await study(rows, { edition: 2, model: { type: "auto", effort: "low" }, ...spec }, { out, final: true });
  return (await (await loadModel(out)).predict(newRows)).map(({ prediction }) => prediction);
}

const houses = rowsFrom(200, (_, normal, area = 100 + 20 * normal()) => ({ area, y: 10 * area + normal() }));
const most = Math.max(...houses.map(({ y }) => y));

it.each([[{}], [{ dataset: { label: { column: "y", transform: "log" } } }]])("a wild cell, with %j", async (spec) => {
  const [high, low, usual] = await predictions(houses, spec, [{ area: 5000 }, { area: -5000 }, { area: 110 }]);
  expect([high > most / 2, high < 1.25 * most, low >= 0, Math.abs(usual - 1100) < 30]).toEqual(Array(4).fill(true));
});

it("edition 1 goes wherever its line does", async () => {
  expect((await predictions(houses, { edition: 1 }, [{ area: 5000 }]))[0]).toBeGreaterThan(20 * most);
});

it.each([
  ["a date", "when", dayOf, {}],
  ["a numbered day", "day", (r) => r + 1, {}],
  ["the numbers of a time split", "tick", (r) => 3.5 * r, { split: { strategy: "time", column: "tick" } }],
])("a trend is followed along %s, and a wild cell or time is not", async (_, name, timeOf, spec) => {
  const rows = rowsFrom(300, (r, normal, x = normal()) => ({ [name]: timeOf(r), x, y: r + 5 * x + 0.1 * normal() }));
  const [later, wildCell, wildTime] = await predictions(rows, spec, [
    { [name]: timeOf(900), x: 0 },
    { [name]: timeOf(150), x: 1e4 },
    { [name]: timeOf(70_000), x: 0 },
  ]);
  expect([Math.abs(later - 900) < 60, wildCell < 400, wildTime < 400]).toEqual([true, true, true]);
});
