/** What the outer split keeps apart, every inner one keeps apart too. */

import { expect, it } from "vitest";
import { streamKey } from "../../src/compute/random.ts";
import { innerHoldOut } from "../../src/evaluation/splits/inner.ts";
import { unique } from "../../src/support/collections.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, examplesFrom, range } from "../helpers/data.ts";
import { csvOfRows, rowsFrom, study } from "../helpers/study.ts";

/** Each person has a place and an offset of their own, which says nothing of a new person. */
const people = rowsFrom(12, (_, normal) => ({ place: range(4).map(normal), offset: 2 * normal() }), 5);
const visits = rowsFrom(360, (r, normal) => {
  const { place, offset } = people[r % 12];
  const cells = place.map((value, c) => [`x${c}`, value + 0.02 * normal()]);
  return { who: `p${r % 12}`, ...Object.fromEntries(cells), y: offset + 0.1 * normal() };
});
const byPerson = { strategy: "leave-one-group-out", group: "who" };
const tuned = { split: byPerson, model: { type: "knn" }, tune: { grid: { "knn.k": [1, 200] } } };

it("tuning holds out whole groups, unless told to mix them", async () => {
  const chosen = ({ runs }) => unique(runs.map((run) => run.tuned["knn.k"]));
  const whole = await study(visits, tuned);
  const mixed = await study(visits, { ...tuned, tune: { ...tuned.tune, groups: "mixed" } });
  expect([chosen(whole), chosen(mixed)]).toEqual([[200], [1]]);
  expect(whole.configs[0].metrics.rmse).toBeLessThan(mixed.configs[0].metrics.rmse);
  expect([whole.runs[0].corrections, mixed.runs[0].corrections]).toEqual([["grouped-tuning"], undefined]);
});

it("check names the correction that a baseline was written without", async () => {
  const spec = { ...tuned, name: "visits", dataset: { path: "d.csv", label: "y" } };
  const space = new Workspace({
    "d.csv": csvOfRows(visits),
    "old.yaml": { ...spec, tune: { ...spec.tune, groups: "mixed" } },
    "new.yaml": spec,
  });
  await space.succeeds("check old.yaml --update");
  const { stdout } = await space.run("check new.yaml");
  expect(stdout.replace(/\s+/g, " ")).toMatch(/correction grouped-tuning applies.*docs\/upgrading\.md/);
  await space.succeeds("check new.yaml --update");
  expect((await space.succeeds("check new.yaml")).stdout).not.toContain("correction");
});

it("early stopping holds out whole groups", () => {
  const { X, y } = blobs({ rows: 600 });
  const groups = Float64Array.from(range(600), (r) => r % 40);
  const { test: held } = innerHoldOut({ ...examplesFrom(X, y), groups }, 0.25, streamKey(1, "test"));
  expect(held.length).toBe(15 * new Set(held.map((row) => groups[row])).size);
  expect(Math.abs(held.length - 150)).toBeLessThanOrEqual(30);
});

it("early stopping is not fooled by the copies that resampling makes", async () => {
  const noise = rowsFrom(600, (r, normal) => ({ a: normal(), b: normal(), y: Number(r % 10 === 0) }));
  const { runs } = await study(noise, {
    transforms: [{ type: "resample", fraction: 5 }],
    model: { type: "gradient-boosted-trees", maxIter: 300, maxDepth: 8, maxBins: 256, validationFraction: 0.3 },
  });
  // The label is noise, so a model that stops in time stays near the entropy of one in ten, 0.325.
  expect([runs[0].metrics.logLoss < 0.4, runs[0].corrections]).toEqual([
    true,
    ["grouped-stopping", "rebalanced-stopping"],
  ]);
});

it("copied rows are counted, and distinct drops them", async () => {
  const once = rowsFrom(200, (_, normal) => ({ a: normal(), b: normal(), y: Number(normal() > 0) }));
  const model = { type: "knn", k: 1 };
  const thrice = [...once, ...once, ...once];
  const leaky = await study(thrice, { model });
  const [, share] = /([\d.]+)% of the test rows have an exact copy.*distinct: true/.exec(leaky.warnings.join());
  expect(100 * leaky.runs[0].metrics.accuracy).toBeGreaterThanOrEqual(Number(share) - 0.05);
  expect(Number(share)).toBeGreaterThan(90);
  const [kept, plain] = await Promise.all([
    study(thrice, { model, filters: [{ distinct: true }] }),
    study(once, { model }),
  ]);
  expect([kept.runs[0].predictionsHash, kept.warnings]).toEqual([plain.runs[0].predictionsHash, []]);
});

it("rows that are equal by chance get no warning", async () => {
  const rows = rowsFrom(2000, (_, normal) => ({ a: normal() > 0, b: normal() > 0, y: normal() > 0 }));
  expect((await study(rows, { model: { type: "decision-tree" } })).warnings).toEqual([]);
});
