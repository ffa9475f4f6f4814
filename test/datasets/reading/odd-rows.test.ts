/** Rows that are not data are left out, with a warning. Rows that only look so are kept. */

import { expect, it } from "vitest";
import { range } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

const DATA = range(30).map((r) => [["north", "south", "east"][r % 3], 10 + ((r * 7) % 23), 100 + ((r * 37) % 91)]);
const sumOf = (rows, c) => rows.reduce((total, row) => total + row[c], 0);
const totalOf = (name, rows = DATA) => [name, sumOf(rows, 1), sumOf(rows, 2)].join();
const HEADER = "shop,staff,sales";
const lines = (rows) => rows.map((row) => row.join());
const BODY = lines(DATA);
const [TOP, BOTTOM] = [DATA.slice(0, 12), DATA.slice(12)];
const load = (all, options, request) => loadContent(`${all.join("\n")}\n`, options, { task: "regression", ...request });
const rowsOf = ({ rows, labels }) => rows.map((row, r) => [...row, labels[r]]);

it.each([
  ["a total", [...BODY, totalOf("Total")], /:32 .*"Total", is a total/],
  ["a total with no name", [...BODY, totalOf("")], /:32 .*is a total/],
  ["a total under another name", [...BODY, totalOf("World")], /:32 .*"World"/],
  ["a total on top", [totalOf("All shops"), ...BODY], /:2 .*is a total/],
  ["a total of rates", [...BODY, "Total,21.2,143"], /:32 .*is a total/],
  [
    "a total and a mean",
    [...BODY, totalOf("Total"), `Average,${sumOf(DATA, 1) / 30},${sumOf(DATA, 2) / 30}`],
    /1 more are totals/,
  ],
  [
    "subtotals",
    [
      ...lines(TOP),
      totalOf("West total", TOP),
      ...lines(BOTTOM),
      totalOf("East total", BOTTOM),
      totalOf("Grand Total"),
    ],
    /:14 .*2 more are totals/,
  ],
  ["footnotes", [...BODY, "Source: a survey,,", "All figures are provisional,,"], /:32 .*1 more are footnotes/],
  ["a short footnote", [...BODY, "* estimated"], /:32 .*is a footnote/],
  [
    "notes with commas",
    [...BODY, "", "Figures are rounded, and may differ, a little, from others", "See the guide"],
    /:33 .*notes follow/,
  ],
  ["a repeated header", [...lines(TOP), HEADER, ...lines(BOTTOM)], /:14 .*is a header/],
  ["a title above a repeated header", [...lines(TOP), "Second half,,", HEADER, ...lines(BOTTOM)], /:14 .*title/],
  ["a row of units", [",people,EUR", ...BODY], /:2 .*is a header/],
  ["a second table", [...BODY, "", "region,area,people", "a,1,2", "b,3,4"], /:33 .*second table.*3 rows/],
  [
    "a wider second table with a title",
    [...BODY, "", "Costs", "item,q1,q2,q3", "rent,1,2,3", "pay,4,5,6"],
    /:33 .*"Costs".*4 rows/,
  ],
  [
    "a total, and then a second table",
    [...BODY, totalOf("Total"), "", "item,cost", "rent,1", "pay,4"],
    /:32 .*is a total/,
  ],
])("leaves out %s", async (_, body, warning) => {
  const loaded = await load([HEADER, ...body]);
  expect(rowsOf(loaded)).toEqual(DATA);
  expect(loaded.warnings.join("\n")).toMatch(warning);
});

it.each([
  ["a name that says total", [...lines(TOP), "Total Wine,12,150", ...lines(BOTTOM)]],
  ["a large last row", [...BODY, "giant,9000,70000"]],
  ["a row whose cells all give one reason", [...lines(TOP), "west,closed,closed", ...lines(BOTTOM)]],
  ["a late row of two stray words", [...BODY, "west,absent,sick", ...lines(TOP)]],
  ["a series that doubles", range(20).map((r) => `run,${2 ** r},${3 * 2 ** r}`)],
  ["last rows that have only a date", [...BODY, "5 March 2024,,"]],
  ["a first row with one stray cell", ["west,many,120", ...BODY]],
  ["blank lines between rows", BODY.flatMap((line) => [line, ""])],
])("keeps %s", async (_, body) => {
  const { rowsRead, hasOddRows } = await load([HEADER, ...body]);
  expect([rowsRead, hasOddRows]).toEqual([body.filter(Boolean).length, false]);
});

it("keeps a survey's row in which every box is ticked", async () => {
  const rows = range(30).map((r) => `${r},${r % 2 ? "Apple" : ""},${r % 3 ? "Pecan" : ""},${r % 5}`);
  expect((await load(["id,Apple,Pecan,age", ...rows])).rowsRead).toBe(30);
});

it("finds a total below a large file, and in rows from a program's format", async () => {
  const many = range(150_000).map((r) => DATA[r % 30]);
  expect((await load([HEADER, ...lines(many), totalOf("", many)])).rowsRead).toBe(150_000);
  const records = [...DATA, ["Total", sumOf(DATA, 1), sumOf(DATA, 2)]].map(([shop, staff, sales]) => ({
    shop,
    staff,
    sales,
  }));
  expect(rowsOf(await loadContent(JSON.stringify(records), {}, { task: "regression" }, "d.json"))).toEqual(DATA);
});

it("keeps every row if told to, and still takes a filter that drops the total", async () => {
  const all = [HEADER, ...BODY, totalOf("Total")];
  expect((await load(all, { allRows: true })).rowsRead).toBe(31);
  expect(rowsOf(await load(all, {}, { filters: [{ column: "shop", ne: "Total" }] }))).toEqual(DATA);
});

it("pads short rows, and stops at a file that ends inside one", async () => {
  const all = [HEADER, ...lines(TOP), "west,5", ...lines(BOTTOM), "west"];
  const { rows, warnings } = await load(all, { label: "shop" }, { task: "classification" });
  expect([rows[12], rows[31]]).toEqual([
    [5, null],
    [null, null],
  ]);
  expect(warnings[0]).toMatch(/:14 .*1 more have fewer cells/);
  await expect(load(all, { strict: true })).rejects.toThrow(/:14 .*fewer cells/);
  await expect(loadContent([HEADER, ...BODY, "west,5"].join("\n"))).rejects.toThrow(/:32 .*ends in the middle/);
  expect((await loadContent([HEADER, ...BODY, "Source: a survey"].join("\n"))).rowsRead).toBe(30);
});

it("finds a header under a title that holds the delimiter, and one that has a year in it", async () => {
  const pairs = range(30).map((r) => `${r}.5,${r % 2}`);
  expect((await load(["Sample 12,taken on Saturday, 11 February", "cm,label", ...pairs])).names).toEqual(["cm"]);
  const states = range(30).map((r) => `s${r},${r - 14.5}`);
  expect((await load(["state,2022", ...states])).names).toEqual(["state"]);
  expect((await load(range(30).map((r) => `s${r},${2022 - r}`))).rowsRead).toBe(30);
});
