/** What `loadTable` finds out of a table in memory, for one in shards: its classes, its gaps, its IDs and its fingerprint. */

import type { Moments } from "../compute/moments.ts";
import { columnMoments, pooledMoments } from "../compute/moments.ts";
import { storedCell } from "../compute/rows.ts";
import { asList, canonical, indices, joined, rowsAreAlike, sum } from "../support/collections.ts";
import { specError } from "../support/errors.ts";
import { sha256 } from "../support/files.ts";
import { LIMITS } from "../support/limits.ts";
import type { Loaded } from "./load.ts";
import { taskGuess, unlabelledWarnings, weightColumnOf } from "./load.ts";
import { fingerprint } from "./profile/fingerprint.ts";
import type { TraitsOf } from "./profile/row-ids.ts";
import { idColumns, namedAsId, traitsOf, withIds } from "./profile/row-ids.ts";
import { scanTable } from "./profile/scan.ts";
import {
  categorySuspicions,
  extremeColumns,
  FEWEST_FOR_COPY,
  idWarning,
  isLabelCopy,
  labelCopyWarning,
  labelWarnings,
} from "./profile/warnings.ts";
import type { Confirmed } from "./reading/confirm.ts";
import { makeTarget } from "./reading/label.ts";
import type { DatasetOptions } from "./reading/options.ts";
import { labelRuleOf } from "./reading/options.ts";
import type { LoadRequest, RowTally } from "./reading/whole-table.ts";
import type { ShardLayout } from "./shards/layout.ts";
import type { Shards } from "./shards/passes.ts";
import { definePass } from "./shards/passes.ts";
import type { LabelMeaning } from "./shards/read-shard.ts";
import type { ValueCounts } from "./shards/value-counts.ts";
import { addedValueCounts, valueCountsIn } from "./shards/value-counts.ts";
import type { Examples, Features, Table } from "./table.ts";
import { classCounts } from "./table.ts";

/** Of a label with more values than there can be classes, so many of the least and of the greatest are kept. */
const KEPT_AT_EACH_END = LIMITS.classes;

function bothEnds(all: ValueCounts): ValueCounts {
  const ends = (cells: Float64Array): Float64Array =>
    joined([cells.subarray(0, KEPT_AT_EACH_END), cells.subarray(-KEPT_AT_EACH_END)]);
  return all.values.length > 2 * KEPT_AT_EACH_END ? { values: ends(all.values), counts: ends(all.counts) } : all;
}

const labelCensus = definePass(
  "label-census",
  (shard, _: undefined) => bothEnds(valueCountsIn(shard.labelled().labels)),
  (earlier, later) => bothEnds(addedValueCounts(earlier, later)),
);

/** The labels of `cells` are as the file has them. */
export function settleLabel(
  cells: Shards,
  { label }: ShardLayout,
  request: LoadRequest,
): LabelMeaning & { doubt?: string } {
  const rule = labelRuleOf(request.options);
  if (!label) return { task: "clustering", rule };
  const { values, counts } = cells.pass(labelCensus, undefined);
  const setting = { partial: values.length === 2 * KEPT_AT_EACH_END, counts: request.counts };
  return { rule, ...makeTarget({ ...label, values, times: counts }, rule, request.task, setting) };
}

interface ColumnSigns {
  first: number;
  last: number;
  rises: boolean;
  /** Within every shard. */
  hardlyRepeats: boolean;
  /** Undefined while the label has been the same throughout each shard. */
  copiesLabel?: boolean;
}

interface ShardProfile {
  moments: Moments;
  hash: string;
  weight: number;
  signs: ColumnSigns[];
}

/** Sparse rows have too many columns to be searched for IDs. */
function signsIn(examples: Examples, tableRows: number): ColumnSigns[] {
  const {
    labels,
    classes,
    features: { matrix, names, levels },
  } = examples;
  const present =
    classes.length > 0
      ? classCounts(labels, classes.length).every((size) => size > 0)
      : !rowsAreAlike(labels, labels.length);
  return (matrix.sparse ? [] : names).map((name, c) => {
    const traits = traitsOf((row) => storedCell(matrix, row, c), labels.length);
    const isSuspect = c in levels ? 2 * levels[c].length > tableRows : namedAsId(name);
    return {
      first: traits.first,
      last: traits.last,
      rises: traits.rises(),
      hardlyRepeats: isSuspect && traits.hardlyRepeats(),
      copiesLabel: present && labels.length >= FEWEST_FOR_COPY ? isLabelCopy(examples, c) : undefined,
    };
  });
}

