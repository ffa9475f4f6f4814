/** Reads one shard of a table from the parts that hold its rows. */

import { join } from "node:path";
import type { Cells, CellType } from "../../compute/matrix.ts";
import { CELL_ARRAYS, cellTypeOf, matrixOf } from "../../compute/matrix.ts";
import { shared } from "../../compute/shared.ts";
import { joined, remembered } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { labelMeanings } from "../reading/label.ts";
import type { LabelRule } from "../reading/options.ts";
import type { Features, Target, Task } from "../table.ts";
import type { PlacedPart, Recoding, ShardLayout } from "./layout.ts";
import { partsOfShard } from "./layout.ts";
import { BESIDE } from "./parts.ts";
import { rowRoom } from "./room.ts";
import type { StoredRows } from "./row-file.ts";
import { cellsAs, readStoredRows } from "./row-file.ts";

/** What the label's cells mean, once all the rows have settled that. */
export interface LabelMeaning {
  task: Task;
  rule: LabelRule;
  /** Absent if there is no label. */
  target?: Omit<Target, "values">;
}

export interface ShardRows {
  features: Features;
  /** As the file has them. `labelsOf` says what they mean. */
  labelCells?: Float64Array;
  groups?: Float64Array;
  weights?: Float64Array;
}

function recode(cells: Cells, codes: Int32Array, first = 0, step = 1): void {
  for (let i = first; i < cells.length; i += step) if (cells[i] >= 0) cells[i] = codes[cells[i]];
}

function reordered({ segment: { cells, rowCount }, cols }: StoredRows, order: number[], type: CellType): Cells {
  const out = shared(CELL_ARRAYS[type], rowCount * order.length);
  for (let r = 0; r < rowCount; r++)
    for (let c = 0; c < order.length; c++) out[r * order.length + c] = cells[r * cols + order[c]];
  return out;
}

function inTableForm(
  stored: StoredRows,
  { features: { matrix } }: ShardLayout,
  { order, features }: Recoding,
  shift: number,
): void {
  const { segment } = stored;
  if (order) segment.cells = reordered(stored, order, matrix.type);
  else if (cellTypeOf(segment.cells) !== matrix.type) segment.cells = cellsAs(matrix.type, segment.cells);
  for (const [c, codes] of Object.entries(features)) recode(segment.cells, codes, Number(c), matrix.cols);
  if (segment.sparse && shift > 0) segment.sparse.columns = segment.sparse.columns.map((column) => column + shift);
}

function readPart(
  folder: string,
  layout: ShardLayout,
  part: PlacedPart,
  index: number,
  withCells: boolean,
): StoredRows {
  const start = index * layout.shardRows - part.first;
  const end = Math.min(part.rows, start + layout.shardRows);
  const stored = readStoredRows(join(folder, part.name), Math.max(0, start), end, withCells);
  if (!stored) throw new InputError(`The shards in ${folder} were removed while in use. Run the same command again.`);
  const recoding = layout.recodings[part.reading];
  if (withCells) inTableForm(stored, layout, recoding, part.shift);
  const { beside } = stored;
  const { label, group } = recoding;
  const [labels, groups] = [beside[BESIDE.label], beside[BESIDE.group]];
  if (labels && label) recode(labels, label);
  if (groups && group) recode(groups, group);
  return stored;
}

/** Its cells last until this thread reads the next. */
export function readShard(folder: string, layout: ShardLayout, index: number, withCells: boolean): ShardRows {
  rowRoom.reuse();
  const parts = partsOfShard(layout, index).map((part) => readPart(folder, layout, part, index, withCells));
  const beside = (column: BESIDE, absent: number): Float64Array =>
    joined(parts.map((part) => part.beside[column] ?? new Float64Array(part.segment.rowCount).fill(absent)));
  const segments = parts.map(({ segment }) => segment);
  return {
    features: { ...layout.features, matrix: matrixOf(withCells ? layout.features.matrix.cols : 0, segments) },
    labelCells: layout.label && beside(BESIDE.label, Number.NaN),
    groups: layout.group && beside(BESIDE.group, Number.NaN),
    weights: layout.weighted ? beside(BESIDE.weights, 1) : undefined,
  };
}

const SMALL_LABELS = 128;

/** As `Examples.labels`. */
export function labelsOf(
  { labelCells, features }: ShardRows,
  { label }: ShardLayout,
  meaning?: LabelMeaning,
): Float64Array {
  if (!labelCells || !label || !meaning?.target) return new Float64Array(features.matrix.rows.length);
  const { rule, target, task } = meaning;
  const meaningOf = labelMeanings(label, rule, task === "regression");
  if (task === "regression") return labelCells.map((cell) => Number(meaningOf(cell)));
  const places = new Map(target.classes.map((name, place) => [name, place]));
  const placeOf = remembered((cell: number): number => places.get(String(meaningOf(cell))) ?? Number.NaN);
  // Most labels are small whole numbers or codes, which a list looks up several times as fast as a map does.
  const ofSmall = new Float64Array(SMALL_LABELS).map((_, cell) =>
    label.levels && cell >= label.levels.length ? 0 : placeOf(cell),
  );
  const labels = new Float64Array(labelCells.length);
  for (let r = 0; r < labels.length; r++) {
    const cell = labelCells[r];
    labels[r] = cell >= 0 && cell < SMALL_LABELS && Number.isInteger(cell) ? ofSmall[cell] : placeOf(cell);
  }
  return labels;
}

/** A table whose rows are in shards. It is plain data. */
export interface ShardedTable {
  layout: ShardLayout;
  /** Absent until the labels' cells have been counted. */
  meaning?: LabelMeaning;
}
