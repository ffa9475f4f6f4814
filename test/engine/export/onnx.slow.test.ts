/** What `export --onnx` does beside the steps' own forms, which the conformance suite checks. */

import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { inOnnxRuntime, linesOf, onnxGaps } from "../../../bench/anywhere/places.js";
import { readModel, writeModel } from "../../../src/engine/store/model-file.ts";
import { exportOnnx, loadModel, predict } from "../../../src/index.ts";
import { expectSameUnderOnnx, scoredByCommand, sentenceOf, underOnnx } from "../../helpers/anywhere.ts";
import { ROOT, Workspace } from "../../helpers/cli.ts";
import { python } from "../../helpers/needs.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

const LINEAR = { model: { type: "logistic-regression" } };

it("says in its metadata what each input expects, and the command prints the same", async (context) => {
  const scored = await scoredByCommand("binary", { transforms: [{ type: "drop", columns: "twin" }], ...LINEAR });
  const { metadata } = await expectSameUnderOnnx(context, scored);
  const inputs = JSON.parse(metadata.inputs);
  expect(metadata).toMatchObject({ task: "classification", label: "y", classes: '["no","yes"]' });
  expect(inputs.map(({ name }) => name)).toEqual((await loadModel(scored.model)).columns);
  expect(Object.fromEntries(inputs.map((input) => [input.name, input]))).toMatchObject({
    weight: { element: "double", unit: "kg", expects: expect.stringContaining("in kg") },
    day: { element: "double", expects: expect.stringContaining("Seconds since 1970") },
    plan: {
      element: "string",
      categories: ["basic", "plus", "pro", "équipe"],
      missing: expect.arrayContaining(["", "NA", "?", "<NA>", "\\N", "#DIV/0!", "#SPILL!"]),
    },
  });
  const { space } = scored;
  expect(await space.summary("export o --onnx again.onnx")).toMatchObject({
    inputs,
    outputs: ["prediction", "scores"],
  });
  expect(readFileSync(space.path("again.onnx")).equals(readFileSync(space.path("model.onnx")))).toBe(true);
});

it("reads marks, booleans and whole numbers as the command does, and renames a column that has an output's name", async (context) => {
  const change = ({ x0, plan, hour }, r, isNew) => ({
    scores: r % 6 === 0 ? "-999" : x0,
    _0: r % 5 === 0 ? "none" : plan,
    member: (isNew ? ["TRUE", "0", "False", "1"] : ["true", "false"])[r % (isNew ? 4 : 2)],
    code: isNew ? `${hour}.0`.replace(".5.0", "") : hour,
  });
  const dataset = { missing: [-999, "none"], types: { code: "text" } };
  const { metadata } = await expectSameUnderOnnx(
    context,
    await scoredByCommand("binary", { dataset, ...LINEAR }, { change }),
  );
  expect(JSON.parse(metadata.inputs)[0]).toMatchObject({ name: "scores_input", column: "scores" });
});

it("knows a category that is padded, quoted or decomposed, and takes blanks for missing cells, also when all are", async (context) => {
  const spellings = [
    (text) => ` ${text}`,
    (text) => text.padEnd(12),
    (text) => text.normalize("NFD"),
    (text) => `'${text}'`,
  ];
  const change = ({ x0, plan, town }, r, isNew) => {
    const spelled = (text) => (isNew && text.length > 2 ? (spellings[r % 5]?.(text) ?? text) : text);
    return { x0, plan: spelled(plan), town: town === "" ? "   " : spelled(`near  ${town}`) };
  };
  const scored = await scoredByCommand("binary", { dataset: { types: { town: "text" } }, ...LINEAR }, { change });
  await expectSameUnderOnnx(context, scored);
  const isBlank = (_, r) => scored.rows[r].town === "   ";
  const blank = inOnnxRuntime(scored.space.path("model.onnx"), scored.rows.filter(isBlank));
  expect(blank.scores).toHaveLength(5);
  expect(onnxGaps(blank, scored.lines.filter(isBlank)).gap).toBeLessThan(1e-6);
});

