/** Puts new columns in the place of old ones, or after them all. */

import { buildMatrix } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
import { type Features, lineageAfter, movedTypes } from "../../../datasets/table.ts";

/** The columns that a step makes of one, or adds. `fill` writes a row's cells, given all its old ones. */
export interface NewColumns {
  names: string[];
  /** For each that is added, the places of the old columns that it is made of. */
  sources?: number[][];
  /** Whether reports are to credit its importance to those, since its own name means nothing to the user. */
  isCredited?: boolean;
  fill(cells: Float64Array, out: Float64Array, row: number): void;
}

function withSources({ about, names: oldNames }: Features, added: NewColumns[]): Features["about"] {
  const made = added.flatMap(({ names, sources = [], isCredited }) =>
    isCredited ? sources.map((places, i) => ({ name: names[i], of: places.map((c) => oldNames[c]) })) : [],
  );
  return made.length > 0 ? { ...about, made: [...(about?.made ?? []), ...made] } : about;
}

/** `byColumn` holds what replaces each column; what it holds one past the last is added. */
export function withNewColumns(features: Features, byColumn: Map<number, NewColumns>): Features {
  if (byColumn.size === 0) return features;
  const { matrix } = features;
  const groups = [...features.names.map((name) => [name]), []].map((own, c) => byColumn.get(c)?.names ?? own);
  const starts = [0];
  for (const { length } of groups) starts.push(starts[starts.length - 1] + length);
  const names = groups.flat();
  const made = groups.map((_, c) => byColumn.get(c));
  const [cells, out] = [new Float64Array(matrix.cols), new Float64Array(names.length)];
  const built = buildMatrix(matrix.rows.length, names.length, matrix.sparse, "f32", (row, put) => {
    readRows(matrix, row, row + 1, cells);
    for (let c = 0; c < groups.length; c++) {
      const own = made[c];
      if (own) own.fill(cells, out, row);
      for (let i = 0; i < groups[c].length; i++) put(starts[c] + i, own ? out[i] : cells[c]);
    }
  });
  const types = movedTypes(features, (c) => (made[c] ? undefined : starts[c]));
  const lineage = lineageAfter(features, () => groups.flatMap((own, c) => made[c]?.sources ?? own.map(() => [c])));
  return { matrix: built, names, ...types, lineage, about: withSources(features, [...byColumn.values()]) };
}
