/** Steps that do sums with columns, and learn nothing from the rows. */

import * as z from "zod";
import { columnType } from "../../../datasets/table.ts";
import { DAY } from "../../../support/dates.ts";
import { columnRef } from "../../../support/schema.ts";
import { quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineTransform } from "../../contract.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "../cleaning/columns.ts";
import { combineApplier, logApplier } from "./apply-arithmetic.ts";
import { combineInOnnx, logInOnnx } from "./onnx.ts";

export const logColumns = defineTransform({
  ...logApplier,
  onnx: logInOnnx,
  description: "Replaces each number by log(1 + x), or a negative one by −log(1 − x)",
  params: z.strictObject({ columns: columnList.optional().describe("By default all numeric ones") }),
  check: (params, shape) => [...columnProblems(params, shape), ...wrongTypes(params.columns, shape, ["number"])],
  fit: ({ features }, { columns }) =>
    chosenColumns(columns, features.names).filter((c) => columnType(features, c) === "number"),
  rewritesRows: true,
});

export const combine = defineTransform({
  ...combineApplier,
  onnx: combineInOnnx,
  description: "Adds a column that is the sum, difference, product or quotient of others",
  params: z.strictObject({
    name: z.string().min(1).describe("The new column's name"),
    op: z
      .enum(["add", "subtract", "multiply", "divide"])
      .describe("Applied from left to right. One date less another gives days, and dividing by 0 a missing cell"),
    columns: z.array(columnRef).min(2).describe("Two or more columns, in order"),
  }),
  check(params, shape) {
    const { name, op, columns } = params;
    const dates = columns.filter((ref) => untouched(ref, shape.dates).length < shape.dates.length).length;
    return [
      ...columnProblems(params, shape),
      ...wrongTypes(columns, shape, ["number", "date"]),
      ...faultIf(
        dates > 0 && !(op === "subtract" && dates === 2 && columns.length === 2),
        "op",
        "cannot be done with these dates. The one thing to do with dates is to subtract one from another.",
      ),
      ...faultIf(
        shape.names?.includes(name) === true,
        "name",
        `is ${quote(name)}, which is already a column. Choose another.`,
      ),
    ];
  },
  reshape({ name, op, columns }, { names, cols, missing, negative }) {
    const gaps = op === "divide" || untouched(columns, missing).length < missing.length;
    return {
      names: names && [...names, name],
      cols: cols && cols + 1,
      missing: gaps ? [...missing, name] : missing,
      negative,
    };
  },
  fit({ features }, { name, op, columns }) {
    const places = columns.map((ref) => chosenColumns(ref, features.names)[0]);
    return { name, op, places, unit: columnType(features, places[0]) === "date" ? DAY : 1 };
  },
});
