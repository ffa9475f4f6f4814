/** On an executor: the rows of one piece that the filters and the split keep. */

import type { Parallel } from "../../../compute/parallel.ts";
import { CELL_RULES } from "../../../datasets/cells/cell-rules.ts";
import { endOfLine, lineSlices, openText } from "../../../datasets/files/text.ts";
import type { Oddity } from "../../../datasets/formats/oddities.ts";
import { openParquet } from "../../../datasets/formats/parquet/index.ts";
import type { DataFile } from "../../../datasets/formats/source.ts";
import { type Cell, type Chunk, type MemoryTable, readContext } from "../../../datasets/formats/source.ts";
import type { ColumnPlan } from "../../../datasets/reading/column-plan.ts";
import { addHeldOut, type HeldOut, NONE_HELD_OUT, summarizeHeldOut } from "../../../datasets/reading/held-out.ts";
import type { DatasetOptions } from "../../../datasets/reading/options.ts";
import { openRoles } from "../../../datasets/reading/roles.ts";
import { CodeError, UnsettledError } from "../../../datasets/reading/typed-column.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { asList, indices, namesOf } from "../../../support/collections.ts";

/** They are `lines` of UTF-8, after those above the first row if the piece opens a file; or for Parquet, `rows`. */
export interface SampledPiece {
  lines?: Uint8Array;
  rows?: MemoryTable;
  ordinals: Float64Array;
  heldOut: HeldOut;
  plans: ColumnPlan[];
  oddities: Oddity[];
}

/**
 * A file's first rows are always sent, since its header and its types are told from them. Those that were not kept are
 * dropped again on arrival, by the same rules.
 */
const FIRST_ROWS = 500;

/** `stretches` are the first and the last line of each, ascending and from 1. */
async function linesAt(
  path: string,
  options: DatasetOptions,
  stretches: number[],
  parallel: Parallel,
): Promise<Uint8Array> {
  const kept: Buffer[] = [];
  let [line, next] = [1, 0];
  for await (const [slice] of lineSlices(path, await openText(path, options, readContext(parallel)), 1)) {
    const own: Uint8Array[] = [];
    for (let at = 0; at < slice.length && next < stretches.length; line++) {
      const end = endOfLine(slice, at);
      if (line >= stretches[next]) own.push(slice.subarray(at, end));
      if (line === stretches[next + 1]) next += 2;
      at = end;
    }
    kept.push(Buffer.concat(own));
  }
  return Buffer.concat(kept);
}

function cellAt({ blocks: [{ cells, cols }], words }: Chunk, row: number, column: number): Cell {
  const at = row * cols + column;
  const word = (words?.at[at] ?? 0) - 1;
  if (!words || word < 0) return Number.isNaN(cells[at]) ? null : cells[at];
  // A boolean or a huge integer is a word that the format does not call text, as an error value is.
  return words.literal?.[word] ? words.list[word] : { error: words.list[word] };
}

/** `wanted` are row numbers, ascending and from 1. */
async function rowsAt(
  { path, declared }: DataFile,
  options: DatasetOptions,
  wanted: number[],
  parallel: Parallel,
): Promise<MemoryTable> {
  const reading = { decimal: options.decimal, thousands: options.thousands, cellRules: CELL_RULES, declared };
  const source = await openParquet(path, reading, readContext(parallel));
  const columns = source.columns.map((): Cell[] => []);
  let [next, before] = [0, 0];
  for await (const chunk of source.chunks) {
    for (; wanted[next] <= before + chunk.rowCount; next++)
      for (const [c, cells] of columns.entries()) cells.push(cellAt(chunk, wanted[next] - before - 1, c));
    before += chunk.rowCount;
  }
  const isNumbers = (cells: Cell[]): boolean => cells.every((cell) => cell === null || typeof cell === "number");
  return {
    names: namesOf(source.columns),
    aside: source.columns.filter(({ aside }) => aside).map(({ name }) => name),
    columns: columns.map((cells) =>
      isNumbers(cells) ? Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN)) : cells,
    ),
    rowCount: wanted.length,
  };
}

async function sampled(request: LoadRequest, opensFile: boolean, parallel: Parallel): Promise<SampledPiece> {
  const context = readContext(parallel);
  const { dataset, selection, label, group, features } = await openRoles(
    { ...request, needsLabel: request.task !== "clustering" },
    context,
  );
  const stretches: number[] = [];
  const ordinals: number[] = [];
  let heldOut = NONE_HELD_OUT;
  // A row may span lines, and is known by its last. It starts after the last of the row before.
  let lastLine = 0;
  for await (const selected of selection.batches(features, [group])) {
    const { rowsBefore, rowCount, lineOf = (row: number) => rowsBefore + row + 1 } = selected.batch;
    const first = opensFile ? Math.max(0, Math.min(rowCount, FIRST_ROWS - rowsBefore)) : 0;
    for (const row of [...indices(first), ...selected.kept.filter((each) => each >= first)]) {
      stretches.push(1 + (row > 0 ? lineOf(row - 1) : lastLine), lineOf(row));
      ordinals.push(selected.ordinalOf(row));
    }
    if (rowCount > 0) lastLine = lineOf(rowCount - 1);
    heldOut = addHeldOut(heldOut, summarizeHeldOut(selected, dataset.columns, [...features(), ...asList(label)]));
  }
  const [{ path }] = request.files;
  const rowNumbers = stretches.filter((_, i) => i % 2 === 1);
  const content =
    request.options.loader === "parquet"
      ? {
          rows: await rowsAt(request.files[0], request.options, rowNumbers, parallel),
        }
      : { lines: await linesAt(path, request.options, stretches, parallel) };
  const plans = dataset.columns.flatMap(({ plan }) => plan ?? []);
  return { ...content, ordinals: Float64Array.from(ordinals), heldOut, plans, oddities: context.oddities.take() };
}

/** Null if the reading was provisional, and all the rows must be surveyed first. */
export function samplePiece(
  request: LoadRequest,
  opensFile: boolean,
  parallel: Parallel,
): Promise<SampledPiece | null> {
  return sampled(request, opensFile, parallel).catch((error: unknown) => {
    if (error instanceof UnsettledError || (error instanceof CodeError && request.options.provisional)) return null;
    throw error;
  });
}
