/** Profiles a dataset, after a spec's filters if it has any. */

import { existsSync } from "node:fs";
import { CATALOGUE } from "../datasets/catalogue/entries.ts";
import { locateDataset } from "../datasets/catalogue/locate.ts";
import type { Profile } from "../datasets/profile/profile.ts";
import type { ColumnRef } from "../datasets/table.ts";
import { profileJob } from "../engine/stages/profile.ts";
import { Draft } from "../spec/draft.ts";
import { applyIgnore } from "../spec/overrides.ts";
import type { Spec } from "../spec/schema.ts";
import type { CheckedSpec } from "../spec/validate.ts";
import { readSpec, SPEC_FILE, specsIn } from "../spec/yaml.ts";
import { isRecord } from "../support/collections.ts";
import { machineCores } from "../support/cores.ts";
import { NEWEST_EDITION } from "../support/editions.ts";
import { InputError, specError } from "../support/errors.ts";
import { stemOf, writeWhole } from "../support/files.ts";
import { packagePath } from "../support/package.ts";
import { columnsOf, pathsOf } from "./common/arguments.ts";
import { libraryCall } from "./common/call.ts";
import { draftOf, specWith } from "./common/drafts.ts";
import { tellFindings } from "./common/experiment.ts";
import type { DataOptions, DescribeOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";
import type { SpecInput } from "./common/spec-source.ts";
import { accessOf } from "./common/surroundings.ts";

/** Data files, a catalogue name, the path of a spec, or a spec, which here needs no model. */
export type DataSource = string | string[] | (Omit<SpecInput, "model"> & Partial<Pick<SpecInput, "model">>);

/** A profile, with its first rows by column name. */
export interface Description extends Omit<Profile, "shown" | "sample" | "head" | "taskDoubt"> {
  head: Record<string, number | string | null>[];
}

/** @internal */
export async function draftFor(source: DataSource): Promise<Draft> {
  if (isRecord(source)) return draftOf({ model: { type: "baseline" }, ...source });
  const data = pathsOf(
    source,
    "The data must be a path, a list of paths, or a spec such as { dataset: { data: rows } }.",
  );
  const [first] = data;
  const inCatalogue = data.length === 1 && Object.hasOwn(CATALOGUE, first) && !existsSync(first);
  const isSpec =
    SPEC_FILE.test(first) ||
    (!inCatalogue && !existsSync(first) && specsIn(packagePath("experiments")).includes(`${first}.yaml`));
  if (data.length === 1 && isSpec) return readSpec(first);
  const draft = Draft.ofFlags("baseline", stemOf(first));
  draft.set(["dataset", inCatalogue ? "name" : "path"], data.length === 1 ? first : data, "The data");
  return draft;
}

/** @internal */
export async function profileOf(
  draft: Draft,
  { spec, task, home }: CheckedSpec,
  { forgiving, ...wanted }: { columns: ColumnRef[]; ranks: boolean; forgiving?: boolean },
  options: DataOptions,
  session: Session,
): Promise<Profile> {
  session.pool.resize(machineCores());
  session.tell({ kind: "loading" });
  try {
    if (spec.dataset.sharded)
      throw specError(
        ["dataset", "sharded"],
        "keeps the rows out of memory, and describe, init and auto need them there. Set it to false, and add a sample filter.",
      );
    const located = await locateDataset(spec.dataset, home, accessOf(options, session));
    const reading = {
      ...located.options,
      forgiving,
      edition: draft.isOfFlags ? (spec.edition ?? NEWEST_EDITION) : spec.edition,
    };
    const request = { ...located, options: reading, filters: spec.filters, seed: spec.seed, task };
    return await session.pool.run(profileJob, { request, ...wanted });
  } catch (error) {
    throw draft.placed(error);
  }
}

/** @internal */
export async function describeData(
  source: DataSource,
  options: DescribeOptions,
  session: Session,
  use: "describe" | "init" = "describe",
): Promise<{ spec: Spec; profile: Profile }> {
  const { label, columns, html } = options;
  const draft = await draftFor(source);
  if (label !== undefined) draft.set(["dataset", "label"], label, "--label");
  if (options.task !== undefined) draft.set(["task"], options.task, "--task");
  applyIgnore(draft, options.ignore);
  const checked = specWith(draft, options, session);
  const { spec } = checked;
  if (html !== undefined && existsSync(html) && !/\.html?$/i.test(html))
    throw new InputError(
      `--html ${html} would overwrite a file that is not HTML. Name a new one, such as ${spec.name}.html.`,
    );
  // A spec that init writes must run, so there a doubt stops it as it would stop a run.
  const describes = use === "describe";
  const profile = await profileOf(
    draft,
    checked,
    { columns: columnsOf(columns), ranks: describes, forgiving: describes },
    options,
    session,
  );
  tellFindings(profile, session);
  if (html !== undefined)
    writeWhole(html, (await import("../reports/html/profile.ts")).profileHtml(spec.name, profile));
  return { spec, profile };
}

/** @internal */
export function descriptionOf(
  { shown, sample: _sample, taskDoubt: _taskDoubt, head, ...rest }: Profile,
  session: Session,
): Description {
  return {
    ...rest,
    warnings: rest.warnings.map((warning) => session.advice(warning)),
    head: head.map((cells) => Object.fromEntries(shown.map((c, i) => [rest.columns[c].name, cells[i]]))),
  };
}

/** A dataset's columns, first rows, classes, statistics and correlations. Returns what `mlrun describe --json` prints. */
export function describe(source: DataSource, options: DescribeOptions = {}): Promise<Description> {
  return libraryCall("describe", options, async (session) =>
    descriptionOf((await describeData(source, options, session)).profile, session),
  );
}
