/** `predict` reads by the model's columns, and gives a row for every row. */

import { expect, it } from "vitest";
import { loadModel, predict, run } from "../../src/index.ts";
import { Workspace } from "../helpers/cli.ts";
import { range } from "../helpers/data.ts";
import { csvOfRows } from "../helpers/study.ts";

const LINEAR = { type: "linear-regression" };
const TREE = { type: "decision-tree", maxDepth: 8 };

/** Trains on rows, and returns a function that predicts for a file's text. */
async function trained(rows, spec) {
  const space = new Workspace({ "d.csv": csvOfRows(rows) });
  const dataset = { path: space.path("d.csv"), label: "y", ...spec.dataset };
  await run({ task: "regression", ...spec, dataset }, { out: space.path("o"), final: true, cores: 1 });
  const on = async (text) => {
    const report = await predict(space.path("o"), space.write("n.csv", text), { to: space.path("p.csv"), cores: 1 });
    const values = space.read("p.csv").trimEnd().split("\n").slice(1).map(Number);
    return { ...report, values: values.map((value) => Math.round(value) + 0) };
  };
  return { on, model: () => loadModel(space.path("o")) };
}

const hourly = (zone) =>
  range(480).map((r) => ({
    at: `2024-01-${String(1 + Math.floor(r / 24)).padStart(2, "0")} ${String(r % 24).padStart(2, "0")}:00:00${zone}`,
    y: r % 24 >= 9 && r % 24 < 18 ? 100 : 0,
  }));

it("a file of one column is not split at its spaces, with or without a header", async () => {
  const { on } = await trained(hourly(""), { model: TREE });
  const times = ["07", "12", "15", "20"].map((hour) => `2024-01-09 ${hour}:00:00\n`).join("");
  for (const text of [`at\n${times}`, times]) expect((await on(text)).values).toEqual([0, 100, 100, 0]);
});

it("an empty cell is a row, and so is a row of them", async () => {
  const one = await trained(
    range(41).map((x) => ({ x, y: 2 * x })),
    { model: LINEAR },
  );
  for (const text of ["x\n1\n\n3\n", 'x\n1\n""\n3\n', "x\r\n1\r\n\r\n3\r\n"])
    expect((await one.on(text)).values).toEqual([2, 40, 6]);
  expect((await one.on("x\n1,000\n2\n")).values).toEqual([2000, 4]);
  expect((await one.on("x,note\n1,a\n,\n\n3,b\nTotal,\n")).values).toEqual([2, 40, 6, 40]);
});

it.each([1, 2])("in edition %i, times with no zone get that of training, and a warning", async (edition) => {
  const { on } = await trained(hourly("+09:00"), { edition, model: TREE });
  const { values, warnings } = await on("at\n2024-01-09 07:00:00\n2024-01-09 12:00:00\n2024-01-09T03:00:00Z\n");
  expect(values.slice(0, 2)).toEqual([0, 100]);
  expect(warnings).toEqual([expect.stringMatching(/n.csv:2 .*2 times with no zone.*UTC\+09:00/)]);
});

it.each([
  [{ edition: 2, model: LINEAR }],
  [{ edition: 2, model: { type: "auto", effort: "low" } }],
  [{ transforms: [{ type: "drop", columns: "id" }], model: LINEAR }],
])("a column that %j leaves out is neither needed nor checked", async (spec) => {
  const rows = range(120).map((r) => ({ id: r + 1, x: (r * 7) % 30, y: 2 * ((r * 7) % 30) }));
  const { on, model } = await trained(rows, spec);
  for (const text of ["x\n10\n", "id,x\nnew,10\n", "id,x\n99999,10\n"])
    expect(await on(text)).toMatchObject({ values: [20], warnings: [] });
  expect((await model()).columns).toEqual(["x"]);
  await expect(on("id,z\n1,2\n")).rejects.toThrow(/lacks the column "x"/);
});

const cars = range(100).map((r) => ({ weight: r % 10 ? `${r} kg` : "Varies", y: r % 10 ? `$${r}.0K` : "$500K" }));

it("new rows are read in the unit of training, label and frequent words included", async () => {
  const { on, model } = await trained(cars, { model: LINEAR });
  const { values, metrics } = await on("weight,y\n5 kg,$5K\n2000 g,$0.002M\nVaries,$500K\n7,7000\n");
  expect([values, metrics.rmse]).toEqual([[5000, 2000, 500_000, 7000], expect.closeTo(0, 3)]);
  expect((await model()).columns).toEqual(["weight"]);
});

it("a program is told of stray cells, or can have an error", async () => {
  const model = await (await trained(cars, { model: LINEAR })).model();
  const rows = [{ weight: "3 kg" }, { weight: "4 km" }];
  const { length, warnings } = await model.predict(rows);
  expect([length, warnings]).toEqual([2, [expect.stringMatching(/rows:2 .*quantities in kg.*km/)]]);
  await expect(model.predict(rows, { strict: true })).rejects.toThrow(/rows:2 .*km/);
});

it.each([[{ strict: true }], [{ types: { x: "number" } }]])(
  "a model trained with %j keeps the error",
  async (dataset) => {
    const { on } = await trained(
      range(41).map((x) => ({ x, y: 2 * x })),
      { dataset, model: LINEAR },
    );
    await expect(on("x\n1\nlots\n")).rejects.toThrow(/n.csv:3 .*"lots"/);
  },
);

it("refuses dates that are plainly in another order than training's", async () => {
  const { on } = await trained(
    range(28).map((r) => ({ day: `${r + 1}/02/2024`, y: r })),
    { model: LINEAR },
  );
  await expect(on("day\n02/03/2024\n02/25/2024\n")).rejects.toThrow(/D\/M\/YYYY.*"02\/25\/2024"/);
});

it("words in the first row are a second header only if the training file had one", async () => {
  const rows = range(41).map((x) => ({ x, z: x % 3, y: 2 * x }));
  const text = "x,z\nkg,cm\n1,0\n2,0\n3,0\n4,0\n";
  const [plain, withUnits] = [
    await trained(rows, { model: LINEAR }),
    await trained([{ x: "kg", z: "cm", y: "g" }, ...rows], { model: LINEAR }),
  ];
  expect([(await plain.on(text)).values, (await withUnits.on(text)).values]).toEqual([
    [40, 2, 4, 6, 8],
    [2, 4, 6, 8],
  ]);
});

it("zeros that fill most rows of a date column are missing, as they were in training", async () => {
  const day = (r) => new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10);
  const rows = range(300).map((r) => ({ when: r % 4 ? 0 : day(r), y: r % 4 ? 1000 : r }));
  const { on } = await trained(rows, { model: { type: "gradient-boosted-trees", maxIter: 100 } });
  const { values, trainingShare } = await on(csvOfRows(rows));
  expect([values[1], trainingShare]).toEqual([1000, 1]);
});
