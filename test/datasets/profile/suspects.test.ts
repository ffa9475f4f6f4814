/** Values that stand for a gap, labels that cannot be learnt, and what edition 2 takes for an ID or a count. */

import { expect, it } from "vitest";
import { idColumns } from "../../../src/datasets/profile/row-ids.ts";
import { range } from "../../helpers/data.ts";
import { loadColumn, loadContent } from "../../helpers/load.ts";
import { csvOfRows, metricOf, rowsFrom, study } from "../../helpers/study.ts";

const readings = (make) => rowsFrom(400, (r, normal) => make(r, Math.round(500 + 100 * normal()) / 10));
const sentinelIn = ({ warnings }) => /has (\S+) in (\d+) rows, far/.exec(warnings.join())?.slice(1).map(Number);

it.each([
  [(r, x) => (r % 10 ? x : -200), [-200, 40]],
  [(r, x) => (r % 100 ? x : 9999), [9999, 4]],
  [(r, x) => (r % 10 ? 20 * x : -999), [-999, 40]],
  [(r, x) => (r % 10 ? x : 999.9), [999.9, 40]],
  [(r, x) => (r === 7 ? 9999 : x), undefined],
  [(r, x) => (r % 2 ? x + 1000 : 0), undefined],
  [(r) => [1, 2, 100][r % 3], undefined],
  [(r) => r % 100, undefined],
  [(_, x) => Math.round(Math.exp(x / 7)), undefined],
])("a frequent value far from the others is suspect (%#)", async (make, expected) => {
  expect(sentinelIn(await loadColumn(readings(make)))).toEqual(expected);
});

it("finds one in the label, and its advice keeps the usual marks", async () => {
  const cells = readings((r, x) => (r === 1 ? "NA" : r % 10 ? x : -200));
  const { warnings } = await loadColumn(cells, { label: "v" });
  const missing = JSON.parse(/dataset.missing: (\[.*\])/.exec(warnings.join("\n"))[1]);
  const after = await loadColumn(cells, { label: "v", missing });
  expect([after.labels.length, after.warnings]).toEqual([359, ["Left out 41 rows with no label."]]);
});

it("warns of a label most of whose classes have one row", async () => {
  const warningsOf = async (cells) =>
    (await loadColumn(cells, { label: "v" }, { task: "classification" })).warnings.join();
  expect(await warningsOf(range(40).map((r) => Math.min(r, 29)))).toMatch(
    /30 classes, and 29 of them have one row.*task: regression/,
  );
  expect(await warningsOf(range(40).map((r) => r % 20))).not.toMatch(/one row/);
});

async function isId(name, values, { labels = values.map((_, r) => r % 2), edition = 2, ...rest } = {}) {
  const rows = values.map((value, r) => ({ [name]: value, x: r % 3, label: labels[r] }));
  const { table } = await loadContent(csvOfRows(rows), { edition, types: rest.types }, { group: rest.group });
  return idColumns(table.features).includes(0);
}

const from = (first, count, step = 1) => range(count).map((r) => first + step * r);
const sorted = range(80).map((r) => Number(r >= 40));

it.each([
  ["age", from(18, 73), {}, false],
  ["age", from(18, 73), { edition: 1 }, true],
  ["age", from(18, 80), { labels: sorted }, false],
  ["year", from(1, 60), {}, false],
  ["built", from(1950, 60), {}, false],
  ["reading", from(40, 80, 3), {}, false],
  ["reading", from(40, 80), {}, false],
  ["tick", from(1, 200), { group: { column: "tick", use: "times" } }, false],
  ["tick", from(1, 200), { types: { tick: "number" } }, false],
  ["tick", from(1, 200), {}, true],
  ["flower", from(1, 80), { labels: sorted }, true],
  ["flower", from(101, 80), { labels: sorted }, true],
  ["customer", from(5001, 300), {}, true],
  ["No.", from(7, 80, 2), {}, true],
  ["userId", range(80).map((r) => (r * 37) % 101), {}, true],
])("%s as an ID (%#)", async (name, values, options, expected) => {
  expect(await isId(name, values, options)).toBe(expected);
});

const labelsOf = (sizes, first = 0) => sizes.flatMap((size, i) => Array(size).fill(first + i));
const POISSON = [18, 73, 147, 195, 195, 156, 104, 60, 30, 13, 5, 2];

it.each([
  ["visits", labelsOf(POISSON), "regression", /task: classification/],
  ["num_claims", labelsOf([300, 40, 5]), "regression", /task: classification/],
  ["y", labelsOf(Array(10).fill(30)), "classification", /^$/],
  ["y", labelsOf([70, 76, 17, 1, 13, 9, 60], 1), "classification", /task: regression/],
  ["class", labelsOf(POISSON), "classification", /^$/],
  ["gap", from(9, 18, 3), "regression", /^$/],
])("the label %s (%#) is for %s", async (name, labels, task, doubt) => {
  const text = csvOfRows(labels.map((label, r) => ({ x: r % 5, [name]: label })));
  const { table, warnings } = await loadContent(text, {}, { counts: "any" });
  expect([table.task, warnings.join()]).toEqual([task, expect.stringMatching(doubt)]);
});

it("edition 2 implies strong defaults, and a spec without it keeps the old choices", async () => {
  const rows = rowsFrom(73, (r, normal) => ({ age: 18 + r, smoker: r % 2, y: 3 * r + normal() }));
  const model = { type: "linear-regression" };
  const [old, newer] = [await study(rows, { defaults: "strong", model }), await study(rows, { edition: 2, model })];
  expect(newer.spec.defaults).toBe("strong");
  expect(metricOf(old, "rmse")[0]).toBeGreaterThan(30);
  expect(metricOf(newer, "rmse")[0]).toBeLessThan(3);
  const counts = labelsOf(POISSON).map((y, r) => ({ x: r % 7, y }));
  const taskIn = async (edition) => (await study(counts, { edition, model: { type: "decision-tree" } })).task;
  expect([await taskIn(undefined), await taskIn(2)]).toEqual(["classification", "regression"]);
});
