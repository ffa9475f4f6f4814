/** An untidy table gives the bits of the clean one, however it is read. */

import { expect, it } from "vitest";
import { run } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { csvOfRows } from "../../helpers/study.ts";
import { untidyRows } from "../../helpers/untidy.ts";

const { untidy, clean } = untidyRows(600);

it.each([[undefined], [{ strategy: "streamed", test: 0.3, sample: 0.5 }]])("under the split %j", async (split) => {
  const space = new Workspace({
    "d.csv": csvOfRows(untidy),
    "d.jsonl": untidy.map((row) => JSON.stringify(row)).join("\n"),
  });
  const bitsOf = async (dataset) => {
    const { runs } = await run({ dataset: { ...dataset, label: "y" }, split, model: { type: "linear-regression" } });
    return runs[0].predictionsHash;
  };
  const expected = await bitsOf({ data: clean });
  expect(expected).toBeDefined();
  for (const dataset of [{ path: space.path("d.csv") }, { path: space.path("d.jsonl") }, { data: untidy }])
    expect(await bitsOf(dataset)).toBe(expected);
});
