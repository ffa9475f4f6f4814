/** Applies `target-encode`. */

import type { Features } from "../../../datasets/table.ts";
import type { Applier } from "../../predictor.ts";
import { acceptsAll } from "../../predictor.ts";
import type { NewColumns } from "./replace.ts";
import { withNewColumns } from "./replace.ts";

/** One column's categories, and `outputs` means for each; then those for a category that was never seen. */
interface CategoryMeans {
  column: number;
  categories: Float64Array;
  means: Float64Array;
}

export interface TargetMeans {
  /** The classes that get a column each; none for regression. */
  targets: { place: number; name: string }[];
  encodings: CategoryMeans[];
}

export function placer(categories: Float64Array): (cell: number) => number {
  const places = new Map(Array.from(categories, (cell, place) => [cell, place]));
  return (cell) => places.get(cell) ?? categories.length;
}

function meansOfAllRows({ means }: CategoryMeans): () => Float64Array {
  return () => means;
}

/** `meansFor` gives the means by which a row is encoded. */
export function encoded(
  { targets, encodings }: TargetMeans,
  features: Features,
  meansFor: (encoding: CategoryMeans) => (row: number) => Float64Array,
): Features {
  const columns = encodings.map((encoding): [number, NewColumns] => {
    const { column, categories } = encoding;
    const name = features.names[column];
    const names = targets.length > 1 ? targets.map((target) => `${name}: ${target.name}`) : [name];
    const [placeOf, meansOfRow] = [placer(categories), meansFor(encoding)];
    const fill = (cells: Float64Array, out: Float64Array, row: number): void => {
      const [means, start] = [meansOfRow(row), placeOf(cells[column]) * names.length];
      for (let j = 0; j < names.length; j++) out[j] = means[start + j];
    };
    return [column, { names, fill }];
  });
  return withNewColumns(features, new Map(columns));
}

export const targetEncodeApplier: Applier<TargetMeans> = {
  type: "target-encode",
  accepts: acceptsAll,
  apply: (fitted, features) => encoded(fitted, features, meansOfAllRows),
};
