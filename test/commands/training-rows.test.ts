/** predict tells the rows that its model was fitted on. */

import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { csvOfRows, rowsFrom } from "../helpers/study.ts";

const WORDS = "late broken thanks refund quick lovely wrong box".split(" ");

function order(r, normal) {
  const note = [0, 1, 2, 3, 4].map(() => WORDS[Math.floor(Math.abs(1e3 * normal())) % 8]).join(" ");
  return { id: `u${r}`, x: r % 9 ? normal().toFixed(2) : "", kind: "abc"[r % 3], note, y: normal().toFixed(2) };
}

async function modelOf(rows, flags = "--final") {
  const space = new Workspace({ "d.csv": csvOfRows(rows) });
  await space.succeeds(`grid decision-tree --data d.csv --label y --defaults strong --out o ${flags}`);
  return {
    space,
    shareIn: async (some) =>
      (await space.summary(["predict", "o", space.write("n.csv", csvOfRows(some))])).trainingShare,
  };
}

it("says that scores on the training file are too good, and heads them train", async () => {
  const { space } = await modelOf(rowsFrom(300, order));
  const { stdout, stderr } = await space.succeeds("predict o d.csv");
  expect(stdout).toMatch(/^metric +train +baseline$/m);
  expect(stderr).toMatch(/Warning: These are rows that the model was fitted on, so the scores are too good/);
  space.write("new.csv", csvOfRows(rowsFrom(100, order, 2)));
  expect((await space.succeeds("predict o new.csv")).stdout).toMatch(/^metric +test +baseline$/m);
});

it("finds them in another order, in part, and among new rows, of a table too large to remember", async () => {
  const [rows, fresh] = [rowsFrom(6000, order), rowsFrom(3000, order, 2)];
  const { shareIn } = await modelOf(rows);
  const withoutIds = rows.map(({ id: _, ...rest }) => rest);
  expect([await shareIn(withoutIds.toReversed()), await shareIn(rows.slice(0, 200)), await shareIn(fresh)]).toEqual([
    1, 1, 0,
  ]);
  expect(await shareIn([...fresh, ...rows.slice(0, 3000)])).toBeCloseTo(0.5, 1);
});

it("a run's own model knows that some of the file was held out", async () => {
  const rows = rowsFrom(500, order);
  expect(await (await modelOf(rows, "--save-model")).shareIn(rows)).toBeCloseTo(0.8, 2);
});

it("new rows of a few coarse columns are not taken for training rows, though they equal some", async () => {
  const coarse = (_, normal) => ({ a: Math.round(normal()), b: Math.round(normal()), y: Number(normal() > 0) });
  const rows = rowsFrom(1000, coarse);
  const { shareIn } = await modelOf(rows);
  expect([await shareIn(rows), (await shareIn(rowsFrom(1000, coarse, 2))) ?? 0]).toEqual([1, 0]);
});
