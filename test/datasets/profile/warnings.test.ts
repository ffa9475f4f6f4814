import { expect, it } from "vitest";
import { range } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

it("warns of near-equal categories and labels", async () => {
  const { warnings } = await loadContent("town,x,label\nUlm,1,Yes\nulm.,2,yes\nBonn,3,no\nBonn,4,no\n");
  expect(warnings).toEqual([
    expect.stringMatching(/"Ulm" and "ulm." as different categories/),
    expect.stringMatching(/"Yes" and "yes" differ only in letter case/),
  ]);
});

it("clustering sets aside a column named as a label, and no other", async () => {
  const names = async (header) => (await loadContent(`${header}\n1,2,0\n2,1,1\n`, {}, { task: "clustering" })).names;
  expect([await names("x,y,Class"), await names("x,y,z")]).toEqual([
    ["x", "y"],
    ["x", "y", "z"],
  ]);
});

it("says that it guessed, when many whole numbers are taken for classes", async () => {
  const { guesses } = await loadContent(
    `x,year\n${range(300)
      .map((r) => `${r % 7},${1950 + (r % 30)}\n`)
      .join("")}`,
  );
  expect(guesses.task).toBe("classification");
});
