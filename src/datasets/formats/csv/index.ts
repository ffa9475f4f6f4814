import { releaseDeadBuffers } from "../../../compute/garbage.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { FileError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { asUtf8, endOfLine, lineSlices, openText } from "../../files/text.ts";
import type { Chunk, Grid, Layout, ReadContext, ReadOptions, Source } from "../source.ts";
import { requireWidth } from "../source.ts";
import { withDoubledQuotes } from "./escapes.ts";
import { type CsvShape, type Spare, type SplitSlice, splitLoop } from "./fast.ts";
import { detectNumbers, laterNumbers } from "./numbers.ts";

/** Enough of the first slice to guess from: 32 KiB, and at least 24 lines. */
function sampleText(slice: Uint8Array, skipRows: number): string {
  let end = 0;
  for (let lines = -skipRows; end < slice.length && (lines < 24 || (end < 32768 && lines < 500)); lines++)
    end = endOfLine(slice, end);
  return Buffer.from(slice.subarray(0, end)).toString();
}

/** The most cells that any usual separator makes of a slice's first line, if that is long enough to pass the limit. */
function mostCells(slice: Uint8Array): number {
  const end = endOfLine(slice, 0);
  const counts = new Int32Array(256);
  for (let at = 0, quoted = false; end > LIMITS.columns && at < end; at++) {
    if (slice[at] === 34) quoted = !quoted;
    if (!quoted && (slice[at] !== 32 || slice[at - 1] !== 32)) counts[slice[at]]++;
  }
  return 1 + Math.max(...Array.from(Buffer.from(",;|\t "), (byte) => counts[byte]));
}

/** Bytes may become part of the table as they are, so only doubles are used again. */
function spareOf(part?: SplitSlice): Spare {
  const cells = part?.blocks[0].cells;
  return { cells: cells instanceof Float64Array ? cells.buffer : undefined, words: part?.words?.at.buffer };
}

/** Takes the fast path for as long as it can. Its slices end between records, so csv-parse can take over at any one. */
async function* readBody(
  first: Uint8Array[],
  later: AsyncGenerator<Uint8Array[]>,
  shapeNow: () => CsvShape,
  linesAbove: number,
  parallel: Parallel,
  endsOpenly: () => boolean,
): AsyncGenerator<Chunk> {
  const split = (slices: Uint8Array[], spares?: Spare[]): (SplitSlice | undefined)[] =>
    parallel.map(splitLoop, { slices, shape: shapeNow(), spares }, slices.length);
  const waiting: (() => void)[] = [];
  const beforeReuse = (finish: () => void): void => void waiting.push(finish);
  let spares: Spare[] = [];
  let line = linesAbove;
  try {
    for (let next: Uint8Array[] | undefined = first; next; next = (await later.next()).value) {
      const slices = next;
      const parts = split(slices, spares);
      spares = parts.map(spareOf);
      for (const [i, part] of parts.entries()) {
        if (!part) {
          const { parseGenerally } = await import("./general.ts");
          yield* parseGenerally(flatten(slices.slice(i), later), shapeNow(), line, endsOpenly);
          return;
        }
        const above = line;
        const lineOf = (row: number): number => above + part.lines[row] + 1;
        const again = (): Chunk => {
          parts.splice(i, parts.length, ...split(slices.slice(i)));
          return { ...(parts[i] ?? part), lineOf, beforeReuse };
        };
        line += part.lineCount;
        if (part.rowCount > 0) yield { ...part, lineOf, again, beforeReuse };
      }
      for (const finish of waiting.splice(0)) finish();
      releaseDeadBuffers();
    }
  } finally {
    await later.return(undefined);
  }
}

async function* flatten(first: Uint8Array[], later: AsyncIterable<Uint8Array[]>): AsyncGenerator<Uint8Array> {
  yield* first;
  for await (const slices of later) yield* slices;
}

export async function openCsv(file: string, options: ReadOptions, context: ReadContext): Promise<Grid> {
  let endsOpenly = false;
  const lines = lineSlices(
    file,
    await openText(file, options, context),
    Math.min(64, 4 * context.parallel.threads),
    () => {
      endsOpenly = true;
    },
  );
  async function* inUtf8(): AsyncGenerator<Uint8Array[]> {
    for await (const slices of lines) yield Promise.all(slices.map((slice) => asUtf8(slice, file, options, context)));
  }
  const batches = withDoubledQuotes(inUtf8(), options, context);
  const { detectDelimiter, NO_DELIMITER, sampleRows } = await import("./dialect.ts");
  const first: Uint8Array[] | undefined = (await batches.next()).value;
  if (!first) throw new FileError(file, "is empty: it has no rows.");
  requireWidth(file, mostCells(first[0]));
  const text = sampleText(first[0], options.skipRows ?? 0);
  // Excel reads, and some exports write, a first line that names the delimiter.
  const declared = /^"?sep=([^\w\r\n"])"?[\r\n]/i.exec(text)?.[1];
  const delimiter = options.delimiter ?? declared ?? detectDelimiter(text, options.knownNames);
  if (!options.delimiter && delimiter !== "," && delimiter !== NO_DELIMITER) context.guess("delimiter", delimiter);
  const firstRows = sampleRows(text, delimiter).slice(declared ? 1 : 0);
  // One column is read as if commas would part it from others, which speaks for decimal points.
  const beside = delimiter === NO_DELIMITER ? "," : delimiter;
  const later = await laterNumbers(file, firstRows, beside, options, context);
  const read = ({ columns, named, body, dataStart }: Layout): Source => {
    const linesAbove = Math.max(dataStart, declared ? 1 : 0);
    const numbers = detectNumbers(file, body, later, beside, options, context);
    let start = 0;
    for (let line = 0; line < linesAbove; line++) start = endOfLine(first[0], start);
    first[0] = first[0].subarray(start);
    const shapeNow = (): CsvShape => ({
      file,
      delimiter,
      decimal: numbers.decimal,
      cols: columns.length,
      keepsEmptyRows: options.keepsEmptyRows,
      verbatim: Uint8Array.from(columns, ({ verbatim }) => Number(verbatim === true)),
    });
    const chunks = {
      [Symbol.asyncIterator]: () => readBody(first, batches, shapeNow, linesAbove, context.parallel, () => endsOpenly),
    };
    return { columns, named, numbers, chunks };
  };
  return { firstRows, read };
}
