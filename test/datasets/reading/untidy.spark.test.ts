import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { expectLocalAnswers, needSpark, SPARK } from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";
import { untidyRows } from "../../helpers/untidy.ts";

it("an untidy file in several pieces is read on Spark as it is here", async (context) => {
  needSpark(context);
  const { untidy } = untidyRows(60_000);
  // The first piece cannot know of these.
  const rows = untidy.map((row, r) => (r > 50_000 && r % 10 === 1 ? { ...row, age: "At-Large" } : row));
  const spec = {
    dataset: { path: "d.csv", label: "y" },
    split: { strategy: "streamed", test: 0.2, sample: 0.1 },
    model: { type: "linear-regression" },
    output: { saveModel: true },
  };
  const space = new Workspace({ "d.csv": `${csvOfRows(rows)}Source: made up`, "s.yaml": spec });
  const onSpark = ["--master", "local[2]", "--cores", "2"];
  const there = await expectLocalAnswers(space, ["experiment", "s.yaml"], onSpark);
  const here = space.json("here", "summary.json");
  const faults = ({ warnings }) => warnings.map((warning) => warning.split("  ").at(-1));
  expect([there.data.fingerprint, faults(there)]).toEqual([here.data.fingerprint, faults(here)]);
  expect(faults(there).join()).toMatch(/is a total.*is a footnote.*"At-Large" \(1,000\)/);

  const local = await space.summary("predict here d.csv --to here.csv");
  const spread = await space.summary(["predict", "here", "d.csv", "--to", "there.csv", ...onSpark], SPARK);
  expect([space.read("there.csv"), faults(spread)]).toEqual([space.read("here.csv"), faults(local)]);
});
