/** Rows that are periodic, sorted or rare, so that the first of them, or every nth, tell a false story. */

import { describe, expect, it } from "vitest";
import { describe as describeData } from "../../src/index.ts";
import { examplesFrom, fit, range } from "../helpers/data.ts";
import { loadContent } from "../helpers/load.ts";
import { rowsFrom, study, trainAndTest } from "../helpers/study.ts";

const TREES = [{ type: "decision-tree" }, { type: "random-forest" }, { type: "gradient-boosted-trees" }];

it.each([
  ["whole numbers", (r) => 300 * (r % 2), (r) => r % 7],
  ["floats", (r) => (r % 2) + 0.5, (_, normal) => normal()],
  ["noisy floats", (r, normal) => 10 * (r % 2) + normal(), (_, normal) => normal()],
])("trees split on a column of %s that alternates in step with their sample", async (_, treated, other) => {
  const make = (r, normal) => ({ treated: treated(r, normal), x: other(r, normal), y: ["down", "up"][r % 2] });
  const summary = await trainAndTest(rowsFrom(20_000, make), rowsFrom(500, make, 2), { model: TREES });
  for (const { metrics, corrections } of summary.runs) {
    expect(metrics.accuracy).toBeGreaterThan(0.98);
    expect(corrections).toEqual(["tree-bins"]);
  }
});

it("a tree splits on such a column in a wide table of bytes", () => {
  const X = range(5000).map((r) => range(300).map((c) => (c === 7 ? r % 2 : (r >> 1) % 5)));
  const y = X.map((row) => row[7]);
  expect([...fit("decision-tree", {}, examplesFrom(X, y)).predict().values]).toEqual(y);
});

it("trees find a rare flag that their sample missed", async () => {
  const make = (r, normal) => ({ flag: Number(r % 2000 === 1), x: normal(), y: Number(r % 2000 === 1) });
  const summary = await trainAndTest(rowsFrom(40_000, make), rowsFrom(4000, make, 2), { model: TREES[0] });
  expect(summary.runs[0].metrics).toMatchObject({ recall: 1, precision: 1 });
});

it("rows in no order get no warning", async () => {
  const rows = rowsFrom(30_000, (_, normal) => ({ a: normal(), b: normal() })).map((row) => ({
    ...row,
    y: row.a + row.b > 0,
  }));
  expect((await study(rows, { model: TREES })).warnings).toEqual([]);
});

it("coarse bins are named, and the maxBins that is advised mends them", async () => {
  const make = (_, normal) => {
    const z = normal();
    return { amount: Math.exp(3 + z), y: Number(z > 2.33) };
  };
  const tried = (maxBins) =>
    trainAndTest(rowsFrom(5000, make), rowsFrom(2000, make, 2), { model: { type: "decision-tree", maxBins } });
  const coarse = await tried(32);
  expect(coarse.runs[0].metrics.recall).toBe(0);
  const [, advised] = /bins of column "amount" are too coarse.*maxBins, say to (\d+)/.exec(coarse.warnings.join());
  const fine = await tried(Number(advised));
  expect([fine.runs[0].metrics.recall > 0.85, fine.warnings]).toEqual([true, []]);
});

it("pooled categories are named, and a rounded label is not taken for copied rows", async () => {
  const effects = rowsFrom(600, (_, normal) => normal(), 3);
  const rows = rowsFrom(12_000, (r, normal) => ({
    shop: `s${r % 600}`,
    y: Number((effects[r % 600] + 0.1 * normal()).toFixed(2)),
  }));
  const tried = (maxBins) => study(rows, { model: { type: "gradient-boosted-trees", maxIter: 100, maxBins } });
  expect((await tried(32)).warnings).toEqual([expect.stringMatching(/254 of the 600 categories.*maxBins to 1024/)]);
  const fine = await tried(1024);
  expect([fine.runs[0].metrics.r2 > 0.98, fine.warnings]).toEqual([true, []]);
});

it("trees say so when they lean on categories of a row or two", async () => {
  const rows = rowsFrom(120, (r, normal) => ({ name: `n${r % 60}`, y: normal() }));
  const { warnings } = await study(rows, { model: { type: "gradient-boosted-trees" } });
  expect(warnings).toEqual([expect.stringMatching(/lean on column "name".*may fit noise/)]);
});

it("k-means finds two far rows among 100,000", async () => {
  const rows = rowsFrom(100_000, (r, normal) => ({ a: normal() + (r % 50_000 === 7 ? 1e4 : 0), y: r % 50_000 === 7 }));
  const { runs } = await study(rows, { model: { type: "kmeans", k: 2 } });
  expect(runs[0].metrics.adjustedRand).toBe(1);
  expect(runs[0].metrics.silhouette).toBeGreaterThan(0.99);
});

it("a column that copies the label only in every other row is no copy", async () => {
  const rows = rowsFrom(20_000, (r, normal) => {
    const y = Number(normal() > 0);
    return { half: r % 2 ? Number(normal() > 0) : y, whole: 5 * y, x: normal(), y };
  });
  const { warnings } = await describeData({ dataset: { data: rows, label: "y" } });
  expect(warnings).toEqual([expect.stringMatching(/"whole" copies the label/)]);
});

describe("what a file's first megabytes do not show", () => {
  const lines = (count, make) => range(count).map(make).join("\n");

  it("a column of words that starts with numbers", async () => {
    const text = `code,y\n${lines(400_000, (r) => `${r < 200_000 ? r % 9 : `k${r % 9}`},${r % 2}`)}\n`;
    const { table } = await loadContent(text, { label: "y" });
    expect(table.features.levels[0]).toHaveLength(18);
  });

  it("an accent in Windows-1252", async () => {
    const bytes = Buffer.from(`town,y\n${lines(400_000, (r) => `Bern,${r % 2}`)}\nZürich,1\n`, "latin1");
    expect((await loadContent(bytes, { label: "y" })).table.features.levels[0]).toEqual(["Bern", "Zürich"]);
  });

  it("a decimal comma", async () => {
    const { rows } = await loadContent(`a;y\n${lines(400_000, (r) => `${r % 50};${r % 2}`)}\n2,5;1\n`, { label: "y" });
    expect(rows.at(-1)).toEqual([2.5]);
  });
});
