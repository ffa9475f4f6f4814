/** A column of 0 and 1 for each category. */

import * as z from "zod";
import { indicatorsOf, withIndicators } from "../../../compute/matrix.ts";
import { sharedCopy } from "../../../compute/shared.ts";
import { type Features, UNKNOWN_CATEGORY } from "../../../datasets/table.ts";
import { indices } from "../../../support/collections.ts";
import { defineTransform, overShards } from "../../contract.ts";
import type { OneHot } from "./apply-codings.ts";
import { oneHotApplier, oneHotColumns, placers } from "./apply-codings.ts";
import { columnProblems, untouched, wrongTypes } from "./columns.ts";
import { common, type Encoding, findings, fitCodings } from "./encode.ts";
import { oneHotInOnnx } from "./onnx.ts";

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
  ...oneHotApplier,
  onnx: oneHotInOnnx,
  description: "Makes a column of 0 and 1 for each category; a missing cell is one too",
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
  viewOf: oneHotView,
  findings: (fitted, examples) => findings(fitted, examples),
});
