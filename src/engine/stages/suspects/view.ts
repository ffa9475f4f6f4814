/** Some rows of a table, and which of them agree in a column. */

import { type Matrix, takeRows } from "../../../compute/matrix.ts";
import type { Random } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import type { Features } from "../../../datasets/table.ts";
import { numberedTogether } from "../../../evaluation/splits/groups.ts";
import { groupBy, indices, remembered, sum } from "../../../support/collections.ts";

/** Places in a view, of rows that agree. */
export type Part = number[];

/** Unless this share of the rows has another of its entity, the score cannot be much the better for it. */
export const REPEATED_SHARE = 0.3;

export function pairsIn(parts: Part[]): number {
  return sum(parts.map(({ length }) => (length * (length - 1)) / 2));
}

export function repeatedRows(parts: Part[]): number {
  return sum(parts.map(({ length }) => (length > 1 ? length : 0)));
}

export class View {
  /** In a random order. */
  readonly rows: number[];
  private readonly matrix: Matrix;
  /** All zeros between uses. */
  private readonly counts: Int32Array;

  readonly cellsOf = remembered((column: number) => readColumn(this.matrix, column));
  private readonly codesOf = remembered((column: number) => Int32Array.from(numberedTogether([this.cellsOf(column)])));
  /** The chance that two rows agree in a column, or both lack it. */
  readonly agreement = remembered((column: number) => {
    const all = [indices(this.rows.length)];
    return this.agreeing(all, column).pairs / pairsIn(all);
  });

  constructor({ matrix }: Features, picked: ArrayLike<number>, random: Random) {
    this.rows = random.shuffle(Array.from(picked));
    this.matrix = takeRows(matrix, this.rows);
    this.counts = new Int32Array(this.rows.length);
  }

  /** A missing cell names nobody, so its row is left out. */
  partsBy(column: number): Part[] {
    const cells = this.cellsOf(column);
    return this.refined([indices(cells.length).filter((i) => !Number.isNaN(cells[i]))], column);
  }

  refined(parts: Part[], column: number): Part[] {
    const codes = this.codesOf(column);
    return parts.flatMap((part) => (part.length < 2 ? [part] : [...groupBy(part, (i) => codes[i]).values()]));
  }

  /** The pairs, and the rows in pairs, that `refined` would leave. It is asked far more often, so it only counts. */
  agreeing(parts: Part[], column: number): { pairs: number; rows: number } {
    const { counts } = this;
    const codes = this.codesOf(column);
    let [pairs, rows] = [0, 0];
    for (const part of parts) {
      if (part.length < 2) continue;
      for (const i of part) {
        const earlier = counts[codes[i]]++;
        pairs += earlier;
        if (earlier > 0) rows += earlier === 1 ? 2 : 1;
      }
      for (const i of part) counts[codes[i]] = 0;
    }
    return { pairs, rows };
  }

  repeats(parts: Part[]): boolean {
    return repeatedRows(parts) >= REPEATED_SHARE * this.rows.length;
  }
}
