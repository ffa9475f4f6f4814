/**
 * Parses a dataset, or one piece of it, into *parts*: files of consecutive rows. Their sizes follow from the memory at hand, and
 * no result depends on them. layout.ts cuts the rows of all the parts into shards.
 */

import { basename } from "node:path";
import { collectYoung } from "../../compute/garbage.ts";
import type { Cells, CellType } from "../../compute/matrix.ts";
import { takeValues } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { shared } from "../../compute/shared.ts";
import { listSetting } from "../../support/advice.ts";
import { joined, namesOf, sum } from "../../support/collections.ts";
import type { InputError } from "../../support/errors.ts";
import { specError } from "../../support/errors.ts";
import { memoryLimit } from "../../support/limits.ts";
import { grouped, quote } from "../../support/words.ts";
import type { ReadContext } from "../formats/source.ts";
import { columnValues } from "../reading/batches.ts";
import type { ColumnPlan } from "../reading/column-plan.ts";
import { StoreBuilder } from "../reading/matrix-builder.ts";
import type { ReadRequest, Roles } from "../reading/roles.ts";
import { openRoles } from "../reading/roles.ts";
import { RowWeights } from "../reading/row-weights.ts";
import type { Selected } from "../reading/selection.ts";
import type { TypedColumn } from "../reading/typed-column.ts";
import type { RowTally } from "../reading/whole-table.ts";
import { leastCellType, measuresOf, plansOfColumns, remarkOnColumns, requireRows } from "../reading/whole-table.ts";
import type { Measure } from "../table.ts";
import { writeRows } from "./row-file.ts";
import { MOST_CATEGORIES } from "./value-counts.ts";

export interface Part {
  name: string;
  rows: number;
  cells: number;
  type: CellType;
  sparse: boolean;
  /** The file's column that was the first feature then. In sparse rows an earlier one may turn up later. */
  firstFeature: number;
}

/** Its cells are places in `levels` in the order in which this reading met them. */
export interface PartColumn
  extends Pick<TypedColumn, "name" | "type" | "levels" | "numbered" | "free" | "categorical"> {
  /** How many kept rows have each level. */
  sizes?: Float64Array;
  /** Whether the format lists its levels, so that they are categories and no sentences. */
  listed?: boolean;
}

/** What one reading has written. It is plain data, and holds no row. */
export interface PartsRead {
  parts: Part[];
  features: PartColumn[];
  label?: PartColumn;
  group?: PartColumn;
  weighted: boolean;
  measures: Measure[];
  plans: ColumnPlan[];
  columnNames: string[];
  tally: RowTally;
  /** For data that came as train and test: the rows of the training side. */
  trainRows?: number;
}

/** The order of the columns beside the features, in a part. */
export enum BESIDE {
  label = 0,
  group = 1,
  weights = 2,
}

const MOST_PART_BYTES = 2 ** 23;
/** Narrow rows take more beside their cells than in them. */
const MOST_PART_ROWS = 2 ** 18;

/** Counts the rows of each level of the text columns. */
class LevelSizes {
  private readonly sizes = new Map<TypedColumn, number[]>();

  add(column: TypedColumn, cells: Cells, first = 0, step = 1): void {
    const { levels, name } = column;
    if (!levels) return;
    if (levels.length > MOST_CATEGORIES) throw tooManyCategories(name);
    const sizes = this.sizes.get(column) ?? [];
    this.sizes.set(column, sizes);
    while (sizes.length < levels.length) sizes.push(0);
    for (let i = first; i < cells.length; i += step) if (cells[i] >= 0) sizes[cells[i]]++;
  }

  described(column: TypedColumn): PartColumn {
    const { name, type, levels, numbered, free, categorical, codes } = column;
    const sizes = this.sizes.get(column) ?? [];
    const known = levels && { sizes: Float64Array.from(levels, (_, code) => sizes[code] ?? 0), listed: !codes };
    return { name, type, levels, numbered, free, categorical, ...known };
  }
}

export function tooManyCategories(name: string): InputError {
  return specError(
    ["dataset", "sharded"],
    `allows a text column up to ${grouped(MOST_CATEGORIES)} different values, and ${quote(name)} has more. Leave it out with ${listSetting("ignore", [name])}.`,
  );
}

