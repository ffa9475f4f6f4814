/** Turns texts into sparse rows, after the table's other columns. */

import { log } from "../../../compute/math.ts";
import {
  CELL_ARRAYS,
  type Matrix,
  matrixOf,
  narrowestType,
  rescaled,
  type Segment,
  takeValues,
  widerType,
} from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { eachStoredCell, storedCell } from "../../../compute/rows.ts";
import { shared, sharedCopy } from "../../../compute/shared.ts";
import { type Features, lineageAfter, movedTypes, type Texts } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { textOfUtf8 } from "../../../support/utf8.ts";
import { quote } from "../../../support/words.ts";
import { enlarged, findTerm, type TermTable } from "./term-table.ts";
import { type Tokenization, Tokenizer } from "./terms.ts";
import { bucketOf } from "./vocabulary.ts";

export interface TextColumn {
  column: number;
  /** Absent if terms are hashed. */
  table?: TermTable;
  /** Each term's factor. */
  factors: Float64Array;
}

export interface Vectorizing {
  tokenization: Tokenization;
  /** Whether a text's values are scaled to a length of 1, and whether a count c becomes 1 + log c. */
  normalized: boolean;
  sublinear: boolean;
  columns: TextColumn[];
}

/** Shell's sort, which for a text's few terms beats calling the built-in one. */
function sortFirst(values: Int32Array, count: number): void {
  for (
    let gap = count > 40 ? Math.floor(count / 2.3) : 1;
    gap > 0;
    gap = gap === 1 ? 0 : Math.max(1, Math.floor(gap / 2.3))
  )
    for (let i = gap; i < count; i++) {
      const value = values[i];
      let at = i;
      for (; at >= gap && values[at - gap] > value; at -= gap) values[at] = values[at - gap];
      values[at] = value;
    }
}

/** The stored cells of some rows, as they are added. */
class SparseRows {
  columns = new Int32Array(4096);
  values = new Float64Array(4096);
  length = 0;

  add(column: number, value: number): void {
    if (this.length === this.columns.length) {
      this.columns = enlarged(this.columns, 2 * this.length);
      this.values = enlarged(this.values, 2 * this.length);
    }
    this.columns[this.length] = column;
    this.values[this.length++] = value;
  }
}

/** Adds one text's cells, whose columns start at `first`. The tokenizer's `count` terms are used up. */
function addText(
  { bytes, terms }: Tokenizer,
  count: number,
  { table, factors }: TextColumn,
  first: number,
  { normalized, sublinear }: Vectorizing,
  out: SparseRows,
): void {
  let known = 0;
  for (let i = 0; i < 2 * count; i += 2) {
    const term = table
      ? findTerm(table, bytes, terms[i], terms[i + 1])
      : bucketOf(bytes, terms[i], terms[i + 1], factors.length);
    if (term >= 0) terms[known++] = term;
  }
  sortFirst(terms, known);
  const start = out.length;
  let squares = 0;
  for (let from = 0, to = 0; from < known; from = to) {
    while (to < known && terms[to] === terms[from]) to++;
    const value = (sublinear && to - from > 1 ? 1 + log(to - from) : to - from) * factors[terms[from]];
    squares += value * value;
    out.add(first + terms[from], value);
  }
  const length = normalized ? Math.sqrt(squares) : 1;
  for (let at = start; at < out.length; at++) out.values[at] = Math.fround(out.values[at] / length);
}

interface Args {
  fitted: Vectorizing;
  matrix: Matrix;
  texts: Texts[];
  /** The new place of each old column, or -1 for a text; and how many are left. */
  places: Int32Array;
  others: number;
  blocks: Blocks;
}

const vectorizeLoop = defineLoop("vectorize-texts", ({ fitted, matrix, texts, places, others, blocks }: Args) => {
  const tokenizer = new Tokenizer(fitted.tokenization);
  const out = new SparseRows();
  const keep = (c: number, value: number): void => {
    if (places[c] >= 0 && value !== 0) out.add(places[c], value);
  };
  return (block): Omit<Segment, "first"> => {
    const [from, to] = blockRange(blocks, block);
    const starts = shared(Int32Array, to - from + 1);
    out.length = 0;
    for (let row = from; row < to; row++) {
      eachStoredCell(matrix, row, keep);
      for (let i = 0, first = others; i < texts.length; first += fitted.columns[i++].factors.length) {
        const cell = storedCell(matrix, row, fitted.columns[i].column);
        if (!Number.isNaN(cell))
          addText(tokenizer, tokenizer.tokenize(texts[i], cell), fitted.columns[i], first, fitted, out);
      }
      starts[row - from + 1] = out.length;
    }
    const values = out.values.subarray(0, out.length);
    return {
      rowCount: to - from,
      cells: sharedCopy(CELL_ARRAYS[others > 0 ? widerType("f32", narrowestType(values)) : "f32"], values),
      sparse: { starts, columns: sharedCopy(Int32Array, out.columns.subarray(0, out.length)) },
    };
  };
});

export function textsOf({ raw, names }: Features, column: number): Texts {
  const own = raw?.[column];
  if (own?.type !== "free-text")
    throw new InputError(`tf-idf takes free text, and column ${quote(names[column])} is not. Set dataset.types.`);
  return own;
}

function termNames(name: string, { table, factors }: TextColumn): string[] {
  return Array.from(
    factors,
    (_, term) =>
      `${name}: ${table ? `"${textOfUtf8(table.bytes.subarray(table.starts[term], table.starts[term + 1]))}"` : `#${term}`}`,
  );
}

/** A served model is asked many times, and the names of its terms never change. */
const namesOf = new WeakMap<TextColumn, string[]>();

export function vectorize(fitted: Vectorizing, features: Features, parallel: Parallel): Features {
  const { matrix } = features;
  const kept = indices(matrix.cols).filter((c) => !fitted.columns.some(({ column }) => column === c));
  const places = new Int32Array(matrix.cols).fill(-1);
  for (const [place, c] of kept.entries()) places[c] = place;
  for (const own of fitted.columns) if (!namesOf.has(own)) namesOf.set(own, termNames(features.names[own.column], own));
  const names = kept.map((c) => features.names[c]).concat(...fitted.columns.map((own) => namesOf.get(own) ?? []));
  if (names.length === 0)
    throw new InputError("the texts have no terms to learn from. Lower tf-idf.minCount, or set analyzer: characters.");
  const blocks = blocksOf(matrix.rows.length, 8192);
  const texts = fitted.columns.map(({ column }) => textsOf(features, column));
  const built = matrixOf(
    names.length,
    parallel.map(vectorizeLoop, { fitted, matrix, texts, places, others: kept.length, blocks }, blocks.count),
  );
  const { affine } = matrix;
  return {
    matrix: affine
      ? rescaled(built, { scale: takeValues(affine.scale, kept), shift: takeValues(affine.shift, kept) })
      : built,
    names,
    ...movedTypes(features, (c) => (places[c] < 0 ? undefined : places[c])),
    lineage: lineageAfter(features, () => [
      ...kept.map((c) => [c]),
      ...fitted.columns.flatMap(({ column, factors }) => Array.from(factors, () => [column])),
    ]),
    terms: true,
  };
}
