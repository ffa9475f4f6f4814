/** Splits inside a trial's training rows. They respect its groups or its times, as the trial itself does. */

import { Random, type StreamKey } from "../../compute/random.ts";
import { classCounts, type Examples, timeNear } from "../../datasets/table.ts";
import { groupBy, indices, sum } from "../../support/collections.ts";
import { type Dealing, type Dealt, dealRows, K_FOLD, shuffledPlaces, trialsOfFolds } from "./deal.ts";
import { innerTimeTrials } from "./time.ts";
import { rowsWhere, type Trial, type TrialRows } from "./trial.ts";

type Rows = Pick<Examples, "task" | "labels" | "classes" | "groups" | "time">;

export interface FoldRules extends Dealing {
  /** Whether a class that lies in one fold alone is never held out, so that every fit knows all the classes. */
  keepsLoneClasses?: boolean;
}

/** How each user of inner folds deals them. */
export const FOLD_RULES = {
  tuning: K_FOLD,
  /** For ensembles, auto and boosting, which put together what was fitted on different folds. */
  blending: { classOrder: "as drawn", groupOrder: "as met", balancesGroups: true, keepsLoneClasses: true },
  /** Every row must be held out once. */
  encoding: { classOrder: "sorted", groupOrder: "as met", balancesGroups: false },
} satisfies Record<string, FoldRules>;

function dealtOf({ task, labels, groups }: Rows): Dealt {
  return { rows: labels.length, strata: task === "classification" ? labels : undefined, groups };
}

function keepLoneClasses(foldOf: Int32Array, strata: Float64Array): void {
  const seenIn: Set<number>[] = [];
  for (let row = 0; row < strata.length; row++) {
    seenIn[strata[row]] ??= new Set();
    seenIn[strata[row]].add(foldOf[row]);
  }
  for (let row = 0; row < strata.length; row++) if (seenIn[strata[row]].size === 1) foldOf[row] = -1;
}

/** Up to `folds` folds: no more than there are groups, and none if no row can be spared. */
export function innerFolds(rows: Rows, folds: number, key: StreamKey, rules: FoldRules): Trial[] {
  if (rows.time) return innerTimeTrials(rows.time, folds);
  const dealt = dealtOf(rows);
  const foldOf = dealRows(dealt, folds, key, rules);
  if (rules.keepsLoneClasses && dealt.strata) keepLoneClasses(foldOf, dealt.strata);
  return trialsOfFolds(foldOf, folds);
}

function classOfRow({ labels, classes }: Rows): (row: number) => number {
  return (row) => (classes.length > 0 ? labels[row] : 0);
}

function classSizes({ labels, classes }: Rows): Float64Array {
  return classes.length > 0 ? classCounts(labels, classes.length) : Float64Array.of(labels.length);
}

/** Whole groups in a random order, each taken while it adds more to the classes that lack rows than to those that do not. */
function heldGroups(rows: Rows, groups: Float64Array, share: number, key: StreamKey): (row: number) => boolean {
  const left = classSizes(rows);
  const wanted = left.map((size) => Math.ceil(size * share));
  const held = new Set<number>();
  for (const [group, members] of new Random(key).shuffle([...groupBy(indices(groups.length), (row) => groups[row])])) {
    const byClass = [...groupBy(members, classOfRow(rows))];
    const useful = sum(byClass.map(([label, { length }]) => (wanted[label] > 0 ? length : -length)));
    if (useful < 0 || byClass.some(([label, { length }]) => length === left[label])) continue;
    for (const [label, { length }] of byClass) {
      wanted[label] -= length;
      left[label] -= length;
    }
    held.add(group);
  }
  return (row) => held.has(groups[row]);
}

function heldRows(rows: Rows, share: number, key: StreamKey): (row: number) => boolean {
  const places = shuffledPlaces(dealtOf(rows), key);
  const sizes = classSizes(rows);
  const ends = sizes.map((size, label) => sum(sizes.subarray(0, label)) + Math.min(size - 1, Math.ceil(size * share)));
  const classOf = classOfRow(rows);
  return (row) => places[row] < ends[classOf(row)];
}

function latestRows(rows: Rows, { values, gap }: NonNullable<Rows["time"]>, share: number): TrialRows | undefined {
  const start = timeNear(values.slice().sort(), (1 - share) * values.length);
  const train = rowsWhere(values.length, (row) => values[row] < start - gap);
  if (new Set(train.map(classOfRow(rows))).size < Math.max(1, rows.classes.length)) return undefined;
  return { train, test: rowsWhere(values.length, (row) => values[row] >= start) };
}

/** Holds out about `share` of each class, or the latest rows. Every class keeps a row to train on. */
export function innerHoldOut(rows: Rows, share: number, key: StreamKey): TrialRows | undefined {
  const { labels, groups, time } = rows;
  if (time) return latestRows(rows, time, share);
  const grouped = groups && new Set(groups).size < groups.length;
  const isHeld = grouped ? heldGroups(rows, groups, share, key) : heldRows(rows, share, key);
  return { train: rowsWhere(labels.length, (row) => !isHeld(row)), test: rowsWhere(labels.length, isHeld) };
}
