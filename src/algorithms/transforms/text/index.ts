import * as z from "zod";
import { log } from "../../../compute/math.ts";
import { readColumn } from "../../../compute/rows.ts";
import { portable } from "../../../compute/shared.ts";
import { columnType } from "../../../datasets/table.ts";
import { asFlags, listSetting } from "../../../support/advice.ts";
import { remembered } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { grouped, listed, listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineTransform } from "../../contract.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "../cleaning/columns.ts";
import { LONGEST_TERM, tfIdfApplier } from "./apply.ts";
import { textsOf, type Vectorizing } from "./vectorize.ts";
import { vocabularyFor } from "./vocabulary.ts";

const size = z.int().min(1).max(LONGEST_TERM);

const params = z.strictObject({
  columns: columnList.optional().describe("By default all free text"),
  analyzer: z.enum(["words", "characters"]).default("words").describe("What a term is made of"),
  ngrams: size.default(1).describe("The most words or characters in a term"),
  minNgrams: size.default(1).describe("The fewest"),
  lowercase: z.boolean().default(true).describe("Whether letter case is ignored"),
  minCount: z.int().min(1).default(1).describe("Leave out terms that fewer training rows hold"),
  maxFeatures: z
    .int()
    .min(1)
    .max(LIMITS.columns)
    .default(50_000)
    .describe("Keep at most this many of a column's commonest terms"),
  hashing: z
    .int()
    .min(2)
    .max(LIMITS.columns)
    .optional()
    .describe("Hash the terms into this many columns, and keep no vocabulary"),
  weighting: z
    .enum(["tf-idf", "counts"])
    .optional()
    .describe(
      "Counts times log((1 + rows) / (1 + rows with the term)) + 1, scaled to length 1; or plain counts, which is the default for naive Bayes",
    ),
  sublinear: z.boolean().default(false).describe("Take 1 + log of each count"),
});

interface Fitted extends Vectorizing {
  /** How many different terms each column had. */
  seen: number[];
}

function refuseFreeText({ columns }: Fitted, { outline }: OnnxTable): never {
  const names = columns.map(({ column }) => outline.names[column]);
  const ignoring = listSetting("ignore", names);
  throw new InputError(
    `ONNX's standard operators cannot cut the free text of ${listed(names.map(quote))} into words as mlrun does. Train with ${asFlags(ignoring)} (in a spec, ${ignoring})`,
  );
}

export const tfIdf = defineTransform<z.output<typeof params>, Fitted>({
  ...tfIdfApplier,
  onnx: refuseFreeText,
  description: "Turns free text into a sparse column for each word, or run of words or characters",
  reads: "free-text",
  params,
  check: (given, shape) => [
    ...columnProblems(given, shape),
    ...wrongTypes(given.columns, shape, ["free-text"]),
    ...faultIf(
      given.minNgrams > given.ngrams,
      "minNgrams",
      `is ${given.minNgrams}, but ngrams is only ${given.ngrams}. Raise that.`,
    ),
    ...faultIf(
      given.hashing !== undefined && given.minCount > 1,
      "minCount",
      "needs a vocabulary, and hashing keeps none. Remove one of them.",
    ),
  ],
  reshape: ({ columns }, { freeText }) =>
    freeText.length > 0 ? { freeText: untouched(columns, freeText), cols: undefined, names: undefined } : {},
  fit({ features }, given, { parallel }): Fitted {
    const { analyzer, lowercase, sublinear, hashing: buckets } = given;
    const tokenization = { analyzer, lowercase, shortest: given.minNgrams, longest: given.ngrams };
    const normalized = given.weighting !== "counts";
    const rows = features.matrix.rows.length;
    const factorOf = remembered((holding: number) => (normalized ? log((1 + rows) / (1 + holding)) + 1 : 1));
    const chosen = chosenColumns(given.columns, features.names, (c) => columnType(features, c) === "free-text");
    const found = chosen.map((column) => {
      const cells = portable(Float64Array, readColumn(features.matrix, column));
      const counting = { texts: textsOf(features, column), cells, tokenization, buckets };
      return vocabularyFor(counting, given.minCount, given.maxFeatures, parallel);
    });
    const columns = found.map(({ table, rowCounts }, i) => ({
      column: chosen[i],
      table,
      factors: portable(Float64Array, Float64Array.from(rowCounts, factorOf)),
    }));
    return { tokenization, normalized, sublinear, columns, seen: found.map(({ seen }) => seen) };
  },
  findings({ columns, seen }, { features: { names } }) {
    const counted = columns.map(({ column, table, factors }, i) =>
      table
        ? `${grouped(factors.length)}${seen[i] > factors.length ? ` of ${grouped(seen[i])}` : ""} in ${names[column]}`
        : `${names[column]} hashed to ${grouped(factors.length)}`,
    );
    return { notes: [counted.length > 0 ? `Terms: ${listSome(counted)}.` : "There was no free text."] };
  },
});
