/** Works out where the best configuration goes wrong, while the data is at hand, so that reports can be redrawn without it. */

import { basename } from "node:path";
import { columnOfFeature } from "../algorithms/findings.ts";
import { takeValues } from "../compute/matrix.ts";
import { storedCell } from "../compute/rows.ts";
import { sortAscending } from "../compute/sort.ts";
import { originOf } from "../datasets/reading/origins.ts";
import { shownCell, takeFeatures } from "../datasets/table.ts";
import { intervalOf } from "../evaluation/comparison/intervals/index.ts";
import { type Units, unitsBy } from "../evaluation/comparison/intervals/sample.ts";
import { calibration, thresholdCounts } from "../evaluation/diagnosis/probabilities.ts";
import { type Slice, weakSlices } from "../evaluation/diagnosis/slices.ts";
import { chanceOfTruth, errorsOf, worstTests } from "../evaluation/diagnosis/worst.ts";
import { joinedTestRows, type TestRows } from "../evaluation/metrics/metric.ts";
import { PLAIN_METRIC } from "../evaluation/metrics/registry.ts";
import { rowsWhere } from "../evaluation/splits/trial.ts";
import { countBelow, groupBy, indices, joined, namesOf, quantile, sum, unique } from "../support/collections.ts";
import { clip } from "../support/words.ts";
import type { Plan } from "./plan/plan.ts";
import { reasonText } from "./stages/reasons/wording.ts";
import { testDetails } from "./stages/score.ts";
import { meanFindings, meanPermutation } from "./store/over-trials.ts";
import {
  type Configuration,
  type Diagnosis,
  FORMAT_VERSION,
  type RunDetails,
  type RunRecord,
} from "./store/results.ts";

/** Of more predictions than this, only the first trials' are looked at. */
const MOST_TESTED = 2_000_000;
/** A test side of a few times, such as the last two years, shows nothing of how times vary. Its interval is of rows at those times. */
const FEWEST_STRETCHES = 5;
const QUOTED_COLUMNS = 12;

/** The predictions of several trials. `rows` are their places in the table. */
type Tested = TestRows & { rows: Float64Array; runOf(prediction: number): RunRecord };

type DetailsOf = (run: RunRecord) => RunDetails | undefined;

type Gains = NonNullable<Diagnosis["gains"]>;

/** A row that was tested several times counts once, with its mean error. */
function slicesOf(
  { examples: { features, task, labels } }: Plan,
  tested: Tested,
  errors: Float64Array,
): Slice[] | undefined {
  const [times, totals] = [new Float64Array(labels.length), new Float64Array(labels.length)];
  for (let i = 0; i < errors.length; i++) {
    times[tested.rows[i]] += tested.weights?.[i] === 0 ? 0 : 1;
    totals[tested.rows[i]] += errors[i];
  }
  const rows = rowsWhere(labels.length, (row) => times[row] > 0);
  const means = Float64Array.from(rows, (row) => totals[row] / times[row]);
  const large = task === "regression" ? quantile(sortAscending(means.slice()), 0.75) : 0;
  const flagged = task === "regression" ? means.map((error) => Number(error > large)) : means;
  return weakSlices(takeFeatures(features, rows), means, flagged);
}

function placeOf({ loaded: { origins }, located: { files } }: Plan, row: number): string {
  if (!origins) return `row ${row + 1} as loaded`;
  const { file, line, counted } = originOf(origins, row);
  const name = basename(files.at(file)?.path ?? "");
  return counted ? `${files.length > 1 ? `${name}, ` : ""}row ${line}` : `${name}:${line}`;
}

function worstRows(plan: Plan, tested: Tested, leading: string[], detailsOf: DetailsOf): Diagnosis["worst"] {
  const { features, classes, task } = plan.examples;
  const { gold, values, rows } = tested;
  const first = leading.map((name) => features.names.indexOf(name)).filter((c) => c >= 0);
  const columns = plan.loaded.table.image
    ? []
    : unique([...first, ...indices(Math.min(QUOTED_COLUMNS, features.names.length))])
        .slice(0, QUOTED_COLUMNS)
        .sort((a, b) => a - b);
  const quoted = (row: number, column: number): string | number | null => {
    const cell = shownCell(features, column, storedCell(features.matrix, row, column));
    return typeof cell === "string" ? clip(cell, 160) : cell;
  };
  const reasonsOf = (i: number): string[] | undefined =>
    detailsOf(tested.runOf(i))
      ?.worstReasons?.find(({ row }) => row === rows[i])
      ?.reasons.map(({ column, amount }) => reasonText(features.names[column], quoted(rows[i], column), amount));
  return {
    columns: columns.map((c) => features.names[c]),
    rows: worstTests(tested, rows, task).map((i) => ({
      place: placeOf(plan, rows[i]),
      gold: classes[gold[i]] ?? gold[i],
      prediction: classes[values[i]] ?? values[i],
      probability: chanceOfTruth(tested, i),
      cells: columns.map((c) => quoted(rows[i], c)),
      reasons: reasonsOf(i),
    })),
  };
}

