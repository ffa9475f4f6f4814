/** The spec that `mlrun auto` runs, and leaves behind. */

import { relative, resolve, sep } from "node:path";
import { stringify } from "yaml";
import { AUTO } from "../algorithms/ensembles/members.ts";
import { baseline } from "../algorithms/models/baseline/index.ts";
import { isRemote } from "../datasets/files/paths.ts";
import type { Profile } from "../datasets/profile/profile.ts";
import { type ColumnRef, findColumn } from "../datasets/table.ts";
import { allMetrics } from "../evaluation/metrics/registry.ts";
import { asList, isRecord, namesOf, sum } from "../support/collections.ts";
import { NEWEST_EDITION } from "../support/editions.ts";
import { InputError } from "../support/errors.ts";
import type { Params } from "../support/schema.ts";
import type { Draft } from "./draft.ts";
import type { Spec } from "./schema.ts";

export const AUTO_SPEC_FILE = "spec.yaml";

export interface AutoFlags {
  test?: string;
  task?: string;
  metric?: string;
  effort?: string;
  group?: ColumnRef | ColumnRef[];
  time?: string | number;
}

/** Each fold costs a whole search, so auto turns to a single test side sooner than other models do. */
const FEW_ROWS = 2000;

/** Sets what the flags alone decide. */
export function startAutoDraft(draft: Draft, flags: AutoFlags): void {
  const splits = (["test", "group", "time"] as const).filter((name) => flags[name] !== undefined);
  if (splits.length > 1)
    throw new InputError(`--${splits[0]} and --${splits[1]} each choose the test rows. Keep one of them.`);
  const { dataset } = draft.value;
  if (flags.test !== undefined) {
    if (!isRecord(dataset) || dataset.path === undefined)
      throw new InputError("--test goes with a file of training rows. Name one.");
    draft.set(["dataset", "train"], dataset.path, "The data");
    draft.set(["dataset", "path"], undefined, "The data");
    draft.set(["dataset", "test"], flags.test, "--test");
  }
  draft.value.edition ??= NEWEST_EDITION;
  draft.value.model = [{ type: AUTO, effort: flags.effort ?? "medium" }, { type: baseline.type }];
  draft.attribute(["model", 0, "effort"], "--effort");
  for (const key of ["task", "metric"] as const) if (flags[key] !== undefined) draft.set([key], flags[key], `--${key}`);
  // A metric of one task says which it is.
  if (flags.metric !== undefined && Object.hasOwn(allMetrics(), flags.metric) && flags.task === undefined)
    draft.set(["task"], allMetrics()[flags.metric].task, "--metric");
}

/** Accuracy says little when one class has nearly all the rows. */
function metricFor({ classes }: Profile): string {
  if (!classes) return "rmse";
  if (classes.length === 2) return "rocAuc";
  const sizes = classes.map(({ count: rows }) => rows);
  return Math.max(...sizes) > 0.8 * sum(sizes) ? "macroF1" : "accuracy";
}

/** With fewer rows of one of two classes than this, a fifth of the rows would test one of them or none. */
const FEW_OF_A_CLASS = 10;

/** What `--group` gives. `groups` is how many there are, if that is known. */
export function groupedSplit(rows: number, stratify: boolean, group: ColumnRef | ColumnRef[], groups = rows): Params {
  return { strategy: "k-fold", folds: Math.max(2, Math.min(rows < FEW_ROWS ? 5 : 3, groups)), stratify, group };
}

/** What `--time` gives. */
export function splitInTime(column: ColumnRef): Params {
  return { strategy: "time", column };
}

/** A name with commas is a list, unless a column has just that name. */
function groupColumns(group: NonNullable<AutoFlags["group"]>, names: string[]): ColumnRef | ColumnRef[] {
  const isList = typeof group === "string" && group.includes(",") && findColumn(names, group) < 0;
  const listed = isList ? group.split(",").map((name) => name.trim()) : asList(group);
  return listed.length === 1 ? listed[0] : listed;
}

function splitFor({ rows, classes, columns }: Profile, { group, time }: AutoFlags): Params {
  if (time !== undefined) return splitInTime(time);
  const stratify = classes !== undefined;
  if (group !== undefined) {
    const named = groupColumns(group, namesOf(columns));
    const groups = Array.isArray(named) ? undefined : columns[findColumn(namesOf(columns), named)]?.distinct;
    return groupedSplit(rows, stratify, named, groups);
  }
  const hasRareClass = classes?.length === 2 && classes.some(({ count: size }) => size < FEW_OF_A_CLASS);
  if (rows >= FEW_ROWS && !hasRareClass) return { strategy: "random", test: 0.2, stratify };
  return { strategy: "k-fold", folds: Math.max(2, Math.min(5, rows)), stratify };
}

/** Parts the `--set` flags into those that adjust the split that auto will choose, and so must wait for it, and the others. */
export function splitAdjustments(set: string[]): { adjustments: string[]; others: string[] } {
  const choosesSplit = set.some((assignment) => /^\s*split(\.strategy)?\s*=/.test(assignment));
  const adjustments = choosesSplit ? [] : set.filter((assignment) => /^\s*split\./.test(assignment));
  return { adjustments, others: set.filter((assignment) => !adjustments.includes(assignment)) };
}

/** Sets what is left open, by a look at the data. */
export function finishAutoDraft(draft: Draft, { dataset }: Spec, profile: Profile, flags: AutoFlags): void {
  const { value } = draft;
  value.task ??= profile.classes ? "classification" : "regression";
  value.metric ??= metricFor(profile);
  const divided = flags.group ?? flags.time;
  const hasOwnSplit = dataset.test !== undefined || (dataset.name !== undefined && divided === undefined);
  if (value.split === undefined && !hasOwnSplit) {
    const source = flags.time !== undefined ? "--time" : divided !== undefined ? "--group" : "The split";
    draft.set(["split"], splitFor(profile, flags), source);
  }
}

/** As YAML that lies in `folder`. */
export function autoSpecText({ value, home }: Draft, folder: string): string {
  const moved = (paths: unknown): unknown =>
    Array.isArray(paths)
      ? paths.map(moved)
      : typeof paths === "string" && !isRemote(paths)
        ? relative(folder, resolve(home.folder, paths)).replaceAll(sep, "/")
        : paths;
  const given = isRecord(value.dataset) ? value.dataset : {};
  const dataset = { ...given, path: moved(given.path), train: moved(given.train), test: moved(given.test) };
  const { edition, name = home.name, seed = 1, task, metric } = value;
  const spec = { edition, name, seed, task, metric, ...value, dataset, parallelism: undefined };
  return `# What mlrun auto ran. \`mlrun experiment\` on this file gives the same bits.\n${stringify(spec)}`;
}
