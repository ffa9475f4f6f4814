/** Generated rows for the tests of sharded tables, and shards that are only in memory. */

import { serial } from "../../src/compute/parallel.ts";
import { totalOfSums } from "../../src/datasets/shards/order-of-sums.ts";
import { summaryRoom } from "../../src/datasets/shards/room.ts";
import { takeExamples } from "../../src/datasets/table.ts";
import { run } from "../../src/index.ts";
import { range } from "./data.ts";
import { rowsFrom } from "./study.ts";

const DAY_MS = 86_400_000;

/**
 * Shards of these rows differ: `size` drifts, and the town Aden comes late though it sorts first. `kind`, `sold` and `amount`
 * are labels, and the columns from `rooms` to `town` have so few values that a tree tries every cut.
 */
export function orders(count, seed = 1) {
  const order = (r, normal) => {
    const below = (limit) => Math.floor(Math.abs(normal()) * 1e6) % limit;
    const late = r / count;
    const [size, age, rooms, floor] = [normal() + 2 * late, 40 + 10 * normal(), below(9), below(14)];
    const town = late > 0.7 && below(3) === 0 ? "Aden" : ["Pune", "Lima", "Oslo", "Cork"][below(4)];
    const worth = size + 0.4 * rooms - 0.05 * age + (floor > 8 ? 1.5 : 0) + (town === "Lima" ? -1 : 0) - 1;
    const noisy = worth + normal();
    return {
      size: Number(size.toFixed(4)),
      age: below(10) === 0 ? "" : Number(age.toFixed(2)),
      rooms,
      floor,
      town: below(50) === 0 ? "" : town,
      day: new Date(Date.UTC(2020, 0, 1) + Math.floor(late * 700) * DAY_MS).toISOString().slice(0, 10),
      weight: (below(4) * (1 + rooms)) / 8,
      fold: "abc"[below(3)],
      kind: noisy > 1.5 ? "high" : noisy > -0.5 ? "middle" : "low",
      sold: noisy > 2 ? "yes" : "no",
      amount: Number((50 + 5 * noisy).toFixed(3)),
    };
  };
  return rowsFrom(count, order, seed);
}

const NO_FEATURES = ["weight", "fold", "kind", "sold", "amount"];

/** The part of a `dataset` that chooses one label of `orders`, and keeps the columns in `kept` from being ignored. */
export function predicting(label, ...kept) {
  return { label, ignore: NO_FEATURES.filter((name) => name !== label && !kept.includes(name)) };
}

/** Each run's record, and the lines of its scores.csv as lists of cells. */
export async function scoredRuns(space, spec, options) {
  const out = space.path(`out-${space.list().length}`);
  const { runs } = await run({ ...spec, output: { scores: true, ...spec.output } }, { out, ...options });
  return runs.map((record) => {
    if (record.status !== "ok") throw new Error(record.error);
    const lines = space.read(out, record.dir, "scores.csv").trim().split("\n").slice(1);
    return {
      ...record,
      lines: lines.map((line) => line.split(",")),
      report: space.json(out, record.dir, "report.json"),
    };
  });
}

/** The runs of a spec in memory, and on shards. */
export async function bothWays(space, spec) {
  const sharded = { ...spec, dataset: { ...spec.dataset, sharded: true } };
  return [await scoredRuns(space, spec), await scoredRuns(space, sharded)];
}

function shardOf(examples, index, published) {
  const kept = new Map();
  const bytesOf = ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength);
  return {
    index,
    parallel: serial,
    examples: () => examples,
    labelled: () => examples,
    published: (name) => published[name],
    keep(name, arrays) {
      const bytes = Buffer.concat(arrays.map(bytesOf));
      kept.set(name, Buffer.concat([bytes, kept.get(name)?.subarray(bytes.length) ?? Buffer.alloc(0)]));
    },
    recall(name, arrays, from = 0) {
      let at = from;
      for (const array of kept.has(name) ? arrays : []) at += kept.get(name).copy(bytesOf(array), 0, at);
      return kept.has(name);
    },
    forget: () => kept.clear(),
  };
}

/**
 * Cuts rows into shards of `each`. With `doublings`, it acts as if the whole table followed itself so many times over;
 * `forgets` says before which passes the shards lose what they have kept.
 */
export function shardsOf(examples, each, { doublings = 0, room = 2 ** 24, forgets = () => false } = {}) {
  const { length } = examples.labels;
  const published = {};
  const all = range(Math.ceil(length / each)).map((index) =>
    shardOf(takeExamples(examples, range(length).slice(index * each, (index + 1) * each)), index, published),
  );
  let [names, passes] = [0, 0];
  const shards = {
    outline: takeExamples(examples, []),
    rows: length * 2 ** doublings,
    room,
    parallel: serial,
    newName: () => `name-${names++}`,
    kept: () => shards,
    publish(value) {
      const name = shards.newName();
      published[name] = structuredClone(value);
      return name;
    },
    pass(pass, args) {
      summaryRoom.reuse();
      if (forgets(passes++)) for (const shard of all) shard.forget();
      const sums = all.map((shard, from) => ({ from, to: from + 1, summary: pass.summarize([shard], args) }));
      let total = totalOfSums(sums, pass);
      for (const _ of range(doublings)) total = pass.add(total, total);
      return total;
    },
  };
  return shards;
}

const onOrders = (dataset, spec) => ({ dataset: { path: "d.csv", sharded: true, ...dataset }, ...spec });

/** Specs for `orders` in d.csv, which between them make every kind of pass. */
export const EVERY_KIND = {
  classification: onOrders(
    { ...predicting("kind", "weight"), weight: "weight" },
    {
      split: { strategy: "random", stratify: true },
      transforms: [{ type: "resample", ratio: 1.1 }],
      model: [
        { type: "random-forest", numTrees: 6, maxDepth: 14 },
        { type: "gradient-boosted-trees", maxIter: 6, subsamplingRate: 0.8, validationFraction: 0.1 },
        { type: "logistic-regression", maxIter: 15 },
        { type: "naive-bayes", modelType: "gaussian" },
      ],
    },
  ),
  regression: onOrders(predicting("amount"), {
    split: { strategy: "time", column: "day" },
    transforms: [{ type: "impute", strategy: "median" }, { type: "standardize" }, { type: "pca", k: 6 }],
    model: [
      { type: "extra-trees", numTrees: 4, maxDepth: 10 },
      { type: "gradient-boosted-trees", maxIter: 4, maxLeaves: 15, validationFolds: 2 },
      { type: "linear-regression" },
    ],
  }),
  clustering: onOrders(predicting("kind"), {
    transforms: [{ type: "min-max" }],
    model: [
      { type: "kmeans", k: 4 },
      { type: "gaussian-mixture", k: 3, covarianceType: "diagonal", maxIter: 5 },
    ],
  }),
};

/** The first run is over at once, and the second takes thousands of passes. */
export const LONG_FIT = onOrders(predicting("sold"), {
  model: [{ type: "baseline" }, { type: "gradient-boosted-trees", maxIter: 300, subsamplingRate: 0.8 }],
});
