import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { LIVED_IN, withDelta } from "../../helpers/delta.ts";
import { expectLocalAnswers, needSpark, SPARK } from "../../helpers/spark.ts";

const LOCAL = ["--master", "local[2]", "--conf", "spark.ui.enabled=false"];

it("a Delta table at a URL has the rows that it has here", async (context) => {
  needSpark(context);
  const spec = { dataset: { path: "t", label: "y" }, model: { type: "decision-tree" }, output: { saveModel: true } };
  const space = new Workspace({ "s.yaml": spec });
  const { length } = withDelta(context, space, LIVED_IN);
  const url = `file://${space.path("t")}`;
  const { data, runs } = await expectLocalAnswers(
    space,
    ["experiment", "s.yaml"],
    [...LOCAL, "--set", `dataset.path=${url}`],
  );
  expect([data.rows, data.fingerprint]).toEqual([length, space.json("here/summary.json").data.fingerprint]);
  expect(runs[0].corrections).toContain("delta-log");

  await space.succeeds("predict here t --keep id,town,late --to here.csv");
  await space.succeeds(["predict", "here", url, "--keep", "id,town,late", "--to", "there.csv", ...LOCAL], SPARK);
  expect(space.read("there.csv")).toBe(space.read("here.csv"));
});

it("a table that is not followed is refused at a URL too", async (context) => {
  needSpark(context);
  const space = new Workspace({ "ice/metadata/v1.metadata.json": "{}", "ice/data/a.csv": "x,y\n1,a\n" });
  const command = ["grid", "knn", "--data", `file://${space.path("ice", "data")}`, ...LOCAL];
  expect(await space.refuses(command, SPARK)).toMatch(/is an Apache Iceberg table/);
});
