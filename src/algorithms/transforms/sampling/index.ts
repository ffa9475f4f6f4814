/** Steps that choose among the training rows. Test rows pass through untouched. */

import * as z from "zod";
import { takeValues } from "../../../compute/matrix.ts";
import { childKey, Random, type StreamKey } from "../../../compute/random.ts";
import { runningSizes, shardSizesOf, sizesIn } from "../../../datasets/shards/summaries.ts";
import type { Examples, Features } from "../../../datasets/table.ts";
import { groupBy, indices, sum } from "../../../support/collections.ts";
import { count, grouped, listSome } from "../../../support/words.ts";
import { exactlyOne, faultIf, unknownClasses } from "../../checks.ts";
import type { ShardedFit, Transform } from "../../contract.ts";
import { defineTransform } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { acceptsAll } from "../../predictor.ts";

/** Each class's rows in a random order; all rows as one class if there are none. */
function shuffledClasses({ labels, classes, task }: Examples, key: StreamKey): number[][] {
  const byClass = groupBy(new Random(key).shuffle(indices(labels.length)), (row) =>
    task === "classification" ? labels[row] : 0,
  );
  return indices(task === "classification" ? classes.length : 1).map((place) => byClass.get(place) ?? []);
}

/** `before` and `after` are the sizes of the classes, or of all rows as one. */
function findingsOfSizes(before: Float64Array, after: Float64Array, { classes, task }: Examples): Findings {
  const tallies = classes.map((name, k) => `${grouped(after[k])} of ${grouped(before[k])} labelled ${name}`);
  const byClass = task === "classification" ? `: ${listSome(tallies, 6)}` : "";
  return { notes: [`Trained on ${count(sum(after), "row")} from ${grouped(sum(before))}${byClass}.`] };
}

const choosesRows = {
  accepts: acceptsAll,
  apply: (_: Int32Array, features: Features): Features => features,
  trainingRows: (rows: Int32Array): Int32Array => rows,
  findings: (rows: Int32Array, examples: Examples): Findings =>
    findingsOfSizes(sizesIn(examples), sizesIn({ ...examples, labels: takeValues(examples.labels, rows) }), examples),
};

const amount = z.number().gt(0).max(1000);
const amounts = z.union([amount, z.record(z.string(), amount)]);

function amountFor(given: z.output<typeof amounts> | undefined, name: string): number | undefined {
  return typeof given !== "object" ? given : Object.hasOwn(given, name) ? given[name] : undefined;
}

type Amounts = Partial<Record<"fraction" | "ratio", z.output<typeof amounts>>>;

/** How many rows each class is to have, given how many it has. */
function wantedSizes(sizes: Float64Array, classes: string[], { fraction, ratio }: Amounts): Float64Array {
  const rarest = Math.min(...sizes.map((size) => size || Number.POSITIVE_INFINITY));
  return sizes.map((size, k) => {
    const wanted = Math.min(
      size * (amountFor(fraction, classes[k]) ?? 1),
      rarest * (amountFor(ratio, classes[k]) ?? Number.POSITIVE_INFINITY),
    );
    return Math.max(Math.min(1, size), Math.round(wanted));
  });
}

/** The first so many of each class's rows, going round again if it has too few. */
function firstOfEach(members: number[][], wanted: Float64Array): Int32Array {
  return Int32Array.from(members.flatMap((rows, k) => indices(wanted[k]).map((i) => rows[i % rows.length]))).sort();
}

/** Each shard gives its share of a class's wanted rows, rounded so that the shares add up. */
type Quotas = ReturnType<typeof runningSizes> & { wanted: Float64Array; key: StreamKey };

const shardedResample: ShardedFit<Amounts, Quotas> = {
  fit(shards, given, key) {
    const sizes = runningSizes(shardSizesOf(shards));
    return { ...sizes, wanted: wantedSizes(sizes.totals, shards.outline.classes, given), key };
  },
  rowsOf({ totals, before, wanted, key }, examples, index) {
    const members = shuffledClasses(examples, childKey(key, index));
    const own = wanted.map((size, k) => {
      const upTo = (rows: number): number => Math.round(size * (rows / totals[k])) || 0;
      const earlier = before[index * totals.length + k];
      return upTo(earlier + members[k].length) - upTo(earlier);
    });
    return firstOfEach(members, own);
  },
  findings: ({ totals, wanted }, { outline }) => findingsOfSizes(totals, wanted, outline),
};

const resampleInMemory = defineTransform({
  ...choosesRows,
  type: "resample",
  description: "Drops or repeats training rows, class by class",
  params: z.strictObject({
    fraction: amounts
      .optional()
      .describe("The share to keep, for all classes or as class: share; above 1 repeats rows"),
    ratio: amounts
      .optional()
      .describe(
        "In place of fraction: the most rows for each row of the rarest class, for all classes or as class: ratio",
      ),
  }),
  check: ({ fraction, ratio }, { task, classes }) => [
    ...faultIf(task !== "classification", undefined, "needs classes. Use train-size."),
    ...exactlyOne({ fraction, ratio }),
    ...Object.entries({ fraction, ratio }).flatMap(([param, given]) =>
      unknownClasses(param, typeof given === "object" ? given : {}, classes),
    ),
  ],
  fit: (examples, given, { key }) =>
    firstOfEach(shuffledClasses(examples, key), wantedSizes(sizesIn(examples), examples.classes, given)),
  reshape: ({ fraction }, { rows }) =>
    fraction === undefined
      ? {}
      : { rows: Math.ceil(rows * (typeof fraction === "number" ? fraction : Math.max(1, ...Object.values(fraction)))) },
});

/** Its fit is never saved, so that on shards need not be a list of rows. */
export const resample: Transform = { ...resampleInMemory, sharded: shardedResample };

const sizeParams = z.strictObject({
  rows: z.int().min(1).optional().describe("The number of training rows"),
  fraction: z.number().gt(0).max(1).optional().describe("In place of rows: their share"),
});

function sizeOf({ rows, fraction = 1 }: z.output<typeof sizeParams>, available: number): number {
  return Math.min(available, rows ?? Math.max(1, Math.round(fraction * available)));
}

export const trainSize = defineTransform({
  ...choosesRows,
  type: "train-size",
  description: "Trains on a subset that keeps the classes' shares; in a grid, each size holds the smaller ones",
  params: sizeParams,
  scoresTraining: true,
  check: ({ rows, fraction }, shape) => [
    ...exactlyOne({ rows, fraction }),
    ...faultIf(
      (rows ?? 0) > shape.rows,
      "rows",
      `is ${rows}, but there are only ${count(shape.rows, "training row")}. Lower it, or use fraction.`,
    ),
  ],
  reshape: (params, { rows }) => ({ rows: sizeOf(params, rows) }),
  fit(examples, params, { key }) {
    const order = shuffledClasses(examples, key)
      .flatMap((rows) => rows.map((row, rank) => ({ row, place: rank / rows.length })))
      .sort((a, b) => a.place - b.place);
    return Int32Array.from(order.slice(0, sizeOf(params, order.length)), ({ row }) => row).sort();
  },
});
