/** The majority decides what a column holds, and the cells that do not fit are handled and reported. */

import { expect, it } from "vitest";
import { range } from "../../helpers/data.ts";
import { loadColumn, loadContent } from "../../helpers/load.ts";
import { metricOf, rowsFrom, study } from "../../helpers/study.ts";

const NUMBERS = range(60).map((r) => (r * 37) % 101);
const DATES = range(60).map((r) => `${1950 + r}-06-15`);
const seconds = (day) => Date.parse(day) / 1000;

it.each([
  ["Unknown", null],
  ["-", null],
  ["**", null],
  ["At-Large", null],
  ["12kg", null],
  ["<=5", 5],
  ["> 1,000", 1000],
  ["65+", 65],
  ["16a", 16],
  ["12*", 12],
  ["22-23", 22.5],
  ["2,5", 2.5],
])("among numbers, %s is %s", async (cell, value) => {
  const { values, warnings } = await loadColumn([...NUMBERS, cell], { decimal: "." });
  expect(values).toEqual([...NUMBERS, value]);
  expect(warnings).toEqual([
    expect.stringContaining(`data.csv:62  column "v" holds numbers, but 1 cell says "${cell}"`),
  ]);
});

it.each([
  ["1991", seconds("1991-01-01")],
  ["c. 1991", seconds("1991-01-01")],
  ["1991-05-00", seconds("1991-05-01")],
  ["0000-00-00", null],
  ["2023-02-29", null],
  ["Indef.", null],
  ["0", null],
])("among dates, %s is %s", async (cell, value) => {
  const { values, warnings } = await loadColumn([...DATES, cell]);
  expect(values).toEqual([...DATES.map(seconds), value]);
  expect(warnings).toEqual([expect.stringContaining("holds dates")]);
});

it("gives a column one warning, with each value's count and the first line", async () => {
  const { warnings } = await loadColumn([...NUMBERS, "-", "Unknown", "NA", "Unknown", "-", "Unknown"]);
  expect(warnings).toEqual([
    expect.stringMatching(
      /csv:62 {2}column "v" holds numbers, but 5 cells say "Unknown" \(3\) or "-" \(2\)\. They are taken as missing\.$/,
    ),
  ]);
});

it("counts strays all through a large file, whose first rows are clean", async () => {
  const cells = range(300_000).map((r) => (r > 200_000 && r % 1000 === 0 ? "n.a." : r % 977));
  const { values, warnings } = await loadColumn(cells);
  expect(values.filter((value) => value === null)).toHaveLength(99);
  expect(warnings[0]).toMatch(/:201002 .* 99 cells say "n.a."/);
});

it.each([
  ["placeholders, however many", [...NUMBERS, ...range(90).map((r) => ["-", "Unknown", "**"][r % 3])], "number"],
  ["many different bounds", [...NUMBERS, ...range(30).map((r) => `<${r}`)], "number"],
  ["dates among one reason for having none", [...DATES, ...Array(90).fill("Still open")], "date"],
  ["more years than dates", [...DATES, ...range(90).map((r) => 1900 + r)], "date"],
  ["dates filled up with zeros", [...DATES, ...Array(200).fill(0)], "date"],
  ["a few grades and a frequent word", range(60).map((r) => (r % 6 ? r % 6 : "none")), "text"],
  [
    "many different words",
    [...NUMBERS, ...range(70).map((r) => `w${"abcdefg"[r % 7]}${"hijklmnopq"[r % 10]}`)],
    "text",
  ],
])("a column of %s", async (_, cells, type) => expect((await loadColumn(cells)).type).toBe(type));

it("a typed format's numbers are numbers if a stray word is why they are text", async () => {
  const rows = [...NUMBERS, "Unknown"].map((v, r) => ({ v: String(v), label: r % 2 }));
  expect((await loadContent(JSON.stringify(rows), {}, {}, "d.json")).rows.flat()).toEqual([...NUMBERS, null]);
});

