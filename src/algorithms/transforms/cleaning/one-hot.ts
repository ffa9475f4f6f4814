/** A column of 0 and 1 for each category. */

import * as z from "zod";
import { indicatorsOf, withIndicators } from "../../../compute/matrix.ts";
import { buildMatrix } from "../../../compute/rewrite.ts";
import { readRows } from "../../../compute/rows.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import { type Features, lineageAfter, movedTypes, UNKNOWN_CATEGORY } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { acceptsAll, defineTransform, overShards } from "../../contract.ts";
import { columnProblems, untouched, wrongTypes } from "./columns.ts";

import { categoryName, common, type Encoding, type Fitted, findings, fitCodings, placers, widthOf } from "./encode.ts";

type OneHot = Fitted & { dropLast: boolean };

/** The columns that one-hot encoding makes. `starts` has the first of each old column's, and then their number. */
function oneHotColumns(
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

/** Only the codes of categories can be looked up in a table, and only a copy checks every cell. */
function oneHotView(fitted: OneHot, features: Features): Features | undefined {
  const { matrix, levels } = features;
  const { codings, strict } = fitted;
  const { starts, sparse, ...described } = oneHotColumns(fitted, features);
  const areCodes = codings.length > 0 && codings.every(({ column }) => column in levels);
  if (!areCodes || strict || sparse || matrix.affine || indicatorsOf(matrix)) return undefined;
  const tables = [0];
  const places = placers(fitted, features).flatMap((placer, c) => {
    const cells = placer ? [...indices(levels[c].length), UNKNOWN_CATEGORY, Number.NaN] : [];
    tables.push(tables[c] + cells.length);
    const columns = cells.map((cell) => starts[c] + (placer?.(cell) ?? Number.POSITIVE_INFINITY));
    return columns.map((column) => (column < starts[c + 1] ? column : -1));
  });
  const indicators = {
    starts: Int32Array.from(starts),
    tables: Int32Array.from(tables),
    places: sharedCopy(Int32Array, places),
  };
  return { matrix: withIndicators(matrix, indicators), ...described };
}

export const oneHot = defineTransform({
  type: "one-hot",
  description: "Makes a column of 0 and 1 for each category; a missing cell is one too",
  accepts: acceptsAll,
  reads: "text",
  params: z.strictObject({
    ...common,
    dropLast: z.boolean().default(false).describe("Leave out each column's last category"),
  }),
  check: (params, shape) => [
    ...columnProblems(params, shape),
    ...wrongTypes(params.columns, shape, ["text", "number"]),
  ],
  reshape({ columns }, shape) {
    const text = untouched(columns, shape.text);
    return columns === undefined && shape.text.length === 0
      ? {}
      : {
          text,
          cols: undefined,
          names: undefined,
          missing: shape.missing.filter((name) => text.includes(name) || !shape.text.includes(name)),
        };
  },
  ...overShards({
    fit: (shards, params: Encoding & { dropLast: boolean }) => ({
      ...fitCodings(shards, params, true),
      dropLast: params.dropLast,
    }),
  }),
  rewritesRows: true,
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
  viewOf: oneHotView,
  findings: (fitted, examples) => findings(fitted, examples),
});