it("takes a stray word's mark and a date's local time as optional inputs, and warns of them", async (context) => {
  const change = ({ x0, x1, day }, r) => ({
    x0: Number(x0) > 1.2 ? "Unknown" : x0,
    x1,
    day: day.replace(".000Z", ["+02:00", "-05:00", "+00:00"][r % 3]),
  });
  const scored = await scoredByCommand("binary", LINEAR, { change });
  await expectSameUnderOnnx(context, scored);
  const { stderr } = await scored.space.succeeds("export o --onnx m.onnx --quiet");
  expect(stderr).toMatch(/optional input "x0 = Unknown"[\s\S]*optional input "day \(local\)"/);
  const isPlain = (_, r) => scored.rows[r].x0 !== "Unknown" && r % 3 === 2;
  const without = inOnnxRuntime(
    scored.space.path("m.onnx"),
    scored.rows.filter(isPlain).map((row) => ({ ...row, withoutOptional: "" })),
  );
  expect(onnxGaps(without, scored.lines.filter(isPlain)).gap).toBeLessThan(1e-6);
});

it("gives a class that training lacked a score of 0", async (context) => {
  const space = new Workspace();
  const data = rowsFrom(120, (r, normal) => ({ t: r, x: normal() + (r % 2), y: r > 110 ? "b" : ["a", "c"][r % 2] }));
  const { runs } = await study(
    data,
    { split: { strategy: "time", column: "t" }, model: { type: "naive-bayes", modelType: "gaussian" } },
    { out: space.path("o"), saveModel: true },
  );
  const model = space.path("o", runs[0].dir, "model.mlrun");
  const rows = data.slice(0, 9).map(({ t, x }) => ({ t: String(t), x: String(x) }));
  const lines = (await (await loadModel(model)).predict(rows)).map(({ prediction, scores }) => [
    prediction,
    ...Object.values(scores),
  ]);
  const { scores } = await expectSameUnderOnnx(context, { space, model, rows, lines });
  expect(scores.map(([, b]) => b)).toEqual(rows.map(() => 0));
});

it("fails in the runtime where the command would stop, and only there", async (context) => {
  const spec = { transforms: [{ type: "one-hot", handleInvalid: "error" }], ...LINEAR };
  const change = ({ x0, hour }, r) => ({ x0, hour, side: ["left", "right"][r % 2] });
  // The new rows have gaps in x0, and training had none.
  const scored = await scoredByCommand("binary", spec, { change });
  await expectSameUnderOnnx(context, scored);
  const { error } = await underOnnx(context, { ...scored, rows: [{ ...scored.rows[0], side: "middle" }] });
  expect(error).toContain('column "side" has a category that training never saw');
});

it("fails in the runtime at a gap that a model of release 0.1 has no value for, as the command does", async (context) => {
  const space = new Workspace();
  await study(
    rowsFrom(50, (r) => ({ x: r / 7, y: r % 2 })),
    LINEAR,
    { out: space.path("o"), final: true },
  );
  writeModel(space.path("old"), { ...readModel(space.path("o", "model.mlrun")), inputs: undefined });
  const [model, rows] = [space.path("old", "model.mlrun"), [{ x: "" }]];
  await expect((await loadModel(model)).predict(rows)).rejects.toThrow(/missing cell/);
  expect((await underOnnx(context, { space, model, rows })).error).toContain(
    "a missing cell has come to logistic-regression",
  );
});

it("parts dates as the command does on every day round the turns of months, leap years and centuries", async (context) => {
  const years = [1899, 1900, 1969, 1970, 2000, 2023, 2024, 2096, 2100, 2400];
  const days = [
    "01-01T00:00:00",
    "02-28T23:59:59",
    "03-01T00:00:00",
    "07-31T12:30:00",
    "12-31T23:59:59",
    "10-01T00:00:01",
  ];
  const change = ({ day }, r, isNew) => ({ day: isNew ? `${years[r % 10]}-${days[Math.floor(r / 10)]}Z` : day });
  for (const cyclic of [false, true])
    await expectSameUnderOnnx(
      context,
      await scoredByCommand(
        "regression",
        { transforms: [{ type: "date-parts", cyclic }], model: { type: "linear-regression" } },
        { change },
      ),
    );
});

it("gives the same sums under ONNX's own reference evaluator, sets of categories included", async (context) => {
  const scored = await scoredByCommand(
    "classification",
    { model: { type: "extra-trees", numTrees: 5 } },
    { change: ({ town, plan, x0 }) => ({ town, plan, x0 }) },
  );
  await expectSameUnderOnnx(context, scored);
  const code = `
    import onnx
    from onnx.reference import ReferenceEvaluator
    feed = {"town": town.astype(object)[:, None], "plan": plan.astype(object)[:, None], "x0": x0[:, None]}
    out = ReferenceEvaluator(onnx.load(file)).run(["scores"], feed)[0]`;
  const isWhole = (_, r) => Object.values(scored.rows[r]).every((cell) => cell.length > 2);
  const column = (name) => scored.rows.filter(isWhole).map((row) => row[name]);
  const scores = python(context, code, {
    file: scored.space.path("model.onnx"),
    town: column("town"),
    plan: column("plan"),
    x0: column("x0").map(Number),
  });
  const lines = scored.lines.filter(isWhole);
  expect(onnxGaps({ prediction: lines, scores }, lines).gap).toBeLessThan(1e-6);
});

