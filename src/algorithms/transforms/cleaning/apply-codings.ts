/** Applies `ordinal` and `one-hot`, which give each category a number. */

import { buildMatrix, mapCells } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
import type { Features } from "../../../datasets/table.ts";
import { lineageAfter, movedTypes } from "../../../datasets/table.ts";
import { InputError } from "../../../support/errors.ts";
import { quote } from "../../../support/words.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";

/** One column's categories: the cells that get a place each, and those that share the next. NaN may be among them. */
export interface Coding {
  column: number;
  own: Float64Array;
  pooled: Float64Array;
}
export interface Codings {
  codings: Coding[];
  strict: boolean;
}

export function categoryName({ levels }: Features, column: number, cell: number): string {
  return Number.isNaN(cell) ? "(missing)" : column in levels ? (levels[column][cell] ?? "(unknown)") : String(cell);
}

/** The place of each cell that training saw. */
export function knownPlaces({ own, pooled }: Coding): Map<number, number> {
  return new Map([...own, ...pooled].map((cell, i) => [cell, Math.min(i, own.length)]));
}

/** For each column that is encoded: the place of a cell, or undefined for an unseen one. */
export function placers(
  { codings, strict }: Codings,
  features: Features,
): (((cell: number) => number | undefined) | undefined)[] {
  const all: ReturnType<typeof placers> = features.names.map(() => undefined);
  for (const coding of codings) {
    const [{ column }, places] = [coding, knownPlaces(coding)];
    all[column] = (cell) => {
      const place = places.get(cell);
      if (place === undefined && strict)
        throw new InputError(
          `column ${quote(features.names[column])} has the category ${quote(categoryName(features, column, cell))}, which training never saw. Use handleInvalid: keep to allow it.`,
        );
      return place;
    };
  }
  return all;
}

export function widthOf({ own, pooled }: Coding): number {
  return own.length + Number(pooled.length > 0);
}

export const ordinalApplier: Applier<Codings> = {
  type: "ordinal",
  accepts: acceptsAll,
  lenient: (fitted) => ({ ...fitted, strict: false }),
  apply(fitted, features) {
    const placeOf = placers(fitted, features);
    const unseen = new Map(fitted.codings.map((coding) => [coding.column, widthOf(coding)]));
    return {
      names: features.names,
      lineage: features.lineage,
      ...movedTypes(features, (c) => (unseen.has(c) ? undefined : c)),
      matrix: mapCells(features.matrix, (cell, c) =>
        Number.isNaN(cell) ? cell : (placeOf[c]?.(cell) ?? unseen.get(c) ?? cell),
      ),
    };
  },
};

export type OneHot = Codings & { dropLast: boolean };

/** The columns that one-hot encoding makes. `starts` has the first of each old column's, and then their number. */
export function oneHotColumns(
  fitted: OneHot,
  features: Features,
): Omit<Features, "matrix"> & { starts: number[]; sparse: boolean } {
  const names: string[] = [];
  const starts = features.names.map((name, c) => {
    const start = names.length;
    const coding = fitted.codings.find(({ column }) => column === c);
    const categories =
      coding &&
      [...Array.from(coding.own, (cell) => categoryName(features, c, cell)), "(other)"].slice(
        0,
        Math.max(1, widthOf(coding) - Number(fitted.dropLast)),
      );
    for (const each of categories?.map((category) => `${name}=${category}`) ?? [name]) names.push(each);
    return start;
  });
  starts.push(names.length);
  const encoded = new Set(fitted.codings.map(({ column }) => column));
  const sparse = features.matrix.sparse || names.length > 3 * features.matrix.cols;
  const lineage = lineageAfter(features, () =>
    features.names.flatMap((_, c) => Array(starts[c + 1] - starts[c]).fill([c])),
  );
  return { names, ...movedTypes(features, (c) => (encoded.has(c) ? undefined : starts[c])), lineage, starts, sparse };
}

export const oneHotApplier: Applier<OneHot> = {
  type: "one-hot",
  accepts: acceptsAll,
  lenient: (fitted) => ({ ...fitted, strict: false }),
  apply(fitted, features) {
    if (fitted.codings.length === 0) return features;
    const { matrix } = features;
    const placeOf = placers(fitted, features);
    const { starts, sparse, ...described } = oneHotColumns(fitted, features);
    const { names } = described;
    const cells = new Float64Array(matrix.cols);
    const encoded = buildMatrix(matrix.rows.length, names.length, sparse, "f32", (row, put) => {
      readRows(matrix, row, row + 1, cells);
      for (let c = 0; c < cells.length; c++) {
        const placer = placeOf[c];
        const column = starts[c] + (placer ? (placer(cells[c]) ?? names.length) : 0);
        if (column < starts[c + 1]) put(column, placer ? 1 : cells[c]);
      }
    });
    return { matrix: encoded, ...described };
  },
};
