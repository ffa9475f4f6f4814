/** What edition 2 adds to auto. */

import { describe, expect, it } from "vitest";
import { budgetFor } from "../../../src/algorithms/ensembles/auto/budget.ts";
import { specialColumns } from "../../../src/algorithms/ensembles/auto/encodings.ts";
import { portfolioFor } from "../../../src/algorithms/ensembles/auto/portfolio.ts";
import { screenMembers, selectMembers } from "../../../src/algorithms/ensembles/selection.ts";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, examplesFrom, normals, range } from "../../helpers/data.ts";

function tried(examples, effort, edition) {
  const budget = budgetFor(examples, examples.features.matrix, effort, edition);
  return portfolioFor(examples, budget, "accuracy", specialColumns(examples.features));
}

function classified(options) {
  const { X, y } = blobs(options);
  return examplesFrom(X, y);
}

describe("the portfolio", () => {
  it("has a net and pairs from medium effort on, and not in edition 1", () => {
    const added = (effort, edition) =>
      tried(classified({ rows: 2000 }), effort, edition).flatMap(
        ({ name }) => name.match(/.*(net|pairs).*/)?.[0] ?? [],
      );
    expect([added("high", 1), added("low", 2), added("medium", 2)]).toEqual([
      [],
      [],
      ["boosting on pairs", "neural net"],
    ]);
  });

  it("has them earn their place on few rows, or with few of a class", () => {
    const rare = examplesFrom(
      blobs({ rows: 3000 }).X,
      range(3000).map((r) => Number(r < 300)),
    );
    const earning = (examples) => tried(examples, "medium", 2).filter(({ mustEarn }) => mustEarn).length;
    expect([classified({ rows: 1999 }), rare, classified({ rows: 2000 })].map(earning)).toEqual([2, 2, 0]);
  });

  it("shares boosting's trees among many classes", () => {
    const trees = (classes, edition) =>
      tried(classified({ rows: 2000, classes }), "low", edition)[0].model.treesPerRound;
    expect([trees(100, 2), trees(19, 2), trees(100, 1)]).toEqual([10, undefined, undefined]);
  });
});

describe("a member that must earn its place", () => {
  const normal = normals(8);
  const labels = Float64Array.from(range(400), () => normal());
  const truth = { task: "regression", labels, classes: [], positive: -1 };
  const off = (by) => labels.map((label) => label + by * normal());
  const holder = { name: "old", outputs: off(1) };
  const select = (outputs, mustEarn) =>
    selectMembers([holder, { name: "new", outputs, mustEarn }], truth, "rmse", false);

  it("is left out for a gain that luck could give, which would else win it weight", () => {
    const nearly = holder.outputs.map((value, r) => value - 0.015 * (value - labels[r]) + 0.3 * normal());
    expect(select(nearly, false).weights[1]).toBeGreaterThan(0);
    expect(select(nearly, true)).toMatchObject({ weights: [1, 0], unproven: ["new"] });
  });

  it("is taken for a clear gain", () => {
    expect(select(off(0.5), true).weights[1]).toBeGreaterThan(0.5);
  });

  it("is left out if it lowers the loss but ranks the rows worse", () => {
    const classes = { task: "classification", labels: labels.map((_, r) => r % 2), classes: ["a", "b"], positive: 1 };
    const outputsOf = (chanceOf) => Float64Array.from(range(400).flatMap((r) => [1 - chanceOf(r), chanceOf(r)]));
    const timid = { name: "old", outputs: outputsOf((r) => (r % 2 ? 0.51 : 0.49)) };
    const bold = { name: "new", mustEarn: true, outputs: outputsOf((r) => (r % 2 === Number(r >= 20) ? 0.95 : 0.05)) };
    expect(
      ["rocAuc", "logLoss"].map((metric) => selectMembers([timid, bold], classes, metric, false).unproven),
    ).toEqual([["new"], []]);
  });

  it("pushes no other out of the race", () => {
    const members = [holder.outputs, labels];
    expect(screenMembers(members, truth, "rmse")).toEqual([false, true]);
    expect(screenMembers(members, truth, "rmse", [false, true])).toEqual([true, true]);
  });
});

it("low effort finds a label in emoji and signs, and in edition 1 does not claim to", async () => {
  const normal = normals(2);
  const words = "the parcel came on monday and it was just what we had asked them for".split(" ");
  const lines = range(400).map((r) => {
    const text = range(8).map(() => words[Math.floor(Math.abs(1000 * normal())) % words.length]);
    return `${text.join(" ")} ${
      [
        ["😀", ":)"],
        ["😡", ":("],
      ][r % 2][(r >> 1) % 2]
    },${r % 2}\n`;
  });
  const space = new Workspace({ "t.csv": `text,label\n${lines.join("")}` });
  const outcome = async (edition) => {
    const { configs, runs } = await space.summary(
      `auto t.csv --label label --effort low --set edition=${edition} --out o${edition}`,
    );
    const says = /runs of characters/.test(space.read(`o${edition}`, runs[0].dir, "report.txt"));
    return [configs.find(({ model }) => model === "auto").mean.rocAuc > 0.99, says];
  };
  expect([await outcome(1), await outcome(2)]).toEqual([
    [false, false],
    [true, true],
  ]);
});
