import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { serial } from "../../../src/compute/parallel.ts";
import { splitLoop } from "../../../src/datasets/formats/csv/fast.ts";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf, range } from "../../helpers/data.ts";
import { loadContent, loadFiles } from "../../helpers/load.ts";

test("the byte-level path agrees with csv-parse and Number", () => {
  const digits = (most) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
  const number = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    fc.integer({ min: -300, max: 300 }).map(String),
    fc.tuple(digits(12), digits(12), fc.integer({ min: -70, max: 70 })).map(([a, b, e]) => `${a}.${b}e${e}`),
    fc.tuple(digits(4), digits(15)).map(([a, b]) => `-${a}.${b}`),
  );
  const dressed = fc
    .tuple(fc.oneof(number, fc.constantFrom("a", "b c", "é", "1x", "-", "")), fc.constantFrom("@", " @ ", '"@"'))
    .map(([cell, form]) => form.replace("@", cell));
  const rows = fc.array(fc.tuple(number, dressed, dressed), { minLength: 1 });
  fc.assert(
    fc.property(rows, fc.constantFrom("\n", "\r\n"), (cells, end) => {
      const text = cells.map((row) => row.join(",") + end).join("");
      const shape = { file: "f", delimiter: ",", decimal: ".", cols: 3 };
      const [{ blocks, words }] = serial.map(splitLoop, { slices: [Buffer.from(text)], shape }, 1);
      const meaning = (cell) => (cell === "" ? Number.NaN : Number.isNaN(Number(cell)) ? cell : Number(cell) + 0);
      const ours = Array.from(blocks[0].cells, (value, i) =>
        words?.at[i] ? meaning(words.list[words.at[i] - 1]) : value,
      );
      expect(ours).toEqual(parse(text, { trim: true }).flat().map(meaning));
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test.each([
  [",", "."],
  [";", ","],
  ["\t", "."],
  [" ", "."],
])("a run of numbers, split at %j, ends at whatever is not a short one", (delimiter, decimal) => {
  const short = fc.stringMatching(/^-?[1-9][0-9]{0,6}(\.[0-9]{1,7})?$/);
  const other = fc.constantFrom("0", "0.5", "-0.25", "7", "1e3", "1234567.123456789", "007", "12a", "-", "1.2.3");
  const cell = fc.oneof({ arbitrary: short, weight: 4 }, { arbitrary: other, weight: 1 });
  const rows = fc.array(fc.array(cell, { minLength: 9, maxLength: 9 }), { minLength: 1 });
  const split = (text, cols) =>
    serial.map(splitLoop, { slices: [Buffer.from(text)], shape: { file: "f", delimiter, decimal, cols } }, 1)[0];
  fc.assert(
    fc.property(rows, (cells) => {
      const spelled = (value) => value.replaceAll(".", decimal);
      const text = cells.map((row) => `${row.map(spelled).join(delimiter)}\n`).join("");
      const { blocks, words } = split(text, 9);
      const ours = Array.from(blocks[0].cells, (value, i) => (words?.at[i] ? words.list[words.at[i] - 1] : value));
      const isWord = (value) => value === "007" || Number.isNaN(Number(value));
      expect(ours).toEqual(cells.flat().map((value) => (isWord(value) ? spelled(value) : Number(value))));
      expect(split(text, 5)).toBeFalsy();
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a file of many slices reads the same when csv-parse takes over midway", async () => {
  const data = blobs({ rows: 30000 });
  const lines = csvOf(data)
    .trimEnd()
    .split("\n")
    .map((line, r) => `${r === 0 ? "note" : "n"},${line}`);
  lines[20000] = lines[20000].replace("n,", '"two\nlines, ""quoted""",');
  const { rows } = await loadContent(lines.join("\n"));
  expect(rows[19999][0]).toBe('two\nlines, "quoted"');
  expect(rows.map((row) => row.slice(1))).toEqual(data.X);
});

test("header, label and gzip do not change what is read", async () => {
  const data = blobs({ rows: 50, form: "bytes" });
  const named = await loadContent(csvOf(data), { label: "label" });
  const bare = await loadContent(gzipSync(csvOf(data, false)), { label: 6 }, {}, "data.csv.gz");
  expect([named.rows, bare.rows]).toEqual([data.X, data.X]);
  expect(bare.labels).toEqual(named.labels);
  expect(bare.table.features.matrix.type).toBe("u8");
});

const good = range(30)
  .map((r) => `${r % 7},${r % 5},${r % 2}\n`)
  .join("");
test.each([
  ["", /is empty/],
  ["a,b,label\n", /header but no rows/],
  [`a,b,label\n${good}1,2`, /data.csv:32 .*ends in the middle.*2 cells, but the table has 3/],
  [`a,b,label\n${good}1,2,3,4\n`, /data.csv:32 .*4 cells/],
  [`a,b,label\n${good}1,"2,3\n${good}`, /data.csv:32 .*never closed/],
  [gzipSync(good.repeat(50)).subarray(0, 60), /truncated/],
])("a faulty file is refused with its cause (%#)", async (content, message) => {
  await expect(loadContent(content)).rejects.toThrow(message);
});

test("a Windows line break inside quotes is one line, in a header and in a row", async () => {
  const text = 'x,"two\r\nlines",y\r\n1,a,0\r\n2,"b\r\nc",1\r\n3,a,0\r\n';
  expect((await loadContent(text)).rowsRead).toBe(3);
  await expect(loadContent(`${text}4`)).rejects.toThrow(/data\.csv:7 /);
});

test("rows of large files keep their cells, though later slices are split into the same memory", async () => {
  const space = new Workspace();
  const rows = 150_000;
  const cellsOf = (row) => range(4).map((c) => row + (c + 1) / 7);
  const files = [0, 1].map((part) =>
    space.write(
      `${part}.csv`,
      `a,b,c,d,y\n${range(rows)
        .map((r) => `${cellsOf(part * rows + r)},${r % 2}\n`)
        .join("")}`,
    ),
  );
  const loaded = (await loadFiles(files)).rows;
  const firstWrong = loaded.findIndex((row, r) => cellsOf(r).some((cell, c) => cell !== row[c]));
  expect([loaded.length, firstWrong]).toEqual([2 * rows, -1]);
});