function joinedSigns(a: ColumnSigns, b: ColumnSigns): ColumnSigns {
  return {
    first: a.first,
    last: b.last,
    rises: a.rises && b.rises && a.last < b.first,
    hardlyRepeats: a.hardlyRepeats && b.hardlyRepeats,
    copiesLabel: a.copiesLabel === undefined ? b.copiesLabel : a.copiesLabel && b.copiesLabel !== false,
  };
}

const profilePass = definePass(
  "profile",
  (shard, tableRows: number): ShardProfile => {
    const examples = shard.examples();
    const { task, features, labels, groups, weights } = examples;
    const moments = columnMoments(features.matrix, shard.parallel);
    const cells: Table = {
      task,
      features: { matrix: features.matrix, names: [], levels: {} },
      target: { name: "", values: labels, classes: [], numeric: true, positive: 0 },
      group: groups && { name: "", values: groups },
      weights,
    };
    const hash = fingerprint(cells, undefined, scanTable(features.matrix, undefined, shard.parallel));
    return { moments, hash, weight: weights ? sum(weights) : labels.length, signs: signsIn(examples, tableRows) };
  },
  (earlier, later) => ({
    moments: pooledMoments(earlier.moments, later.moments),
    hash: sha256(earlier.hash + later.hash),
    weight: earlier.weight + later.weight,
    signs: earlier.signs.map((signs, c) => joinedSigns(signs, later.signs[c])),
  }),
);

function withSettledIds(
  { features, rows, group }: ShardLayout,
  signs: ColumnSigns[],
  options: DatasetOptions,
): Features {
  const traits: TraitsOf = (c) => {
    const { first = 0, last = 0, rises = false, hardlyRepeats = false } = signs[c] ?? {};
    return { rows, first, last, rises: () => rises, hardlyRepeats: () => hardlyRepeats };
  };
  const settled = withIds(features, options, undefined, group?.name, traits);
  const ids = idColumns(settled, traits).map((c) => features.names[c]);
  return { ...settled, about: { ...settled.about, ids } };
}

/** What the readings of a dataset have left, beside its parts. */
export interface ShardsRead extends Omit<Confirmed, "oddities"> {
  layout: ShardLayout;
  columnNames: string[];
  tally: RowTally;
  bytesRead: number;
  formats: string[];
}

/** A table of no rows, and all else that loading gives. `shards` are all the rows, with what their labels mean. */
export function settleTable(
  shards: Shards,
  read: ShardsRead,
  meaning: LabelMeaning & { doubt?: string },
  request: LoadRequest,
): Loaded {
  const { layout, columnNames, tally, guesses, warnings, ...remarks } = read;
  const { task, target, doubt } = meaning;
  const { moments, hash, weight, signs } = shards.pass(profilePass, layout.rows);
  if (weight === 0) throw specError(["dataset", "weight"], "is 0 in every row. Name another column.");
  const features = withSettledIds(layout, signs, request.options);
  const { names, levels, raw, about } = features;
  const noRows = new Float64Array(0);
  const table: Table = {
    task,
    features,
    target: target && { ...target, values: noRows },
    group: layout.group && { ...layout.group, values: noRows },
    weights: layout.weighted ? noRows : undefined,
    trainRows: layout.trainRows,
  };
  const columns = indices(names.length);
  const columnWarnings = columns.flatMap((c) => {
    if (signs[c]?.copiesLabel && !raw?.[c]) return [labelCopyWarning(names[c])];
    return about?.ids?.includes(names[c]) ? [idWarning(names[c])] : [];
  });
  return {
    ...remarks,
    table,
    sharded: { layout: { ...layout, features }, meaning: { task, rule: meaning.rule, target: table.target } },
    fingerprint: sha256(
      canonical(["sharded", names, levels, raw, target?.classes, layout.group?.levels, layout.trainRows, hash]),
    ),
    streamedRows: 0,
    withMissing: columns.filter((c) => moments.count[c] < layout.rows),
    withNegative: columns.filter((c) => moments.min[c] < 0 && !raw?.[c]),
    guesses: { ...guesses, ...taskGuess(request, table) },
    warnings: [
      ...warnings,
      ...unlabelledWarnings(tally.unlabelled),
      ...asList(doubt),
      ...columnWarnings,
      ...categorySuspicions(table, columns),
      ...labelWarnings(target?.classes ?? [], []),
      ...extremeColumns(moments, names),
    ],
    columnNames,
    rowsRead: tally.read,
    weightColumn: weightColumnOf(request.options, columnNames),
    textLabel: layout.label?.levels !== undefined,
  };
}
