/** A cell means the same in every format. */

import { zipSync } from "fflate";
import { expect, it } from "vitest";
import { readModel, writeModel } from "../../../src/engine/store/model-file.ts";
import { loadModel } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

const columnOf = ({ rows }) => rows.map(([cell]) => cell);
const inCsv = (cells, options) =>
  loadContent(`v,label\n${cells.map((cell, r) => `${cell},${r % 2}\n`).join("")}`, options);
const inJson = (cells, options) =>
  loadContent(JSON.stringify(cells.map((v, r) => ({ v, label: r % 2 }))), options, {}, "data.json");

it.each([
  ["leading zeros", ["01", "1", "001", "20"], ["01", "1", "001", "20"]],
  ["digits among codes", ["85123A", "71053", "84406B", "22752"], ["85123A", "71053", "84406B", "22752"]],
  [
    "integers that a double would merge",
    ["9007199254740992", "9007199254740993"],
    ["9007199254740992", "9007199254740993"],
  ],
  ["sodium", ["Na", "K", "NA", "Cl"], ["Na", "K", null, "Cl"]],
  ["booleans in any case", ["True", "false", "TRUE", "False"], ["True", "false", "True", "false"]],
  ["wide letters and spaces", ["a b", "a\u00a0b", "A1", "Ａ１"], ["a b", "a b", "A1", "A1"]],
  ["wide digits", ["１２", "3.5"], [12, 3.5]],
  ["percentages and money", ["12%", "$3.50", "(4)"], [12, 3.5, -4]],
  ["spreadsheet errors", ["1.5", "#DIV/0!", "#REF!", "2"], [1.5, null, null, 2]],
])("a CSV column of %s", async (_, cells, expected) => {
  expect(columnOf(await inCsv(cells))).toEqual(expected);
});

it("keeps what the format or the spec calls text", async () => {
  const cells = ["01", "2.10", "2.1", "NA"];
  expect(columnOf(await inJson(cells))).toEqual(cells);
  expect(columnOf(await inCsv(cells, { types: { v: "text" } }))).toEqual(cells);
  expect((await inCsv(cells, { label: "v", types: { v: "text" } })).labels).toEqual(cells);
  expect(columnOf(await inJson(["12%", "7.5%"]))).toEqual([12, 7.5]);
});

it("finds a code that comes long after plain numbers", async () => {
  const cells = [...range(300_000).map((r) => String(100 + (r % 50))), "007"];
  expect(columnOf(await inCsv(cells)).slice(-2)).toEqual(["149", "007"]);
});

it("warns when NA sits among codes like it, and keeps it when nothing marks a gap", async () => {
  const cells = ["EU", "NA", "AS", "AF"];
  expect((await inCsv(cells)).warnings.join()).toMatch(/dataset.missing: \[\]/);
  expect(columnOf(await inCsv(cells, { missing: [] }))).toEqual(cells);
  expect((await inCsv(["1.5", "#DIV/0!"])).warnings.join()).toMatch(/#DIV\/0!/);
});

it("takes a row of years for a header, and a row like the others for data", async () => {
  const body = range(30)
    .map((r) => `${r / 7},${r % 5},${r / 3},${r % 2}\n`)
    .join("");
  expect((await loadContent(`2019,2020,2021,2022\n${body}`)).names).toEqual(["2019", "2020", "2021"]);
  expect((await loadContent(body)).rows).toHaveLength(30);
});

it("reads the one table in a zip, and asks which if there are two", async () => {
  const table = Buffer.from("v,label\n1,a\n2,b\n");
  const litter = { "__MACOSX/._t.csv": Buffer.from("x"), "README.md": Buffer.from("About") };
  expect((await loadContent(zipSync({ "in/t.csv": table, ...litter }), {}, {}, "t.zip")).rows).toEqual([[1], [2]]);
  await expect(loadContent(zipSync({ "a.csv": table, "b.csv": table }), {}, {}, "t.zip")).rejects.toThrow(
    /a.csv.*b.csv/,
  );
});

it("reads ARFF as Weka tokenizes it", async () => {
  const text = [
    "@relation r",
    "@attribute\t'a b'\t{'x,1', \"it's\", 'y\\'z'} % a note",
    "@attribute n numeric",
    "@attribute class {p,q}",
    "@data",
    "'x,1'\t2\tp",
    '"it\'s" , ? , q % another',
    "'y\\'z' 3 p",
  ].join("\n");
  expect((await loadContent(text, {}, {}, "d.arff")).rows).toEqual([
    ["x,1", 2],
    ["it's", null],
    ["y'z", 3],
  ]);
});

it("reads Spark's backslash escapes, and its vectors in JSON", async () => {
  expect(columnOf(await loadContent('v,label\n"say \\"hi\\", then",0\nplain,1\n'))).toEqual([
    'say "hi", then',
    "plain",
  ]);
  const vectors = [
    { type: 1, values: [1, 2] },
    { type: 0, size: 2, indices: [1], values: [5] },
  ];
  expect((await inJson(vectors)).rows).toEqual([
    [1, 2],
    [0, 5],
  ]);
});

it("a model reads a boolean however it is spelled, and writes its labels back unchanged", async () => {
  const rows = range(40).map((r) => `${r % 2 ? "True" : "False"},${r % 2 ? "01" : "1"}\n`);
  const space = new Workspace({ "d.csv": `flag,label\n${rows.join("")}` });
  await space.succeeds("grid decision-tree --data d.csv --save-model --out o");
  const model = await loadModel(space.path("o"));
  for (const [yes, no] of [
    [true, false],
    ["TRUE", "false"],
    [1, 0],
  ])
    expect((await model.predict([{ flag: yes }, { flag: no }])).map(({ prediction }) => prediction)).toEqual([
      "01",
      "1",
    ]);
});

it("a model with no fill values, as release 0.1 saved it, names the row that needs one", async () => {
  const space = new Workspace({ "d.csv": "x,label\n1,a\n2,b\n3,a\n4,b\n5,a\n", "n.csv": "x,z\n1,0\n,0\n" });
  const [run] = (await space.summary("grid knn --knnd 1 --data d.csv --save-model --out o")).runs;
  writeModel(space.path("old"), { ...readModel(space.path("o", run.dir, "model.mlrun")), inputs: undefined });
  expect(await space.refuses("predict old/model.mlrun n.csv")).toMatch(/Row 2 has a missing cell in column "x"/);
});
