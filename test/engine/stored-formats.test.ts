/** What format version 1 wrote must open in every release. Never regenerate these fixtures: add a folder for a new version. */

import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { MODELS } from "../../src/algorithms/registry.ts";
import { ROOT, Workspace } from "../support/cli.ts";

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
    await space.succeeds(`predict models/${type}.mlrun data.csv --scores --out p`);
    expect(space.read("p/predictions.csv")).toBe(space.read(`models/${type}.csv`));
  },
);