class PartWriter {
  readonly parts: Part[] = [];
  readonly levelSizes = new LevelSizes();
  weighted = false;
  private readonly partBytes = Math.min(MOST_PART_BYTES, memoryLimit() / 16);
  /** Part after part is built here. Shared memory that is dropped stays until every thread has collected its garbage. */
  private readonly room = shared(Uint8Array, Math.ceil(2 * this.partBytes)).buffer;
  private held = this.empty();

  constructor(
    private readonly prefix: string,
    private readonly roles: Roles,
    private readonly parallel: Parallel,
  ) {}

  add({ batch, kept, labels, weights }: Selected): void {
    const { dataset, group, features } = this.roles;
    const columns = features();
    if (columns[0] !== this.held.features[0]) this.flush();
    const { held } = this;
    held.features = columns;
    held.store ??= new StoreBuilder(this.parallel, 0, this.room);
    held.store.add(batch, kept, columns, leastCellType(dataset.columns, columns));
    if (labels) held.labels.push(takeValues(labels, kept));
    if (group !== undefined) held.groups.push(takeValues(columnValues(batch, group), kept));
    held.weights.add(weights, kept);
    held.rows += kept.length;
    if (held.store.bytes >= this.partBytes || held.rows >= MOST_PART_ROWS) this.flush();
  }

  flush(): void {
    const { store, features, labels, groups, weights, rows } = this.held;
    if (!store || rows === 0) return;
    this.held = this.empty();
    const { dataset, label, group } = this.roles;
    const matrix = store.finish(features.length);
    for (const [i, c] of features.entries())
      for (const { cells } of matrix.sparse ? [] : matrix.segments)
        this.levelSizes.add(dataset.columns[c], cells, i, matrix.cols);
    const series = (column: number | undefined, pieces: Float64Array[]): Float64Array | undefined => {
      if (column === undefined) return undefined;
      const values = joined(pieces);
      this.levelSizes.add(dataset.columns[column], values);
      return values;
    };
    const beside = [series(label, labels), series(group, groups), weights.all()];
    this.weighted ||= beside[BESIDE.weights] !== undefined;
    const file = `${this.prefix}-${this.parts.length}`;
    writeRows(file, matrix, beside);
    const { type, sparse, segments } = matrix;
    const cells = sum(segments.map((segment) => segment.cells.length));
    this.parts.push({ name: basename(file), rows, cells, type, sparse, firstFeature: features[0] });
    collectYoung();
  }

  private empty() {
    return {
      store: undefined as StoreBuilder | undefined,
      features: [] as number[],
      labels: [] as Float64Array[],
      groups: [] as Float64Array[],
      weights: new RowWeights(),
      rows: 0,
    };
  }
}

/** The files' paths start with `prefix`. A piece need not have a row; that is checked of all the pieces together. */
export async function readParts(prefix: string, request: ReadRequest, context: ReadContext): Promise<PartsRead> {
  const roles = await openRoles(request, context);
  const { dataset, selection, label, group, features } = roles;
  const { columns } = dataset;
  const writer = new PartWriter(prefix, roles, context.parallel);
  let kept = 0;
  let trainRows: number | undefined;
  for await (const selected of selection.batches(features, [group])) {
    writer.add(selected);
    kept += selected.kept.length;
    if (selected.batch.side) trainRows = selected.batch.side === "train" ? kept : (trainRows ?? 0);
  }
  writer.flush();
  const { read, unlabelled, timeless, leftOut, filters } = selection;
  const tally = { read, unlabelled, timeless, leftOut, kept };
  if (!request.options.isPiece) requireRows({ ...tally, filters }, context);
  remarkOnColumns(roles, context);
  const typed = features().map((c) => columns[c]);
  const described = (c?: number): PartColumn | undefined =>
    c === undefined ? undefined : writer.levelSizes.described(columns[c]);
  return {
    parts: writer.parts,
    features: typed.map((column) => writer.levelSizes.described(column)),
    label: described(label),
    group: described(group),
    weighted: writer.weighted,
    measures: measuresOf(typed),
    plans: plansOfColumns(columns),
    columnNames: namesOf(columns.filter(({ added }) => !added)),
    tally,
    trainRows,
  };
}
