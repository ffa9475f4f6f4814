/** The statistics that `mlrun describe` shows. */

import { differByRounding, dot } from "../../compute/math.ts";
import { type Matrix, sampledRows, takeValues } from "../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../compute/parallel.ts";
import { correlationMatrix } from "../../compute/products.ts";
import { selectColumns } from "../../compute/rewrite.ts";
import { readColumns, readRow } from "../../compute/rows.ts";
import { asList, indices, quantile, rangeOf, spaced, sum, unique } from "../../support/collections.ts";
import { parseDate } from "../../support/dates.ts";
import { EDITIONS } from "../../support/editions.ts";
import { InputError, SpecError } from "../../support/errors.ts";
import { KINDS } from "../cells/kinds.ts";
import { readContext } from "../formats/source.ts";
import { type ConfirmedRows, readConfirmed } from "../reading/confirm.ts";
import { wordCount } from "../reading/free-text.ts";
import { makeTarget } from "../reading/label.ts";
import { missingAdvice } from "../reading/oddity-text.ts";
import { labelRuleOf } from "../reading/options.ts";
import type { LoadRequest } from "../reading/whole-table.ts";
import {
  type ColumnRef,
  classCounts,
  columnType,
  type Features,
  findColumn,
  measureOf,
  noSuchColumn,
  type Series,
  shownCell,
  sortedValues,
  type Target,
  takeFeatures,
  textAt,
} from "../table.ts";
import { findCopies, repeatWarnings } from "./copies.ts";
import type { ColumnProfile, Profile, Relevance } from "./profile.ts";
import { idColumns, withIds } from "./row-ids.ts";
import { scanTable } from "./scan.ts";
import { sentinelWarnings } from "./sentinels.ts";
import { loneClasses, suspicions } from "./warnings.ts";

const MAX_SHOWN = 100;
const BARS = 24;

function profileColumn(features: Features, column: number, cells: Float64Array): ColumnProfile {
  const [name, levels, raw] = [features.names[column], features.levels[column], features.raw?.[column]];
  const measure = measureOf(features, column);
  const sorted = sortedValues(cells);
  const { length } = sorted;
  let distinct = 0;
  for (let i = 0; i < length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) distinct++;
  const blank: ColumnProfile = {
    name,
    type: measure?.type ?? columnType(features, column),
    unit: measure?.unit,
    count: length,
    missing: cells.length - length,
    distinct,
    mean: null,
    std: null,
    min: null,
    q1: null,
    median: null,
    q3: null,
    max: null,
  };
  if (levels)
    return {
      ...blank,
      top: Array.from(classCounts(sorted, levels.length), (times, place) => ({ value: levels[place], count: times }))
        .sort((a, b) => b.count - a.count)
        .slice(0, 10),
    };
  if (length === 0) return blank;
  if (raw?.type === "free-text")
    return { ...blank, words: sum(sorted.map((place) => wordCount(textAt(raw, place)))) / length };
  if (raw) return { ...blank, range: [KINDS[raw.type].show(sorted[0]), KINDS[raw.type].show(sorted[length - 1])] };
  const [min, q1, median, q3, max] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantile(sorted, share));
  const constant = differByRounding(min, max);
  const mean = constant ? median : sum(sorted) / length;
  const histogram: number[] = Array(Math.min(BARS, distinct)).fill(0);
  let squares = 0;
  for (let i = 0; i < length; i++) {
    squares += (sorted[i] - mean) * (sorted[i] - mean);
    histogram[Math.min(histogram.length - 1, Math.floor(((sorted[i] - min) / (max - min)) * histogram.length) || 0)]++;
  }
  return {
    ...blank,
    mean,
    std: length > 1 ? Math.sqrt((constant ? 0 : squares) / (length - 1)) : null,
    min,
    q1,
    median,
    q3,
    max,
    histogram,
  };
}

const profileLoop = defineLoop(
  "profile-columns",
  ({ features, blocks }: { features: Features; blocks: Blocks }) =>
    (block) => {
      const [from, to] = blockRange(blocks, block);
      return readColumns(features.matrix, from, to).map((cells, i) => profileColumn(features, from + i, cells));
    },
);

function pairCorrelation(a: Float64Array, b: Float64Array): number {
  const [x, y] = [a, b].map((cells) => {
    const both = cells.filter((_, r) => !Number.isNaN(a[r] + b[r]));
    const mean = sum(both) / both.length;
    return differByRounding(...rangeOf(both)) ? both.fill(0) : both.map((cell) => cell - mean);
  });
  return dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));
}

function correlationsOf(
  all: Matrix,
  numeric: number[],
  columns: ColumnProfile[],
  parallel: Parallel,
): Profile["correlation"] {
  if (numeric.length === 0) return { columns: [], matrix: [] };
  const matrix = selectColumns(all, numeric);
  const complete = correlationMatrix(matrix, parallel);
  const gappy = numeric.map((c) => columns[c].missing > 0);
  const cells = gappy.includes(true) ? readColumns(matrix, 0, matrix.cols) : [];
  const lower = numeric.map((_, i) =>
    indices(i + 1).map((j) =>
      gappy[i] || gappy[j] ? pairCorrelation(cells[i], cells[j]) : complete[i * matrix.cols + j],
    ),
  );
  return {
    columns: numeric.map((c) => columns[c].name),
    matrix: numeric.map((_, i) => numeric.map((__, j) => orNull(lower[Math.max(i, j)][Math.min(i, j)]))),
  };
}

function orNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

/** The label's classes, unless it is a measurement or cannot be a label. */
function targetOf(
  label: Series | undefined,
  request: LoadRequest,
): { target?: Target; doubt?: string; labelled: number[] } | undefined {
  if (!label) return undefined;
  const labelled = indices(label.values.length).filter((r) => !Number.isNaN(label.values[r]));
  try {
    const known = { ...label, values: takeValues(label.values, labelled) };
    const counts = EDITIONS[request.options.edition ?? 1].smallCounts ? "any" : "many";
    return { labelled, ...makeTarget(known, labelRuleOf(request.options), request.task, { counts }) };
  } catch (error) {
    if (error instanceof SpecError && error.problems[0].path.length === 2) return undefined;
    throw error;
  }
}

/** No one would guess a label with more classes than this. */
const MOST_GUESSED_CLASSES = 100;

function isPoorGuess(target: Target): boolean {
  const { classes, numeric } = target;
  if (classes.length > MOST_GUESSED_CLASSES) return true;
  const areDates = classes.length > 0 && !numeric && classes.every((text) => parseDate(text)?.evident);
  return areDates || (!numeric && loneClasses(target) !== undefined);
}

/** A column that was only guessed to be the label, and makes a poor one, is read again as any other. */
async function readLabelled(
  request: LoadRequest,
  parallel: Parallel,
): Promise<ConfirmedRows & Partial<ReturnType<typeof targetOf>>> {
  const whole = { ...request, needsLabel: request.task !== "clustering", whole: true };
  const read = await readConfirmed(whole, readContext(parallel));
  const found = targetOf(read.label, request);
  if (!("dataset.label" in read.guesses)) return { ...read, ...found };
  if (found?.target && !isPoorGuess(found.target)) return { ...read, ...found };
  return readConfirmed({ ...whole, needsLabel: false, guessesNoLabel: true }, readContext(parallel));
}

/** `rank` is given the labelled rows, and the place of the label among their columns. */
export async function profileDataset(
  request: LoadRequest,
  wanted: ColumnRef[],
  parallel: Parallel,
  rank?: (features: Features, target: Target, label: number) => Relevance[],
): Promise<Profile> {
  const {
    label,
    guesses,
    warnings,
    oddities,
    untidy,
    target,
    doubt,
    labelled = [],
    ...read
  } = await readLabelled(request, parallel);
  const features = withIds(read.features, request.options, label?.values);
  const { matrix, names } = features;
  const rows = matrix.rows.length;
  const blocks = blocksOf(matrix.cols, Math.max(1, Math.min(32, Math.floor(2 ** 22 / rows))));
  const columns = parallel.map(profileLoop, { features, blocks }, blocks.count).flat();
  const named = wanted.map((ref) => {
    if (findColumn(names, ref) < 0) throw new InputError(`--columns ${noSuchColumn(names, ref)}`);
    return findColumn(names, ref);
  });
  const shown = unique(named.length > 0 ? named : spaced(indices(names.length), MAX_SHOWN)).sort((a, b) => a - b);
  const cellsOf = (row: number): (number | null)[] => {
    const cells = readRow(matrix, row);
    return shown.map((c) => orNull(cells[c]));
  };
  const picks = Array.from(sampledRows(target ? labelled.length : rows, 400));
  const classes = target?.classes.length
    ? Array.from(classCounts(target.values, target.classes.length), (times, k) => ({
        value: target.classes[k],
        count: times,
      }))
    : undefined;
  const numeric = shown.filter((c) => columnType(features, c) === "number");
  const scan = scanTable(matrix, undefined, parallel);
  return {
    rows,
    columns,
    label: target?.name,
    classes,
    ids: idColumns(features)
      .map((c) => names[c])
      .filter((name) => name !== label?.name),
    untidy,
    shown,
    head: indices(Math.min(5, rows)).map((row) =>
      cellsOf(row).map((cell, i) => shownCell(features, shown[i], cell ?? Number.NaN)),
    ),
    sample: {
      rows: picks.map((i) => cellsOf(target ? labelled[i] : i)),
      classes: classes && picks.map((i) => target?.values[i] ?? 0),
    },
    correlation: correlationsOf(matrix, numeric, columns, parallel),
    relevance: target && rank?.(takeFeatures(features, labelled), target, names.indexOf(target.name)),
    guesses,
    taskDoubt: doubt,
    warnings: [
      ...warnings,
      ...asList(doubt),
      ...sentinelWarnings({ features }, scan.ranges, (values) => missingAdvice(values, request.options, oddities)),
      ...suspicions(
        { task: "classification", features: target ? takeFeatures(features, labelled) : features, target },
        indices(names.length).filter((c) => names[c] !== label?.name),
      ),
      ...repeatWarnings(findCopies(matrix, undefined, scan, undefined, parallel)),
    ],
  };
}
