/** Under a command with no spec, advice is a flag that works when it is pasted. `describe` describes what it can. */

import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { range } from "../helpers/data.ts";
import { csvOfRows, rowsFrom } from "../helpers/study.ts";

/** The words that a shell makes of the last flag in a message. */
function pasted(message) {
  const flag = message
    .trim()
    .split("\n")
    .findLast((line) => line.includes(" --"))
    .split(/ (?=--)/)
    .at(-1);
  return execFileSync("sh", ["-c", `printf '%s\\n' ${flag}`], { encoding: "utf8" })
    .trimEnd()
    .split("\n");
}

const table = (name, make) => csvOfRows(range(60).map((r) => ({ [name]: make(r), x: r % 7, y: r % 2 })));
const GRID = "grid decision-tree --data d.csv --label y".split(" ");

it.skipIf(process.platform === "win32").each([
  ["a tie of dates", table("it's d.o.b=1", (r) => `01/06/${1950 + r}`), [], /nothing tells/],
  [
    "strays",
    table("v", (r) => ({ 3: "n'a", 4: "NA", 5: "-" })[r] ?? r % 31),
    ["--set", "dataset.strict=true"],
    /holds numbers/,
  ],
  ["a sentinel", table("v", (r) => (r % 6 ? r % 31 : -200)), [], /far from/],
  [
    "copies",
    csvOfRows(rowsFrom(200, (r) => ({ x: Math.sin(r % 50), v: Math.cos(r % 50), y: r % 2 }))),
    [],
    /exact copy/,
  ],
  ["an ID", table("row id", (r) => r), [], /row ID/],
  ["an ID with a line break in its name", table('"row\nid"', (r) => r), [], /row ID/],
  ["padded numbers", table("zip code", (r) => `0${r % 30}`), [], /categories/],
  [
    "two spellings of a class",
    csvOfRows(range(60).map((r) => ({ x: r % 7, y: ["Yes", "yes", "no"][r % 3] }))),
    [],
    /letter case/,
  ],
  [
    "a decimal mark",
    `v;y\n${range(60)
      .map((r) => `${(r % 9) + 1},250;${r % 2}\n`)
      .join("")}`,
    [],
    /decimal mark/,
  ],
])("the advice on %s", async (_, text, flags, fault) => {
  const space = new Workspace({ "d.csv": text });
  const { stderr } = await space.run([...GRID, ...flags]);
  expect(stderr).toMatch(fault);
  expect((await space.succeeds([...GRID, ...flags, ...pasted(stderr)])).stderr).not.toMatch(fault);
});

it("under a spec, advice is a key", async () => {
  const spec = { dataset: { path: "d.csv", label: "y" }, model: { type: "decision-tree" } };
  const space = new Workspace({ "d.csv": table("id", (r) => r), "s.yaml": spec });
  expect((await space.succeeds("experiment s.yaml")).stderr).toContain('dataset.ignore: ["id"].');
});

it("--set takes a lone mark", async () => {
  const space = new Workspace({ "d.csv": "v;y\n1,250;a\n-;b\n" });
  const { columns } = await space.summary(
    "describe d.csv --set dataset.decimal=, --set dataset.delimiter=; --set dataset.missing=-",
  );
  expect(columns[0]).toMatchObject({ max: 1.25, missing: 1 });
});

it("describe goes on where a run would stop, and says all that is odd", async () => {
  const lines = range(40).map(
    (r) => `01/06/${1950 + r},${r === 5 ? "?!" : r % 17},${r}.5 km${r === 9 ? ",more" : ""}\n`,
  );
  const space = new Workspace({ "d.csv": `day,v,far\n${lines.join("")}` });
  const { rows, columns, warnings } = await space.summary("describe d.csv");
  expect([rows, columns[2]]).toEqual([39, expect.objectContaining({ type: "quantity", unit: "km", max: 39.5 })]);
  for (const fault of [/nothing tells.*--set/, /"\?!"/, /:11 .*more cells/]) expect(warnings.join("\n")).toMatch(fault);
  await space.refuses("init d.csv");
});

it.each([
  ["hundreds of classes", (r) => `town ${r % 150}`, "text"],
  ["dates", (r) => `2024-01-${10 + (r % 15)}`, "date"],
])("describe guesses no label of %s", async (_, make, type) => {
  const space = new Workspace({ "d.csv": csvOfRows(range(600).map((r) => ({ x: r % 7, last: make(r) }))) });
  const { label, guesses, columns } = await space.summary("describe d.csv");
  expect([label, guesses["dataset.label"], columns[1].type]).toEqual([undefined, undefined, type]);
});

it("init writes the newest edition, and a spec that runs on an untidy table", async () => {
  const space = new Workspace({ "d.csv": table("v", (r) => (r === 3 ? "Unknown" : `${r} kg`)) });
  await space.succeeds("init d.csv");
  expect(space.read("d.yaml")).toMatch(/^edition: 2/m);
  await space.succeeds("experiment d.yaml --dry-run");
});

it("auto writes the newest edition, and shows what became of each column when the baseline wins", async () => {
  const rows = rowsFrom(60, (r, normal) => ({ id: r + 1, x: normal().toFixed(3), y: normal().toFixed(3) }));
  const space = new Workspace({ "d.csv": csvOfRows(rows) });
  const { stdout } = await space.succeeds("auto d.csv --label y --effort low --out o");
  expect(stdout).toMatch(/id: left out: a row ID[\s\S]*Best: baseline/);
  expect(space.read("o/report.html")).toContain("What became of each column");
  expect(space.read("o/spec.yaml")).toMatch(/^edition: 2/m);
  expect((await space.summary(["predict", "o", space.write("n.csv", "x\n1\n")])).rows).toBe(1);
});
