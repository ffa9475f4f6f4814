/** The spec that `mlrun auto` runs, and leaves behind. */

import { relative, resolve, sep } from "node:path";
import { stringify } from "yaml";
import { AUTO } from "../algorithms/ensembles/auto/index.ts";
import { baseline } from "../algorithms/models/baseline/index.ts";
import { isRemote } from "../datasets/files/paths.ts";
import type { Profile } from "../datasets/profile/profile.ts";
import { findColumn } from "../datasets/table.ts";
import { allMetrics } from "../evaluation/metrics/registry.ts";
import { isRecord, namesOf, sum } from "../support/collections.ts";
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
  group?: string | number;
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

function splitFor({ rows, classes, columns }: Profile, { group, time }: AutoFlags): Params {
  if (time !== undefined) return { strategy: "time", column: time };
  const stratify = classes !== undefined;
  const groups = group === undefined ? undefined : columns[findColumn(namesOf(columns), group)]?.distinct;
  if (rows >= FEW_ROWS && group === undefined) return { strategy: "random", test: 0.2, stratify };
  return { strategy: "k-fold", folds: Math.max(2, Math.min(rows < FEW_ROWS ? 5 : 3, groups ?? rows)), stratify, group };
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