it.for(["random-forest", "gradient-boosted-trees"])("exports a %s that was fitted on shards", async (type, context) => {
  await expectSameUnderOnnx(
    context,
    await scoredByCommand("classification", { dataset: { sharded: true }, model: { type, maxDepth: 6 } }),
  );
});

it.for(["knn", "random-forest", "impute"])("exports the %s model of release 0.1", async (name, context) => {
  const [folder, space] = [join(ROOT, "test", "fixtures", "v1", "steps"), new Workspace()];
  const [model, file] = [`${name}.mlrun`, "data.csv"].map((part) => join(folder, part));
  await predict(model, file, { to: space.path("scored.csv"), scores: true, exact: true });
  await expectSameUnderOnnx(context, {
    space,
    model,
    rows: parse(readFileSync(file), { columns: true }),
    lines: linesOf(space.path("scored.csv")),
  });
});

it("refuses by name a step that it cannot write exactly, and leaves no file", async () => {
  const model = { type: "auto", effort: "low" };
  const text = await scoredByCommand(
    "binary",
    { model },
    { change: ({ x0 }, r) => ({ note: `${sentenceOf(r)} ${x0 > 0.5 ? "great" : "poor"} n${r}` }) },
  );
  expect(await text.space.refuses("export o --onnx m.onnx")).toMatch(/The step tf-idf cannot be exported/);
  const transforms = [
    { type: "log", columns: "hour" },
    { type: "target-encode", columns: ["hour"] },
  ];
  const logged = await scoredByCommand("binary", { transforms, ...LINEAR });
  await expect(exportOnnx(logged.model, logged.space.path("m.onnx"))).rejects.toThrow(
    /step target-encode cannot .* Put it before/,
  );
  const plugin = join(ROOT, "examples", "nearest-mean.mjs");
  await text.space.succeeds([
    "grid",
    "nearest-mean",
    "--data",
    logged.space.path("old.csv"),
    "--label",
    "y",
    "--plugin",
    plugin,
    "--final",
    "--out",
    "p",
  ]);
  expect(await text.space.refuses(["export", "p", "--onnx", "m.onnx", "--plugin", plugin])).toMatch(
    /step nearest-mean cannot .*plug-in/s,
  );
  expect([text, logged].map(({ space }) => existsSync(space.path("m.onnx")))).toEqual([false, false]);
});

it("refuses flags that do not go together, and never writes over a model", async () => {
  const space = new Workspace();
  copyFileSync(join(ROOT, "test", "fixtures", "v1", "steps", "knn.mlrun"), space.path("m.bin"));
  for (const [args, message] of [
    ["export m.bin", /needs one of --onnx/],
    ["export m.bin --onnx a.onnx --mlflow http://127.0.0.1:1", /needs one of --onnx/],
    ["export m.bin --onnx a.onnx --experiment x", /is for --mlflow/],
    ["export m.bin --onnx ./m.bin", /would be overwritten/],
    ["export m.bin --onnx other.mlrun", /would be overwritten/],
    ["export none --onnx a.onnx", /There is no model none/],
    ["export m.bin --onnx m.bin/a.onnx", /m.bin.a.onnx/],
  ])
    expect(await space.refuses(args)).toMatch(message);
  expect(space.list().filter((name) => name !== ".cache")).toEqual(["m.bin"]);
});

it("replaces an earlier export under any name, and no other file", async () => {
  const space = new Workspace({ "new.csv": "a,b\n1,2\n", "stale.onnx": "cut short", empty: "" });
  copyFileSync(join(ROOT, "test", "fixtures", "v1", "steps", "knn.mlrun"), space.path("m.mlrun"));
  expect(await space.refuses("export m.mlrun --onnx new.csv")).toMatch(/new.csv is not an ONNX file/);
  expect(space.read("new.csv")).toBe("a,b\n1,2\n");
  for (const name of ["stale.onnx", "empty", "empty"]) await space.succeeds(`export m.mlrun --onnx ${name}`);
  expect(readFileSync(space.path("empty")).equals(readFileSync(space.path("stale.onnx")))).toBe(true);
  expect(space.read("empty")).toContain("mlrun");
});
