/** What fuzzing has found, each with its right answer. The long cells would take hours if their cost were quadratic. */

import { expect, it } from "vitest";
import { isSentence } from "../../../src/datasets/formats/notes.ts";
import { readRleBitPackedHybrid } from "../../../src/datasets/formats/parquet/runs.ts";
import { Workspace } from "../../helpers/cli.ts";
import { loadContent } from "../../helpers/load.ts";

const LONG = 2_000_000;

it("a row may end in any number of empty cells", async () => {
  const space = new Workspace({ "d.csv": `x,y\n${"1,a\n2,b\n".repeat(300)}3,a${",".repeat(500_000)}\n` });
  expect((await space.summary("describe d.csv")).rows).toBe(601);
});

it("one very long word is no sentence", () => {
  expect(["a".repeat(LONG), `${"é".repeat(LONG)}1 b c`, "a1. b c", "1 2 3"].map(isSentence)).toEqual([
    false,
    true,
    true,
    false,
  ]);
});

it.each([
  ["closed", '"'],
  ["never closed", ""],
])("an ARFF cell of many escaped quotes that is %s is read", async (_, end) => {
  const header = "@relation r\n@attribute s string\n@attribute y numeric\n@data\n";
  const rows = `a,1.5\nb,2.5\n"${'\\"'.repeat(LONG / 2)}${end},3\n`;
  expect((await loadContent(header + rows, {}, {}, "d.arff")).labels).toEqual(["1.5", "2.5", "3"]);
});

it("a run in a Parquet page may be padded, but may not claim a billion values", () => {
  const decoded = (...bytes) => {
    const output = Array(10);
    readRleBitPackedHybrid({ view: new DataView(Uint8Array.from(bytes).buffer), offset: 0 }, 1, output, bytes.length);
    return output;
  };
  // Three ones, and then a group of eight packed bits.
  expect(decoded(6, 1, 3, 0b1010_0110)).toEqual([1, 1, 1, 0, 1, 1, 0, 0, 1, 0]);
  for (const first of [0x80, 0x81])
    expect(() => decoded(6, 1, first, 0x80, 0x80, 0x80, 0x08, 1)).toThrow(/longer than its page/);
  expect(() => decoded(1, 20, 0x80, 0x80, 0x80, 0x80, 0x08, 1)).toThrow(/longer than its page/);
});

it("rows keep their cells and their lines among thousands of blank and short ones", async () => {
  const content = `x,y,z\n${'1,"a ""b""",2\n\n3,c\n'.repeat(3000)}4,d,5\n"open`;
  await expect(loadContent(content, { label: "y" })).rejects.toThrow(/data\.csv:9003 +a quote opens/);
  const { rows } = await loadContent(content.slice(0, content.indexOf("4,")), { label: "y" });
  expect([rows.length, ...rows.slice(-2)]).toEqual([6000, [1, 2], [3, null]]);
});
