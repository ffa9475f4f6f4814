/** Generated columns. A quick model picks the columns to pair, and a second one picks among the pairs. */

import * as z from "zod";
import { sampledRows } from "../../compute/matrix.ts";
import { quietly } from "../../compute/progress.ts";
import { childKey } from "../../compute/random.ts";
import type { Examples, Features } from "../../datasets/table.ts";
import { takeExamples, withFittedLabels } from "../../datasets/table.ts";
import { indices, sum } from "../../support/collections.ts";
import { count, listSome } from "../../support/words.ts";
import { faultIf } from "../checks.ts";
import { defineTransform, type FitContext } from "../contract.ts";
import { chosenColumns, columnList, columnProblems, wrongTypes } from "../transforms/cleaning/columns.ts";
import type { TargetMeans } from "../transforms/derived/apply-target-means.ts";
import { targetEncode } from "../transforms/derived/target-encode.ts";
import type { Pairs } from "./apply.ts";
import { nameOf, type Pair, pairsApplier, withPairs } from "./apply.ts";
import { candidatesAmong } from "./kinds.ts";
import { pairsInOnnx } from "./onnx.ts";
import { leaningOn } from "./quick-model.ts";

const params = z.strictObject({
  top: z
    .int()
    .min(2)
    .max(32)
    .default(8)
    .describe("Pair this many numeric columns: those that a quick model leans on most"),
  crosses: z
    .int()
    .min(0)
    .max(16)
    .default(4)
    .describe("Cross this many columns of categories, chosen alike. A cross is encoded as target-encode does it"),
  keep: z
    .int()
    .min(1)
    .optional()
    .describe("Add at most this many pairs, again those that a quick model leans on; by default twice top"),
  columns: columnList.optional().describe("Those that may be paired; by default all numbers and categories"),
});

type Settings = z.output<typeof params>;

/** More rows than this would hardly change what the quick models choose. */
const SAMPLE_ROWS = 10_000;

function fitPairs(pairs: Pair[], examples: Examples, context: FitContext): Pairs {
  const { features } = examples;
  const columns = pairs.flatMap(({ join }, i) => (join === "&" ? [features.names.length + i] : []));
  if (columns.length === 0) return { pairs };
  const crossed = { ...examples, features: withPairs(pairs, features) };
  return { pairs, encoding: targetEncode.fit(crossed, targetEncode.params.parse({ columns }), context) as TargetMeans };
}

function applyToTraining({ pairs, encoding }: Pairs, examples: Examples): Features {
  const features = withPairs(pairs, examples.features);
  return (encoding ? targetEncode.applyToTraining?.(encoding, { ...examples, features }) : undefined) ?? features;
}

/** Those of some items that have a share above 0, the largest first. */
function ranked<T>(items: T[], shares: ArrayLike<number>): T[] {
  return indices(items.length)
    .filter((i) => shares[i] > 0)
    .sort((a, b) => shares[b] - shares[a] || a - b)
    .map((i) => items[i]);
}

function choosePairs(all: Examples, settings: Settings, { parallel, key }: FitContext): Pair[] {
  const sample = takeExamples(all, sampledRows(all.labels.length, SAMPLE_ROWS));
  const { names, raw = {} } = sample.features;
  const contextFor = (stage: number): FitContext => ({ parallel, key: childKey(key, stage) });
  const usable = indices(names.length).filter((c) => !(c in raw));
  if (usable.length < 2) return [];
  const allowed = new Set(chosenColumns(settings.columns, names));
  const leanedOn = ranked(usable, leaningOn(sample, usable, contextFor(0))).filter((c) => allowed.has(c));
  const candidates = candidatesAmong(leanedOn, sample, settings);
  const { keep = 2 * settings.top } = settings;
  if (candidates.length <= keep) return candidates;
  const features = applyToTraining(fitPairs(candidates, sample, contextFor(1)), sample);
  const added = indices(features.names.length).slice(names.length);
  const shares = leaningOn({ ...sample, features }, [...usable, ...added], contextFor(2));
  const crossWidth = sample.classes.length > 2 ? sample.classes.length : 1;
  let at = usable.length;
  const byPair = candidates.map(({ join }) => {
    const from = at;
    at += join === "&" ? crossWidth : 1;
    return sum(shares.subarray(from, at));
  });
  return ranked(candidates, byPair).slice(0, keep);
}

export const pairs = defineTransform({
  ...pairsApplier,
  onnx: pairsInOnnx,
  description: "Adds sums, differences, products and ratios of the columns that matter most, and crosses of categories",
  params,
  check: (given, shape) => [
    ...columnProblems(given, shape),
    ...wrongTypes(given.columns, shape, ["number", "text"]),
    ...faultIf(
      shape.task === "clustering",
      undefined,
      "needs a label to choose by, and clustering has none. Use combine.",
    ),
  ],
  // Which pairs there will be is not known yet, but a ratio is missing where its divisor is 0.
  reshape: (_, { missing }) => ({
    names: undefined,
    cols: undefined,
    missing: [...missing, "a ratio"],
    negative: "the pairs step",
  }),
  fit(examples, settings, context): Pairs {
    const chosen = quietly(() => choosePairs(withFittedLabels(examples), settings, context));
    return fitPairs(chosen, examples, context);
  },
  rewritesRows: true,
  applyToTraining,
  findings: ({ pairs: chosen }, { features: { names } }) => ({
    notes: [
      chosen.length > 0
        ? `Added ${count(chosen.length, "pair")}: ${listSome(
            chosen.map((pair) => nameOf(pair, names)),
            8,
          )}.`
        : "No two columns were worth pairing.",
    ],
  }),
});