it.each([[{ strict: true }], [{ types: { a: "number", b: "number" } }]])(
  "%j lists all the strays in one error",
  async (options) => {
    const rows = NUMBERS.map(
      (n, r) => `${{ 3: "Unknown", 9: "**", 12: "nan" }[r] ?? n},${r === 50 ? "-" : n},${r % 2}\n`,
    );
    const text = `a,b,label\n${rows.join("")}`;
    const { message } = await loadContent(text, options).catch((error) => error);
    expect(message).toMatch(/:5 .*"a".*"Unknown" \(1\) or "\*\*" \(1\).*\n.*:52 .*"b".*"-"/);
    const missing = JSON.parse(/dataset.missing: (\[.*\])/.exec(message)[1]);
    expect(missing).toEqual(expect.arrayContaining(["NA", "?", "nan"]));
    expect((await loadContent(text, { ...options, missing })).rows[12]).toEqual([null, NUMBERS[12]]);
  },
);

const seats = rowsFrom(300, (r) => {
  const word = ["At-Large", "Vacant"][r % 10];
  return { seat: word ?? r % 53, other: r % 7, y: { "At-Large": 100, Vacant: -100 }[word] ?? 0 };
});

it("a model tells the rows of each frequent word apart", async () => {
  const [rmse] = metricOf(await study(seats, { task: "regression", model: { type: "linear-regression" } }), "rmse");
  expect(rmse).toBeLessThan(1e-6);
});

it("a column that is dropped takes its words with it", async () => {
  const spec = {
    task: "regression",
    transforms: [{ type: "drop", columns: "seat" }],
    model: { type: "linear-regression" },
  };
  expect(metricOf(await study(seats, spec), "rmse")[0]).toBeGreaterThan(30);
});

it("groups, and labels that a rule renames, keep their words", async () => {
  const cells = [...NUMBERS.map((n) => n % 2), "none"];
  expect((await loadColumn(cells, { label: { column: "v", map: { none: 0 } } })).labels.at(-1)).toBe("0");
  const lines = [...NUMBERS, "Unknown"].map((n, r) => `${n},${r},${r % 2}\n`);
  const { table } = await loadContent(`g,x,label\n${lines.join("")}`, {}, { group: { column: "g", use: "groups" } });
  expect(table.group.levels).toContain("Unknown");
});

it.each(["data.csv", "data.jsonl", "data.json"])(
  "reads one byte of another encoding in %s, and names its line",
  async (name) => {
    const towns = ["Köln", "Münster", "Caf@"];
    const records = towns.map((town, r) => JSON.stringify({ town, label: r % 2 }));
    const text = {
      "data.csv": `town,label\n${towns.map((town, r) => `${town},${r % 2}\n`).join("")}`,
      "data.jsonl": `\n${records.join("\n")}`,
      "data.json": `[\n${records.join(",\n")}]`,
    }[name];
    const bytes = Buffer.from(text).map((byte) => (byte === 64 ? 0xe9 : byte));
    const { rows, warnings } = await loadContent(bytes, {}, {}, name);
    expect([rows.flat(), warnings]).toEqual([["Köln", "Münster", "Café"], [expect.stringMatching(/:4 .*not UTF-8/)]]);
    await expect(loadContent(bytes, { strict: true }, {}, name)).rejects.toThrow(/:4 .*not UTF-8/);
  },
);

it("a placeholder in the first row does not make that a header", async () => {
  const lines = NUMBERS.map((n, r) => `${r === 0 ? "Unknown" : n},${r % 9},${r % 2}\n`);
  expect((await loadContent(lines.join(""))).rows.slice(0, 2)).toEqual([
    [null, 0],
    [37, 1],
  ]);
});

it("a stray cell in the column of a time split costs its row, and not the run", async () => {
  const rows = DATES.map((day, r) => ({ day: r === 9 ? "11:34" : day, y: r }));
  const { data, warnings } = await study(rows, {
    split: { strategy: "time", column: "day" },
    model: { type: "linear-regression" },
  });
  expect([data.rows, warnings.join()]).toEqual([59, expect.stringContaining("Left out 1 row with no time")]);
});
