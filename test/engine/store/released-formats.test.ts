/** What each format version wrote must open in every release. Never regenerate these fixtures: add a folder for a new version. */

import { cpSync, existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it } from "vitest";
import { MODELS } from "../../../src/algorithms/registry.ts";
import { predict } from "../../../src/index.ts";
import { ROOT, Workspace } from "../../helpers/cli.ts";

function fixtures() {
  const space = new Workspace();
  cpSync(join(ROOT, "test/fixtures/v1"), space.folder, { recursive: true });
  return space;
}

it("its spec runs, and holds against its baseline", async () => {
  expect((await fixtures().succeeds("check spec.yaml --baseline baseline.json --out now")).stdout).toMatch(
    /fixture passed/,
  );
});

it("its results are redrawn", async () => {
  const space = fixtures();
  expect((await space.succeeds("report stored")).stdout).toMatch(/Best: .*accuracy[\s\S]*McNemar/);
  expect(space.read("stored/report.html")).toContain("Confusion matrix");
});

it.each(MODELS.filter(({ type }) => existsSync(join(ROOT, `test/fixtures/v1/models/${type}.mlrun`))))(
  "its $type model predicts what it did",
  async ({ type }) => {
    const space = fixtures();
    await predict(space.path(`models/${type}.mlrun`), space.path("data.csv"), {
      out: space.path("p"),
      scores: true,
      cores: 1,
    });
    expect(space.read("p/predictions.csv")).toBe(space.read(`models/${type}.csv`));
  },
);

/** Each of these has a spec, its baseline, its saved model, and what that model predicted for data.csv. */
const PINNED = readdirSync(join(ROOT, "test/fixtures/v1/steps"))
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => basename(name, ".yaml"));

it("every step of the release holds against its baseline, to the last bit", async () => {
  const { checks } = await fixtures().summary([
    "check",
    ...PINNED.map((name) => `steps/${name}.yaml`),
    "--baseline",
    "steps",
  ]);
  expect(checks.map(({ name, verdicts }) => [name, verdicts.map(({ status }) => status)])).toEqual(
    PINNED.map((name) => [name, ["same"]]),
  );
});

it.each(PINNED)("the pinned %s pipeline predicts the same bytes", async (name) => {
  const space = fixtures();
  await predict(space.path(`steps/${name}.mlrun`), space.path("steps/data.csv"), {
    out: space.path("p"),
    scores: true,
    cores: 1,
  });
  expect(space.read("p/predictions.csv")).toBe(space.read(`steps/${name}.csv`));
});

async function predictCells(file) {
  const [space, [name]] = [fixtures(), file.split(".")];
  await predict(space.path(`cells/${name}.mlrun`), space.path(`cells/${file}`), { out: space.path("p"), cores: 1 });
  return [space.read("p/predictions.csv"), space.read(`cells/${name}.predictions.csv`)];
}

it.each([
  "marks.csv",
  "errors.new.csv",
  "spellings.csv",
  "codes.csv",
  "sheet.xlsx",
  "vectors.jsonl",
  "nested.jsonl",
  "structs.parquet",
])("a model of release 0.1 reads the cells of %s by its own rules", async (file) => {
  const [now, then] = await predictCells(file);
  expect(now).toBe(then);
});

it("such a model skips a header of years that it was trained on as a row", async () => {
  const [now, then] = await predictCells("years.csv");
  expect(now.split("\n")).toEqual(then.split("\n").toSpliced(1, 1));
});

// These were saved from the specs of release 0.2's fixtures, so they must predict what its models did.
it.each(["auto-two-classes-low", "ensemble-select", "text-words"])(
  "%s of format version 2 predicts the same bytes",
  async (name) => {
    const space = fixtures();
    const model = join(ROOT, `test/fixtures/v2/${name}.mlrun`);
    await predict(model, space.path("release-0.2/orders-new.csv"), { out: space.path("p"), scores: true, cores: 1 });
    expect(space.read("p/predictions.csv")).toBe(space.read(`release-0.2/${name}.csv`));
  },
);

it("a model with units, marks, local times and a row ID predicts the same bytes", async () => {
  const [space, folder] = [new Workspace(), join(ROOT, "test/fixtures/v2")];
  await predict(join(folder, "untidy.mlrun"), join(folder, "untidy-new.csv"), { to: space.path("p.csv"), cores: 1 });
  expect(space.read("p.csv")).toBe(space.read(folder, "untidy.csv"));
});

it("a model of format version 3, with pairs, a joined time, a net and compact trees, predicts the same bytes", async () => {
  const [space, folder] = [new Workspace(), join(ROOT, "test/fixtures/v3")];
  const options = { to: space.path("p.csv"), scores: true, cores: 1 };
  await predict(join(folder, "blend.mlrun"), join(folder, "blend-new.csv"), options);
  expect(space.read("p.csv")).toBe(space.read(folder, "blend.csv"));
});

it("a model with a background and a calibration gives the same ranges and contributions", async () => {
  const [space, folder] = [new Workspace(), join(ROOT, "test/fixtures/v3")];
  const options = { to: space.path("p.csv"), range: 0.9, reasons: 2, contributions: true, cores: 1 };
  await predict(join(folder, "reasons.mlrun"), join(folder, "reasons-new.csv"), options);
  expect(space.read("p.csv")).toBe(space.read(folder, "reasons.csv"));
});
