/** LIBSVM and SVMlight text, kept sparse. Columns are named by their index, which starts at 1 unless a 0 occurs. */

import { releaseDeadBuffers } from "../../../compute/garbage.ts";
import { scratch } from "../../../compute/heap.ts";
import { defineLoop } from "../../../compute/parallel.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import { FileError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { grouped, quote } from "../../../support/words.ts";
import { isMissingMark, PLAIN_NUMBERS, parseNumber } from "../../cells/cell-text.ts";
import { lineSlices, linesOf, openText } from "../../files/text.ts";
import { prepareDecimals } from "../decimals/powers.ts";
import type { Chunk, ReadContext, ReadOptions, Source, SourceColumn } from "../source.ts";

interface Rows {
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  lineCount: number;
}

export function isLibsvm(head: Buffer): boolean {
  const start = head
    .toString()
    .replace(/^\ufeff/, "")
    .replace(/\s\S*$/, "\n");
  return /^(\s*#.*\s)*\s*[^\s,;:]+([ \t]+qid:\d+)?([ \t]+\d+:[-+.\deE]+)+[ \t]*(#|\r|\n|$)/.test(start);
}

const plainLoop = defineLoop("split-libsvm", ({ slices }: { slices: Uint8Array[] }) => {
  const heap = scratch();
  prepareDecimals();
  return (block): Rows | undefined =>
    heap.scope(() => {
      const { length } = slices[block];
      const text = heap.take(Uint8Array, length + 1).fill(0, length);
      text.set(slices[block]);
      const [starts, columns] = [0, 1].map(() => heap.take(Int32Array, (length >> 1) + 2));
      const values = heap.take(Float64Array, (length >> 1) + 2);
      const rows = heap.kernels.splitLibsvm(
        text.byteOffset,
        length,
        starts.byteOffset,
        columns.byteOffset,
        values.byteOffset,
      );
      if (rows < 0) return undefined;
      return {
        lineCount: rows,
        starts: starts.slice(0, rows + 1),
        columns: sharedCopy(Int32Array, columns.subarray(0, starts[rows])),
        values: sharedCopy(Float64Array, values.subarray(0, starts[rows])),
      };
    });
});

/** Allows comments, blank lines, `qid` and indexes in any order, and says what is wrong with anything else. */
function readGenerally(slice: Uint8Array, file: string, linesAbove: number): Rows {
  const lines = linesOf(slice);
  const [starts, columns, values]: number[][] = [[0], [], []];
  for (const [i, line] of lines.entries()) {
    const [label, ...pairs] = line.replace(/#.*/, "").trim().split(/\s+/);
    if (label === "") continue;
    const fail = (message: string): never => {
      throw new FileError(file, message, linesAbove + i + 1);
    };
    const labelCell =
      parseNumber(label, PLAIN_NUMBERS) ??
      fail(`starts with ${quote(label)}, but a LIBSVM line starts with one numeric label.`);
    const cells = new Map([[0, labelCell]]);
    for (const pair of pairs.filter((each) => !each.startsWith("qid:"))) {
      const [, index, text = ""] =
        /^(\d{1,9}):(.+)$/.exec(pair) ??
        fail(`has ${quote(pair)} where index:value belongs. If it is the last line, the file may be truncated.`);
      if (cells.has(Number(index) + 1)) fail(`gives the index ${index} twice. Keep one of them.`);
      const value = isMissingMark(text) ? Number.NaN : parseNumber(text, PLAIN_NUMBERS);
      cells.set(Number(index) + 1, value ?? fail(`has ${quote(pair)}, whose value is not a finite number.`));
    }
    for (const [column, value] of [...cells].sort(([a], [b]) => a - b)) {
      columns.push(column);
      values.push(value);
    }
    starts.push(columns.length);
  }
  return {
    starts: Int32Array.from(starts),
    columns: Int32Array.from(columns),
    values: Float64Array.from(values),
    lineCount: lines.length,
  };
}

export async function openLibsvm(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  const { parallel } = context;
  // Index 0 is left out of the features until it is seen. The list grows as wider rows are read.
  const columns: SourceColumn[] = [
    { name: "label", type: "number" },
    { name: "f0", type: "number", aside: true },
  ];
  const growTo = (last: number): void => {
    while (columns.length <= last) columns.push({ name: `f${columns.length - 1}`, type: "number" });
  };
  const reach = (name: string): void => {
    const index = Number(/^f(\d+)$/.exec(name)?.[1]);
    if (index < LIMITS.columns) growTo(index + 1);
  };
  async function* chunks(): AsyncGenerator<Chunk> {
    let line = 0;
    for await (const slices of lineSlices(
      file,
      await openText(file, options, context),
      Math.min(64, 4 * parallel.threads),
    )) {
      for (const [i, part] of parallel.map(plainLoop, { slices }, slices.length).entries()) {
        const { starts, columns: places, values, lineCount } = part ?? readGenerally(slices[i], file, line);
        line += lineCount;
        for (let r = 1; r < starts.length; r++) {
          const last = places[starts[r] - 1];
          if (last > LIMITS.columns)
            throw new FileError(
              file,
              `has the index ${last - 1}, past the limit of ${grouped(LIMITS.columns)} columns.`,
            );
          growTo(last);
          if (starts[r - 1] + 1 < starts[r] && places[starts[r - 1] + 1] === 1) columns[1].aside = false;
        }
        if (starts.length > 1)
          yield {
            rowCount: starts.length - 1,
            blocks: [{ cols: columns.length, cells: values, sparse: { starts, columns: places } }],
          };
      }
      releaseDeadBuffers();
    }
  }
  return { columns, named: false, reach, label: 0, chunks: chunks() };
}
