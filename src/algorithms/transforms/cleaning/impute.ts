import * as z from "zod";
import { columnType, type Features, shownCell, UNKNOWN_CATEGORY } from "../../../datasets/table.ts";
import { count, grouped } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineTransform } from "../../contract.ts";
import type { Fills } from "./apply-repairs.ts";
import { imputeApplier, markName } from "./apply-repairs.ts";
import { chosenColumns, columnList, columnProblems, TYPICAL, untouched } from "./columns.ts";
import { imputeInOnnx } from "./onnx.ts";
import type { KindOfTypical, Typical } from "./typical.ts";
import { typicalInMemory, typicalInShards } from "./typical.ts";

const imputeParams = z.strictObject({
  strategy: z
    .enum([...TYPICAL, "constant"])
    .default("mean")
    .describe("Under mean and median, text columns take their mode"),
  value: z
    .union([z.number(), z.string()])
    .optional()
    .describe("For constant: by default 0, and the category missing in text columns"),
  columns: columnList.optional().describe("By default all"),
  mark: z
    .boolean()
    .optional()
    .describe("Also say which cells were missing: by a column of 0 and 1, or in text by the category missing"),
});

function fitImpute(
  features: Features,
  { strategy, value, columns, mark }: z.output<typeof imputeParams>,
  typicalOf: (columns: number[], kindOf: KindOfTypical) => Typical[],
): Fills {
  const { names, levels } = features;
  // A missing text is one with no words.
  const chosen = chosenColumns(columns, names).filter((c) => columnType(features, c) !== "free-text");
  const category = strategy === "constant" || mark ? String(value ?? "missing") : undefined;
  const fills = new Float64Array(names.length).fill(Number.NaN);
  const gaps = new Float64Array(names.length);
  const found = typicalOf(chosen, (c) => (strategy === "constant" ? undefined : c in levels ? "mode" : strategy));
  for (const [i, c] of chosen.entries()) {
    gaps[c] = found[i].gaps;
    if (strategy === "constant" || (mark && c in levels && gaps[c] > 0))
      fills[c] = c in levels ? [...levels[c], category].indexOf(category) : typeof value === "number" ? value : 0;
    else fills[c] = found[i].value;
    if (Number.isNaN(fills[c])) fills[c] = c in levels ? UNKNOWN_CATEGORY : 0;
  }
  return { fills, gaps, category, ...(mark && { marked: chosen.filter((c) => gaps[c] > 0 && !(c in levels)) }) };
}

export const impute = defineTransform({
  ...imputeApplier,
  onnx: imputeInOnnx,
  description: "Fills missing cells",
  params: imputeParams,
  check: (params, shape) => [
    ...columnProblems(params, shape),
    ...faultIf(
      params.value !== undefined && params.strategy !== "constant",
      "value",
      "is used only with strategy: constant. Add that, or remove it.",
    ),
  ],
  reshape: ({ columns, mark }, { missing, names, cols }) => ({
    missing: untouched(columns, missing),
    ...(mark && { names: names && [...names, ...missing.map(markName)], cols: cols && cols + missing.length }),
  }),
  fit: ({ features }, params) =>
    fitImpute(features, params, (columns, kindOf) => typicalInMemory(features, columns, kindOf)),
  sharded: {
    fit: (shards, params) =>
      fitImpute(shards.outline.features, params, (columns, kindOf) => typicalInShards(shards, columns, kindOf)),
  },
  rewritesRows: true,
  findings({ fills, gaps, category, marked = [] }, { features }) {
    const filled = features.names.flatMap((name, c) => {
      const fill =
        c in features.levels
          ? (features.levels[c][fills[c]] ?? category ?? "an unknown category")
          : shownCell(features, c, features.raw?.[c] ? Math.round(fills[c]) : Number(fills[c].toPrecision(6)));
      return gaps[c] > 0 ? [`${grouped(gaps[c])} in ${name} with ${fill}`] : [];
    });
    return {
      notes: [
        filled.length > 0
          ? `Filled ${filled.slice(0, 8).join("; ")}${filled.length > 8 ? `; and cells of ${count(filled.length - 8, "more column")}` : ""}.`
          : "No training cell was missing.",
        ...(marked.length > 0 ? [`Added ${count(marked.length, "column")} to say which.`] : []),
      ],
    };
  },
});
