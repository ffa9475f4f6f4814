/** Which of a dataset's columns is the label, the group, or a feature. */

import { asList, indices } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import type { Oddity } from "../formats/oddities.ts";
import type { DataFile, ReadContext } from "../formats/source.ts";
import type { ColumnRef, Task } from "../table.ts";
import type { OpenDataset } from "./dataset.ts";
import { addCompanions, takeForCategories } from "./given-types.ts";
import { openDataset } from "./open-files.ts";
import { labelRuleOf, type Settled } from "./options.ts";
import { Selection, type SelectionRequest } from "./selection.ts";

export interface ReadRequest extends SelectionRequest {
  files: DataFile[];
  /** The column that the split names, and what it takes it for. Only times are a feature as well. */
  group?: { column: ColumnRef; use: "groups" | "folds" | "times" };
  /** Left out when the label may decide. */
  task?: Task;
  /** Whether to guess a label column when neither the spec nor the format names one. */
  needsLabel: boolean;
  guessesNoLabel?: boolean;
  /** Keeps the label among the features as well, and rows that have none, to describe the data as it is. */
  whole?: boolean;
  /** Given if all the rows were surveyed and read elsewhere, and these are the ones that were kept. */
  surveyed?: { settled: Settled; oddities: Oddity[] };
}

const LABEL_NAMES = ["label", "class", "target", "y"];

function findLabel(
  { options, needsLabel, guessesNoLabel }: ReadRequest,
  dataset: OpenDataset,
  context: ReadContext,
): number | undefined {
  const { column } = labelRuleOf(options);
  if (column !== undefined) return dataset.find(column, ["dataset", "label"]);
  if (dataset.first.label !== undefined) return dataset.first.label;
  if (guessesNoLabel) return undefined;
  const names = dataset.columns.map(({ name, aside }) => (aside ? "" : name.toLowerCase()));
  // Clustering needs no label, but must not take an obvious one for a feature.
  const named = LABEL_NAMES.slice(0, needsLabel ? undefined : 2)
    .map((name) => names.indexOf(name))
    .find((position) => position >= 0);
  if (named === undefined && !needsLabel) return undefined;
  const guess =
    named ??
    Math.max(
      0,
      dataset.columns.findLastIndex(({ aside, fromFolder }) => !aside && !fromFolder),
    );
  context.guess("label", dataset.first.named ? dataset.columns[guess].name : guess);
  return guess;
}

/** An open dataset, with the part that each column plays. */
export interface Roles {
  dataset: OpenDataset;
  selection: Selection;
  label?: number;
  group?: number;
  features(): number[];
}

export async function openRoles(request: ReadRequest, context: ReadContext): Promise<Roles> {
  const { options, whole } = request;
  const dataset = await openDataset(request.files, options, context);
  const { columns } = dataset;
  const label = findLabel(request, dataset, context);
  const use = request.group?.use;
  const group = request.group && dataset.find(request.group.column, ["split", use === "groups" ? "group" : "column"]);
  const apart = use === "times" ? undefined : group;
  if (apart !== undefined) columns[apart].exact = true;
  for (const c of [label, apart]) if (c !== undefined) takeForCategories(columns[c]);
  const weight =
    options.weight === undefined || options.weight === false
      ? undefined
      : dataset.find(options.weight, ["dataset", "weight"]);
  if (weight !== undefined && weight === label)
    throw specError(["dataset", "weight"], "is the label. Name another column, or set dataset.label.");
  if (label !== undefined) {
    const { shift, threshold, transform, map, classes } = labelRuleOf(options);
    const measured = request.task === "regression" || (shift ?? threshold ?? transform) !== undefined;
    // Words that a rule renames, or that are to be classes, stay as they are.
    const renamed = (map ?? classes) !== undefined;
    const named = renamed || columns[label].named || (request.task === "classification" && !measured);
    Object.assign(columns[label], { measured, exact: !measured, loose: true, mayMeasure: !renamed, named });
  }
  const ignored = new Set(asList(options.ignore).map((ref, i) => dataset.find(ref, ["dataset", "ignore", i])));
  const isFeature = (c: number): boolean =>
    !ignored.has(c) &&
    (whole
      ? !columns[c].aside || !!columns[c].levels
      : !columns[c].aside && c !== label && c !== apart && c !== weight);
  const selection = new Selection(
    dataset,
    request,
    { label, weight, time: use === "times" ? group : undefined },
    request.needsLabel && !whole,
  );
  const features = (): number[] => indices(columns.length).filter(isFeature);
  for (const c of whole || !options.plans ? [] : features()) addCompanions(columns, c);
  return { dataset, label, group, selection, features };
}
