/** Settles a dataset's chunks one after another, and finds cells in them. */

import { FileError } from "../../support/errors.ts";
import { quote } from "../../support/words.ts";
import { kindOf } from "../cells/kinds.ts";
import type { Block, Chunk } from "../formats/source.ts";
import type { FileBatch, Numbering, OpenDataset } from "./dataset.ts";
import { companionCells } from "./measures.ts";
import { requireNoStrays } from "./oddity-text.ts";
import { type RawBatch, reportOddRows } from "./raw-batch.ts";
import { RowWatch } from "./row-watch.ts";
import { mayBeMeasures, type ReadChunk, requireSettledStyle, settleChunk } from "./settle.ts";
import { type TypedColumn, type Typing, UnsettledError } from "./typed-column.ts";

/** A chunk whose cells are settled. `places` gives the position in it of each of the dataset's columns. */
export interface Batch extends Chunk, Pick<RawBatch, "leftOut" | "ordinalOf"> {
  places: number[];
  /** Its file, counted from the dataset's last as -1, and how many rows of that came before it. */
  file: number;
  rowsBefore: number;
  /** How many of its first rows belong to another piece of the file. */
  borrowed: number;
}

/** Renumbers cells that are places in a file's own list of categories, where that is not the dataset's list. */
function adoptLevels(
  { blocks: [{ cells, cols, sparse }] }: Chunk,
  inFile: (TypedColumn | undefined)[],
  { columns, file }: Typing,
): void {
  for (const [c, column] of inFile.entries()) {
    const [own, all] = [columns[c].levels, column?.levels];
    if (!column || !own || !all || own.every((level, place) => level === all[place])) continue;
    if (sparse || c >= cols)
      throw new FileError(
        file,
        `declares other values for ${quote(column.name)} than the dataset's first file does. Give both the same list.`,
      );
    const places = own.map((level) => (all.includes(level) ? all.indexOf(level) : all.push(level) - 1));
    for (let i = c; i < cells.length; i += cols) cells[i] = places[cells[i]] ?? Number.NaN;
  }
}

/** Gives the columns that no file has their places, in a block of their own after the file's. */
function withAddedColumns(
  { chunk, cells }: ReadChunk,
  own: number[],
  columns: TypedColumn[],
): Pick<Batch, "blocks" | "places"> {
  const { blocks, rowCount } = chunk;
  if (columns.length === own.length) return { blocks, places: own };
  const width = blocks.reduce((total, { cols }) => total + cols, 0);
  const makers: ((row: number) => number)[] = [];
  const places = columns.slice(own.length).map(({ added }) => {
    const source = columns.findIndex(({ name, plan }) => (plan?.name ?? name) === added?.companion?.of);
    const kind = kindOf(columns[source]?.type);
    if (!kind || blocks[0].sparse) return -1;
    const inBlock = own[source] >= 0 && own[source] < cells.step;
    const mark = added?.companion?.mark;
    const absent = mark === undefined ? Number.NaN : 0;
    return (
      width +
      makers.push(
        inBlock ? companionCells(columns[source], kind, { ...cells, first: own[source] }, mark) : () => absent,
      ) -
      1
    );
  });
  const block: Block = { cols: makers.length, cells: new Float64Array(rowCount * makers.length) };
  for (const [c, make] of makers.entries())
    for (let row = 0; row < rowCount; row++) block.cells[row * block.cols + c] = make(row);
  return { blocks: makers.length > 0 ? [...blocks, block] : blocks, places: [...own, ...places] };
}

function settled(raw: FileBatch, { columns }: OpenDataset): Batch {
  const { inFile, typing, place, leftOut, ordinalOf, file, rowsBefore, side } = raw;
  reportOddRows(raw);
  const read = settleChunk(raw, inFile, place, typing);
  if (!raw.isOfFirstFile) adoptLevels(read.chunk, inFile, typing);
  const origin = { file, rowsBefore, leftOut, ordinalOf, borrowed: place.borrowed, side: side ?? read.chunk.side };
  return { ...read.chunk, ...origin, ...withAddedColumns(read, raw.places, columns) };
}

/** Columns in `unused` are not typed, so whatever they hold is no error. */
export async function* settledBatches(
  dataset: OpenDataset,
  unused: Set<number>,
  numbering: Numbering,
): AsyncGenerator<Batch> {
  const { columns, options, context } = dataset;
  let watch: RowWatch | undefined;
  let typing: Typing | undefined;
  for await (const raw of dataset.rawBatches(unused, numbering)) {
    if (raw.rowsBefore === 0) {
      if (watch?.finish()) throw new UnsettledError();
      watch = options.provisional && raw.mayBeOdd ? new RowWatch(raw) : undefined;
    }
    if (watch?.add(raw)) throw new UnsettledError();
    typing = raw.typing;
    yield settled(raw, dataset);
  }
  if (watch?.finish()) throw new UnsettledError();
  for (const column of columns) {
    if (typing && options.provisional && mayBeMeasures(column, typing)) throw new UnsettledError();
    // A piece of a dataset may leave in doubt what another piece settles.
    if (typing && (options.provisional || !options.isPiece)) requireSettledStyle(column, typing);
  }
  requireNoStrays(context.oddities, options);
}

/** The block of a batch that holds a column, and the column's position in it. The block is -1 if the file lacks it. */
export function locateColumn(batch: Batch, column: number): [number, number] {
  let [block, position] = [0, batch.places[column]];
  if (position < 0) return [-1, 0];
  while (block < batch.blocks.length - 1 && position >= batch.blocks[block].cols)
    position -= batch.blocks[block++].cols;
  return [block, position];
}

export function columnValues(batch: Batch, column: number): Float64Array {
  const [block, position] = locateColumn(batch, column);
  const values = new Float64Array(batch.rowCount);
  if (block < 0) return values.fill(Number.NaN);
  const { cols, cells, sparse } = batch.blocks[block];
  for (let r = 0; r < values.length; r++) {
    if (!sparse) values[r] = cells[r * cols + position];
    else
      for (let i = sparse.starts[r]; i < sparse.starts[r + 1] && sparse.columns[i] <= position; i++)
        values[r] = sparse.columns[i] === position ? cells[i] : 0;
  }
  return values;
}

/** Visits the stored cells of some rows in the columns `used`. `i` is a row's place among `rows`. */
export function eachCell(
  batch: Batch,
  rows: Int32Array,
  used: number[],
  visit: (i: number, column: number, value: number) => void,
): void {
  const [{ sparse, cells }] = batch.blocks;
  const isUsed = new Set(used);
  if (sparse)
    for (const [i, row] of rows.entries()) {
      for (let at = sparse.starts[row]; at < sparse.starts[row + 1]; at++)
        if (isUsed.has(sparse.columns[at])) visit(i, sparse.columns[at], cells[at]);
    }
  else
    for (const c of used) {
      const [block, position] = locateColumn(batch, c);
      const { cols, cells: values } = batch.blocks[block] ?? { cols: 0, cells: [Number.NaN] };
      for (let i = 0; i < rows.length; i++) visit(i, c, values[rows[i] * cols + position]);
    }
}
