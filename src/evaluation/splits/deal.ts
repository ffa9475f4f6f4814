/** Deals rows into folds at random. Every split into folds, of a dataset or inside its training rows, is made here. */

import { Random, type StreamKey } from "../../compute/random.ts";
import { groupBy, indices, sum } from "../../support/collections.ts";
import { rowsWhere, type Trial, trialOf } from "./trial.ts";

export interface Dealt {
  rows: number;
  /** Each row's class, if the classes are to be spread evenly. */
  strata?: Float64Array;
  /** Each row's group, if the groups are to stay whole. */
  groups?: Float64Array;
}

/** Ways to deal that are equally fair, but give different folds. Each use keeps the one that it was released with. */
export interface Dealing {
  /** In which order the classes' rows are dealt. */
  classOrder: "sorted" | "as drawn";
  /** In which order the groups lie before they are shuffled. */
  groupOrder: "sorted" | "as met";
  /** Whether a group goes to the fold that has the most room for it, or just to the next. */
  balancesGroups: boolean;
}

export const K_FOLD: Dealing = { classOrder: "sorted", groupOrder: "sorted", balancesGroups: true };

/** Each row's place in a random order that goes through the classes one after another. */
export function shuffledPlaces({ rows, strata }: Dealt, key: StreamKey, { classOrder } = K_FOLD): Int32Array {
  const order = new Random(key).shuffle(rowsWhere(rows, () => true));
  const classOf = (row: number): number => (strata ? strata[row] : 0);
  const sizes: number[] = [];
  const drawn: number[] = [];
  for (const row of order) {
    if (sizes[classOf(row)] === undefined) drawn.push(classOf(row));
    sizes[classOf(row)] = (sizes[classOf(row)] ?? 0) + 1;
  }
  const next = new Int32Array(sizes.length);
  let start = 0;
  for (const label of classOrder === "sorted" ? drawn.toSorted((a, b) => a - b) : drawn) {
    next[label] = start;
    start += sizes[label];
  }
  const places = new Int32Array(rows);
  for (const row of order) places[row] = next[classOf(row)]++;
  return places;
}

/** The largest group first, each to the fold with the fewest rows of its classes, and then with the fewest of any. */
function balancedFolds(groups: number[][], { strata }: Dealt, folds: number, key: StreamKey): Int32Array {
  const classOf = (row: number): number => (strata ? strata[row] : 0);
  const classCount = 1 + (strata?.reduce((most, label) => Math.max(most, label), 0) ?? 0);
  const loads = indices(folds).map(() => new Float64Array(classCount));
  const foldOf = new Int32Array(groups.length);
  const order = new Random(key).shuffle(indices(groups.length)).sort((a, b) => groups[b].length - groups[a].length);
  for (const group of order) {
    const alike = loads.map((load) => sum(groups[group].map((row) => load[classOf(row)])));
    const sizes = loads.map((load) => sum(load));
    const fold = indices(folds).reduce((best, other) =>
      (alike[other] - alike[best] || sizes[other] - sizes[best]) < 0 ? other : best,
    );
    foldOf[group] = fold;
    for (const row of groups[group]) loads[fold][classOf(row)]++;
  }
  return foldOf;
}

/** Each row's fold. If there is only one group, it is parted. */
export function dealRows(dealt: Dealt, folds: number, key: StreamKey, dealing: Dealing): Int32Array {
  const { rows, strata, groups: groupOf } = dealt;
  const inTurn = (units: Dealt): Int32Array => shuffledPlaces(units, key, dealing).map((place) => place % folds);
  const byValue = groupOf ? [...groupBy(indices(rows), (row) => groupOf[row])] : [];
  if (byValue.length < 2) return inTurn(dealt);
  if (dealing.groupOrder === "sorted") byValue.sort(([a], [b]) => a - b);
  const groups = byValue.map(([, members]) => members);
  const foldOfGroup = dealing.balancesGroups
    ? balancedFolds(groups, dealt, folds, key)
    : inTurn({ rows: groups.length, strata: strata && Float64Array.from(groups, ([first]) => strata[first]) });
  const foldOf = new Int32Array(rows);
  for (const [group, members] of groups.entries()) for (const row of members) foldOf[row] = foldOfGroup[group];
  return foldOf;
}

/** A trial for each fold that has rows on both sides. A row whose fold is negative is always trained on. */
export function trialsOfFolds(foldOf: Int32Array, folds: number): Trial[] {
  const sizes = new Int32Array(folds);
  for (const fold of foldOf) if (fold >= 0) sizes[fold]++;
  return indices(folds)
    .filter((fold) => sizes[fold] > 0 && sizes[fold] < foldOf.length)
    .map((fold, place) =>
      trialOf(`fold-${place + 1}`, foldOf.length, sizes[fold], () => (row) => foldOf[row] === fold),
    );
}
