/** mlrun/predict as it is built. In this process it runs as it would in a page: on memory that is neither shared nor able to grow. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import * as portable from "../../dist/js/predict.js";
import { SAVED_STEPS } from "../../src/algorithms/predictors.ts";
import { MODELS, TRANSFORMS } from "../../src/algorithms/registry.ts";
import { LOADERS } from "../../src/datasets/formats/registry.ts";
import { LOADER_NAMES } from "../../src/datasets/formats/source.ts";
import { loadModel } from "../../src/index.ts";
import { scoredByCommand } from "../helpers/anywhere.ts";
import { ROOT, Workspace } from "../helpers/cli.ts";
import { range } from "../helpers/data.ts";
import { rowsFrom, study } from "../helpers/study.ts";

const BUNDLE = join(ROOT, "dist", "js", "predict.js");

it("is one file of under 150 KB gzipped, which imports nothing", async () => {
  expect(gzipSync(readFileSync(BUNDLE)).length).toBeLessThan(150_000);
  const { metafile } = await build({
    entryPoints: [BUNDLE],
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
  });
  expect(Object.values(metafile.inputs).map(({ imports }) => imports)).toEqual([[]]);
});

it("knows every step that can be saved, and every loader's name, as the registries do", () => {
  const outline = (steps) =>
    Object.fromEntries(
      steps.map((step) => [
        step.type,
        [
          step.accepts,
          ...["exact", "storage", "isSound", "parts", "keptColumns", "termsOfInputs"].map((key) => !step[key]),
        ],
      ]),
    );
  expect(outline(SAVED_STEPS.models)).toEqual(outline(MODELS.filter(({ type }) => type !== "python")));
  expect(outline(SAVED_STEPS.transforms)).toEqual(outline(TRANSFORMS.filter(({ trainingRows }) => !trainingRows)));
  expect(LOADER_NAMES).toEqual(Object.keys(LOADERS));
});

it.each([
  ["v1/steps", "v1/steps/data.csv", /\.mlrun$/],
  ["v2", "v1/release-0.2/orders-new.csv", /^(auto|ensemble|text).*\.mlrun$/],
  ["v2", "v2/untidy-new.csv", /^untidy\.mlrun$/],
  ["v3", "v3/blend-new.csv", /^blend\.mlrun$/],
])("predicts as the library does with the models in %s, for %s", async (folder, data, names) => {
  const fixtures = join(ROOT, "test", "fixtures");
  const rows = parse(readFileSync(join(fixtures, data)), { columns: true, to: 30 });
  const files = readdirSync(join(fixtures, folder)).filter((file) => names.test(file));
  expect(files).not.toEqual([]);
  for (const file of files) {
    const bytes = readFileSync(join(fixtures, folder, file));
    const [own, small] = [await loadModel(bytes), await portable.loadModel(bytes)];
    expect(await small.predict(rows), file).toEqual(await own.predict(rows));
  }
});

it("starts again in a larger memory when a call outgrows its own, also beside other calls", async () => {
  const space = new Workspace();
  const wide = (count, seed) => rowsFrom(count, (r, normal) => ({ ...range(300).map(normal), y: r % 3 }), seed);
  await study(
    wide(6000, 1),
    { model: { type: "knn" }, split: { strategy: "none" } },
    { out: space.path("o"), final: true },
  );
  const bytes = readFileSync(space.path("o", "model.mlrun"));
  const [own, model] = [await loadModel(bytes), await portable.loadModel(bytes)];
  // The index of the training rows fits in the first memory, but not with so many rows beside it.
  const [few, many] = [wide(3, 2), wide(5000, 3)];
  const expected = await own.predict(few);
  expect(await model.predict(few)).toEqual(expected);
  const sizes = [];
  const { Memory } = WebAssembly;
  WebAssembly.Memory = new Proxy(Memory, { construct: (_, [limits]) => sizes.push(limits) && new Memory(limits) });
  const answers = await Promise.all([few, many, few].map((rows) => model.predict(rows))).finally(() => {
    WebAssembly.Memory = Memory;
  });
  expect(answers).toEqual([expected, await own.predict(many), expected]);
  expect(Math.max(...sizes.map(({ initial }) => initial))).toBeGreaterThan(512);
  expect(sizes.filter(({ shared }) => shared)).toEqual([]);
});

it("does so too when the weights of one model pass its working memory", async () => {
  const space = new Workspace();
  const data = rowsFrom(60, (r) => ({ note: `about topic${r % 12} and item${r}`, y: `t${r % 12}` }));
  const spec = {
    transforms: [{ type: "tf-idf", columns: "note", hashing: 2 ** 19 }],
    model: { type: "naive-bayes" },
    split: { strategy: "none" },
  };
  await study(data, spec, { out: space.path("o"), final: true });
  const bytes = readFileSync(space.path("o", "model.mlrun"));
  const fresh = await import("../../dist/js/predict.js?fresh");
  expect(await (await fresh.loadModel(bytes)).predict(data)).toEqual(await (await loadModel(bytes)).predict(data));
});

describe("with a model of an untidy table", () => {
  const trained = () => scoredByCommand("regression", { model: { type: "gradient-boosted-trees" } });

  it("describes its inputs, takes typed arrays and kernels that are already compiled, and warns of cells that do not fit", async () => {
    const { model: file, rows } = await trained();
    const kernels = new WebAssembly.Module(readFileSync(join(ROOT, "dist", "predict.wasm")));
    const model = await portable.loadModel(new Uint8Array(readFileSync(file)).buffer, { kernels });
    expect(model.inputs.map(({ name }) => name)).toEqual(model.columns);
    expect(model.inputs.slice(-4)).toEqual([
      { name: "plan", type: "text", categories: ["basic", "plus", "pro", "équipe"] },
      expect.objectContaining({ name: "town" }),
      { name: "weight", type: "quantity", unit: "kg" },
      { name: "day", type: "date" },
    ]);
    const columns = {
      ...Object.fromEntries(Object.entries(rows[0]).map(([name, cell]) => [name, [cell]])),
      x0: Float32Array.of(0.5),
      x1: ["lots"],
    };
    const [answers, expected] = [
      await model.predict(columns, { contributions: true }),
      await (await loadModel(file)).predict(columns, { contributions: true }),
    ];
    expect([answers, answers.warnings]).toEqual([expected, [expect.stringContaining('"lots"')]]);
  });

  it("refuses bad input with a MlrunError that says what to do", async () => {
    const { model: file, rows } = await trained();
    const bytes = readFileSync(file);
    const model = await portable.loadModel(bytes);
    for (const [call, message] of [
      [portable.loadModel(file), /takes the bytes of a model file/],
      [portable.loadModel(Buffer.from("<!doctype html><title>404</title>")), /is not a model/],
      [portable.loadModel(bytes.subarray(0, -40)), /truncated/],
      [portable.loadModel(bytes.with(bytes.length - 40, bytes.at(-40) ^ 1)), /checksum does not match/],
      [portable.loadModel(bytes, { kernels: bytes }), /compiled WebAssembly.Module/],
      [model.predict([{ x0: 1 }]), /lacks the columns "x1"/],
      [model.predict(rows, { range: 90 }), /such as 0.9/],
    ].map(([promise, message]) => [promise.catch((error) => error), message])) {
      expect(await call).toBeInstanceOf(portable.MlrunError);
      expect((await call).message).toMatch(message);
    }
  });
});

it("says that a plug-in's model needs the full library", async () => {
  const space = new Workspace();
  const options = { plugins: join(ROOT, "examples", "nearest-mean.mjs"), out: space.path("o"), final: true };
  await study(
    rowsFrom(40, (r) => ({ x: r % 7, y: r % 2 })),
    { model: { type: "nearest-mean" } },
    options,
  );
  await expect(portable.loadModel(readFileSync(space.path("o", "model.mlrun")))).rejects.toThrow(
    /needs the plug-in .*use loadModel from "mlrun"/,
  );
});
