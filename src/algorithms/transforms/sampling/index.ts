/** Steps that choose among the training rows. Test rows pass through untouched. */

import * as z from "zod";
import { takeValues } from "../../../compute/matrix.ts";
import { Random, type StreamKey } from "../../../compute/random.ts";
import { classCounts, type Examples, type Features } from "../../../datasets/table.ts";
import { groupBy, indices } from "../../../support/collections.ts";
import { count, grouped, listSome } from "../../../support/words.ts";
import { exactlyOne, faultIf, unknownClasses } from "../../checks.ts";
import { acceptsAll, defineTransform } from "../../contract.ts";
import type { Findings } from "../../findings.ts";

/** Each class's rows in a random order; all rows as one class if there are none. */
function shuffledClasses({ labels, classes, task }: Examples, key: StreamKey): number[][] {
  const byClass = groupBy(new Random(key).shuffle(indices(labels.length)), (row) =>
    task === "classification" ? labels[row] : 0,
  );
  return indices(task === "classification" ? classes.length : 1).map((place) => byClass.get(place) ?? []);
}

const choosesRows = {
  accepts: acceptsAll,
  apply: (_: Int32Array, features: Features): Features => features,
  trainingRows: (rows: Int32Array): Int32Array => rows,
  findings(rows: Int32Array, { labels, classes, task }: Examples): Findings {
    const [before, after] = [labels, takeValues(labels, rows)].map((each) => classCounts(each, classes.length));
    const tallies = classes.map((name, k) => `${grouped(after[k])} of ${grouped(before[k])} labelled ${name}`);
    const byClass = task === "classification" ? `: ${listSome(tallies, 6)}` : "";
    return { notes: [`Trained on ${count(rows.length, "row")} from ${grouped(labels.length)}${byClass}.`] };
  },
};

const amount = z.number().gt(0).max(1000);
const amounts = z.union([amount, z.record(z.string(), amount)]);

function amountFor(given: z.output<typeof amounts> | undefined, name: string): number | undefined {
  return typeof given !== "object" ? given : Object.hasOwn(given, name) ? given[name] : undefined;
}

export const resample = defineTransform({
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
  fit(examples, { fraction, ratio }, { key }) {
    const members = shuffledClasses(examples, key);
    const rarest = Math.min(...members.map(({ length }) => length || Number.POSITIVE_INFINITY));
    return Int32Array.from(
      members.flatMap((rows, k) => {
        const name = examples.classes[k];
        const wanted = Math.min(
          rows.length * (amountFor(fraction, name) ?? 1),
          rarest * (amountFor(ratio, name) ?? Number.POSITIVE_INFINITY),
        );
        return indices(Math.max(Math.min(1, rows.length), Math.round(wanted))).map((i) => rows[i % rows.length]);
      }),
    ).sort();
  },
  reshape: ({ fraction }, { rows }) =>
    fraction === undefined
      ? {}
      : { rows: Math.ceil(rows * (typeof fraction === "number" ? fraction : Math.max(1, ...Object.values(fraction)))) },
});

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