function gather(
  plan: Plan,
  runs: RunRecord[],
  testRowsOf: (run: RunRecord) => TestRows | undefined,
): Tested | undefined {
  const trials = new Map(plan.runs.map(({ identity, trial }) => [identity.id, trial]));
  const parts: (TestRows & { rows: Float64Array; end: number })[] = [];
  let total = 0;
  for (const run of runs) {
    if (total > MOST_TESTED) break;
    const [own, rows] = [testRowsOf(run), trials.get(run.id)?.rows().test];
    if (!own || own.gold.length !== rows?.length) return undefined;
    total += rows.length;
    parts.push({ ...own, rows: Float64Array.from(rows), end: total });
  }
  const runOf = (prediction: number): RunRecord => runs[parts.findIndex(({ end }) => prediction < end)];
  return total > 0 ? { ...joinedTestRows(parts), rows: joined(parts.map(({ rows }) => rows)), runOf } : undefined;
}

/** Rows of one group err together, and so do those that are close in time, and the tests of one row. */
function unitsOf({ examples: { groups, time } }: Plan, { rows }: Tested): Units | undefined {
  if (!time) return unitsBy(groups ? takeValues(groups, rows) : rows);
  const times = takeValues(time.values, rows);
  const sorted = times.slice().sort();
  // As many stretches as each has rows, which is usual for the mean of a series.
  const stretches = unitsBy(times.map((own) => Math.floor(countBelow(sorted, own) / Math.sqrt(rows.length))));
  return stretches && stretches.count >= FEWEST_STRETCHES ? stretches : undefined;
}

/** A test side that is one group can only be judged row by row. */
function intervalsOf(plan: Plan, best: Configuration, tested: Tested): Diagnosis["intervals"] {
  const { task, classes, positive, weights } = plan.examples;
  const found = unitsOf(plan, tested);
  const units = found?.count === 1 ? undefined : found;
  const sample = { ...tested, rows: undefined, task, positive, classCount: classes.length, units };
  return Object.fromEntries(
    unique([plan.spec.metric, PLAIN_METRIC[task]]).flatMap((metric) => {
      const interval = intervalOf(best, metric, sample, weights !== undefined);
      return interval ? [[metric, interval]] : [];
    }),
  );
}

function byInputColumn(gains: Gains, names: string[]): Gains {
  const known = new Set(names);
  return [...groupBy(gains, ({ name }) => columnOfFeature(name, (column) => known.has(column)) ?? name)]
    .map(([name, own]) => ({ name, value: sum(own.map(({ value }) => value)) }))
    .sort((a, b) => b.value - a.value);
}

/** `details` are those of the configuration's first runs. Undefined if the runs kept no test rows. */
export function diagnose(
  plan: Plan,
  best: Configuration,
  testRowsOf: (run: RunRecord) => TestRows | undefined,
  details: RunDetails[],
  detailsOf: DetailsOf,
): Diagnosis | undefined {
  const { runs } = best;
  const { task, classes, positive } = plan.examples;
  const tested = task === "clustering" || plan.loaded.sharded ? undefined : gather(plan, runs, testRowsOf);
  if (!tested) return undefined;
  const leading = namesOf(meanPermutation(details));
  const gains = meanFindings(details).at(-1)?.findings?.importances;
  const errors = errorsOf(tested, task);
  const scores = tested.probabilities ? tested.scores : undefined;
  const { rankings, scatter } =
    runs.length > 1 ? testDetails({ ...tested, rows: undefined, task, positive, classCount: classes.length }) : {};
  return {
    formatVersion: FORMAT_VERSION,
    runs: runs.map(({ id }) => id),
    tested: errors.length,
    intervals: intervalsOf(plan, best, tested),
    rankings,
    scatter,
    calibration: scores && calibration(tested, scores, positive),
    thresholds: scores && classes.length === 2 ? thresholdCounts(tested, scores, positive) : undefined,
    gains: gains && byInputColumn(gains, plan.examples.features.names),
    slices: plan.loaded.table.image ? undefined : slicesOf(plan, tested, errors),
    worst: plan.spec.output.quoteRows === false ? undefined : worstRows(plan, tested, leading, detailsOf),
  };
}
