import { expect, it } from "vitest";
import { fileTable, textTable } from "../../src/reports/text/table.ts";
import { Workspace } from "../helpers/cli.ts";

/** Each with the columns that a terminal gives it. */
const WIDTHS = { plain: 5, "データー、。": 12, "✅ ok": 5, "👨‍👩‍👧": 2, 日本語: 6, "🫠": 2, พี่: 1 };

it("a table's columns line up under Japanese, emoji and combining marks", async () => {
  const names = Object.keys(WIDTHS);
  const space = new Workspace({ "t.csv": `x,y\n${names.map((name, r) => `${r},${name}\n`).join("")}` });
  const { stdout } = await space.succeeds("describe t.csv --label y");
  const lines = stdout.slice(stdout.indexOf("Classes of y")).split("\n");
  const ends = Object.entries(WIDTHS).map(([name, width]) => {
    const line = lines.find((each) => each.startsWith(name));
    return width + line.length - name.length;
  });
  expect(new Set(ends).size).toBe(1);
});

it("a line break in a name or a value is shown as an escape", async () => {
  const rows = Array.from({ length: 12 }, (_, r) => `${r},"${r % 2 ? "two\nlines" : "one"}",${r % 3}\n`);
  const space = new Workspace({ "t.csv": `x,"the\nkind",y\n${rows.join("")}` });
  const { stdout } = await space.succeeds("describe t.csv --label y");
  const { stderr } = await space.run("describe t.csv --label absent");
  expect(stdout).toContain("the\\nkind: ");
  expect(stdout).toContain("two\\nlines");
  expect(stderr).toContain("the\\nkind");
  expect(stdout + stderr).not.toMatch(/the\nkind|two\nlines/);
});

it("a long table is drawn whole", () => {
  const rows = Array.from({ length: 5000 }, (_, r) => [`row ${r}`, String(r)]);
  const lines = textTable([["name", "count"], ...rows], { width: 80 }).split("\n");
  expect([lines.length, lines[2], lines.at(-1)]).toEqual([5002, "row 0         0", "row 4999   4999"]);
});

it("a run's file has the tables that the terminal would", () => {
  const cells = [
    ["name", "rows", ""],
    ["日本語", "1,200", "chosen"],
    ["✅ ok", "7", ""],
    ["", "", ""],
    ["two\nlines", "-", ""],
  ];
  for (const width of [80, 18]) expect(fileTable(cells, { width })).toBe(textTable(cells, { width }));
});
