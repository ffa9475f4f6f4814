import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { hasOldestSpark, OLDEST, OLDEST_SPARK } from "../../../scripts/oldest-spark.js";
import { ROOT, Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf } from "../../helpers/data.ts";
import { LIVED_IN, withDelta } from "../../helpers/delta.ts";
import { need } from "../../helpers/needs.ts";
import { expectLocalAnswers, SPARK } from "../../helpers/spark.ts";

const LOCAL = ["--master", "local[2]", "--conf", "spark.ui.enabled=false"];
const ENV = { ...SPARK, ...OLDEST_SPARK };

it("the oldest Spark, Java and Python that the docs allow read URLs, fit and predict", async (context) => {
  need(context, hasOldestSpark(), "needs micromamba: run `npm run test:spark`");
  const docs = readFileSync(join(ROOT, "docs", "spark.md"), "utf8");
  for (const floor of [`Java ${OLDEST.java}`, `Python ${OLDEST.python}`, `Spark ${OLDEST.spark.replace(/\.0$/, "")}`])
    expect(docs).toContain(`${floor} or later`);
  expect(spawnSync(join(ENV.JAVA_HOME, "bin", "java"), ["-version"]).stderr.toString()).toContain(`"1.${OLDEST.java}.`);

  // Of over 4 MiB, so that its head is only a part of it, and Spark cuts it into pieces.
  const space = new Workspace({
    "d.csv": csvOf(blobs({ rows: 45_000 })),
    "s.yaml": {
      dataset: { path: "d.csv" },
      model: { type: "random-forest", numTrees: 4 },
      output: { saveModel: true },
    },
  });
  const url = (name) => `file://${space.path(name)}`;
  const atUrl = [...LOCAL, "--set", `dataset.path=${url("d.csv")}`];
  const { versions } = await expectLocalAnswers(space, ["experiment", "s.yaml", "--partition", "3"], atUrl, ENV);
  expect(versions.spark).toBe(OLDEST.spark);
  await expectLocalAnswers(space, ["experiment", "s.yaml", "--set", "dataset.sharded=true"], atUrl, ENV);

  withDelta(context, space, LIVED_IN);
  await space.succeeds("grid decision-tree --data t --label y --final --out o");
  await space.succeeds("predict o t --to here.csv");
  await space.succeeds(["predict", "o", url("t"), "--to", url("parts"), ...LOCAL], ENV);
  const parts = space.list("parts").filter((name) => name.startsWith("part-"));
  const rowsOf = (text) => text.replace(/^.*\n/, "");
  expect(parts.map((name) => rowsOf(space.read("parts", name))).join("")).toBe(rowsOf(space.read("here.csv")));
}, 360_000);
