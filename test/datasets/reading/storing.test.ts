import { createHash } from "node:crypto";
import { expect, it } from "vitest";
import { denseMatrix } from "../../../src/compute/matrix.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { parsedRows, sampleRows } from "../../../src/datasets/formats/csv/dialect.ts";
import { findCopies } from "../../../src/datasets/profile/copies.ts";
import { scanTable } from "../../../src/datasets/profile/scan.ts";
import { normals, range } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

it.each([
  ["u8", 7],
  ["f32", 0.5],
  ["f64", 0.1],
])("one cell deep in a long file makes the table %s, and every cell is kept", async (type, odd) => {
  const rows = range(150_000).map((r) => [r % 251, r === 100_000 ? odd : r % 13, 100 + (r % 89), 100 + (r % 97)]);
  // A label of fractions keeps the slices in doubles.
  const lines = rows.map((row, r) => `${row},${r % 2}.5\n`);
  const loaded = await loadContent(`a,b,c,d,label\n${lines.join("")}`);
  const { matrix } = loaded.table.features;
  expect(matrix.type).toBe(type);
  expect(matrix.segments.length).toBeLessThan(5);
  expect(loaded.rows.join()).toBe(rows.join());
});

it.each([Float32Array, Float64Array])("a scan finds ranges and gaps, and hashes every NaN alike: %o", (Cells) => {
  const rows = range(9000).map((r) => [r - 4000, r === 8999 ? Number.NaN : 0.5, -r / 4]);
  const cells = Cells.from(rows.flat());
  const scan = scanTable(denseMatrix(cells, rows.length, 3), undefined, serial);
  expect([[...scan.ranges.min], [...scan.ranges.max]]).toEqual([
    [-4000, 0.5, -8999 / 4],
    [4999, 0.5, -0],
  ]);
  expect(scan.withMissing).toEqual([1]);
  const words = Cells.BYTES_PER_ELEMENT / 4;
  const gap = cells.findIndex(Number.isNaN);
  const steadied = new Uint32Array(cells.slice().buffer).fill(0x7ff80000, words * gap, words * (gap + 1));
  expect(scan.digests).toEqual([createHash("sha256").update(steadied).digest("hex")]);
});

it.each([1, 16])("copies are found by all their cells and their label, on %d threads", (threads) => {
  const normal = normals(1);
  const distinct = range(200_000).map(() => [normal(), normal(), normal()]);
  const sourceOf = (r) => (r * 7) % distinct.length;
  const later = range(90_000).map((r) => (r % 3 === 1 ? distinct[sourceOf(r)].with(2, 9) : distinct[sourceOf(r)]));
  const labels = Float64Array.from([...distinct.map(() => 0), ...later.map((_, r) => Number(r % 3 === 2))]);
  const matrix = denseMatrix(Float64Array.from([...distinct, ...later].flat()), labels.length, 3);
  const parallel = { ...serial, threads };
  const copies = findCopies(matrix, labels, scanTable(matrix, labels, parallel), undefined, parallel);
  const expected = [...range(distinct.length), ...later.map((_, r) => (r % 3 ? distinct.length + r : sourceOf(r)))];
  expect(copies.join()).toBe(expected.join());
});

it("a plain sample is split as csv-parse splits it", () => {
  const normal = normals(6);
  const pieces = [",", ",", ";", "|", " ", " ", "\n", "\r\n", "\r", "a", "1.5", "#", "'", "\\"];
  const piece = () => pieces[Math.floor(Math.abs(normal()) * 1e4) % pieces.length];
  for (const length of range(600)) {
    const text = `${range(length % 30)
      .map(piece)
      .join("")}\n`;
    for (const delimiter of ",;|")
      expect(sampleRows(text, delimiter), JSON.stringify(text)).toEqual(parsedRows(text, delimiter));
  }
});
