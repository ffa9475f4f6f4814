/** Tries a split on a sample with a small forest, to spare the whole experiment a second run that would show nothing. */

import { fitStep, variantOf } from "../../../algorithms/contract.ts";
import { outputsOf } from "../../../algorithms/ensembles/outputs.ts";
import { extraTrees } from "../../../algorithms/models/trees/index.ts";
import { denseMatrix, sampledRows, takeValues } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { Random, streamKey } from "../../../compute/random.ts";
import { readColumn, storedCell } from "../../../compute/rows.ts";
import { shared } from "../../../compute/shared.ts";
import { type Examples, takeExamples, takeFeatures, timeNear } from "../../../datasets/table.ts";
import { pairedTest } from "../../../evaluation/comparison/significance.ts";
import { meanOf } from "../../../evaluation/metrics/spread.ts";
import { dealRows, K_FOLD, trialsOfFolds } from "../../../evaluation/splits/deal.ts";
import { rowsWhere, type TrialRows } from "../../../evaluation/splits/trial.ts";
import { indices, rangeOf, spaced, unique } from "../../../support/collections.ts";
import type { Entity } from "./entities.ts";

const MOST_ROWS = 2000;
const MOST_ROWS_AN_ENTITY = 50;
const MOST_COLUMNS = 40;
const FOLDS = 4;
/** Fully grown, so that it learns an entity by heart as the best models do. */
const FOREST = { numTrees: 16, maxDepth: 40, maxBins: 255 };
/** A gap counts if it is this share of the loss, and luck would give it less often than this. */
const LEAST_GAP = 0.08;
const LUCK = 0.05;

const KEY = streamKey(0, "probe");

export class Probe {
  /** `examples` have ranks for their labels, unless those are classes. A model may use the columns `usable`. */
  constructor(
    private readonly examples: Examples,
    private readonly usable: number[],
    private readonly parallel: Parallel,
  ) {}

  /** By what share the loss on entities that were seen is less than on new ones; 0 if that may be luck. */
  entityGap({ columns, members }: Entity): number {
    const picked = new Random(KEY)
      .shuffle(members.slice())
      .flatMap((rows, group) => rows.slice(0, MOST_ROWS_AN_ENTITY).map((row) => ({ row, group })))
      .slice(0, MOST_ROWS);
    const sample = this.sampleOf(
      picked.map(({ row }) => row),
      this.columnsWith(columns),
    );
    const groups = Float64Array.from(picked, ({ group }) => group);
    return gapOf(this.lossesOver(sample, foldsOf(sample)), this.lossesOver(sample, foldsOf(sample, groups)));
  }

  /** The same for the latest rows, among which the model was trained, against after only the earlier ones. */
  timeGap(column: number): number {
    const times = readColumn(this.examples.features.matrix, column);
    const timed = rowsWhere(times.length, (row) => !Number.isNaN(times[row]));
    const rows = Array.from(sampledRows(timed.length, MOST_ROWS), (i) => timed[i]);
    const own = takeValues(times, rows);
    const start = timeNear(own.slice().sort(), (1 - 1 / FOLDS) * rows.length);
    const train = rowsWhere(rows.length, (i) => own[i] < start);
    const test = rowsWhere(rows.length, (i) => own[i] >= start);
    if (train.length < test.length) return 0;
    const columns = this.columnsWith([column]);
    const sample = this.sampleOf(rows, columns);
    const atRandom = takeValues(this.lossesOver(sample, foldsOf(sample)), test);
    // Trees that split on a time which tells nothing do worse on later rows for that alone, so they also get it shuffled.
    const shuffled = this.sampleOf(rows, columns, new Random(KEY).shuffle(rows.slice()));
    const later = [sample, shuffled].map((each) => takeValues(this.lossesOver(each, [{ train, test }]), test));
    return Math.min(...later.map((losses) => gapOf(atRandom, losses)));
  }

  private columnsWith(first: number[]): number[] {
    return unique([...first, ...spaced(this.usable, MOST_COLUMNS)]);
  }

  /** Every cell as a plain number, and a missing one as less than the others. The first column is taken from `firstRows`. */
  private sampleOf(rows: number[], columns: number[], firstRows = rows): Examples {
    const { matrix, names } = this.examples.features;
    const cells = shared(Float64Array, rows.length * columns.length);
    for (const [j, c] of columns.entries()) {
      const own = Float64Array.from(j === 0 ? firstRows : rows, (row) => storedCell(matrix, row, c));
      const gap = Math.min(0, rangeOf(own)[0]) - 1;
      for (const [i, cell] of own.entries()) cells[i * columns.length + j] = Number.isNaN(cell) ? gap : cell;
    }
    const features = {
      matrix: denseMatrix(cells, rows.length, columns.length),
      names: columns.map((c) => names[c]),
      levels: {},
    };
    const { task, classes, positive, labels } = this.examples;
    return { task, classes, positive, features, labels: takeValues(labels, rows) };
  }

  /** Each row's squared error, of its number or of its classes' probabilities, in the fold that tests it. */
  private lossesOver(sample: Examples, folds: TrialRows[]): Float64Array {
    const { parallel } = this;
    const { labels, classes } = sample;
    const params = extraTrees.params.parse(FOREST);
    const losses = new Float64Array(labels.length);
    for (const { train, test } of folds) {
      const largest = fitStep(extraTrees, takeExamples(sample, train), params, { parallel, key: KEY });
      const prediction = extraTrees.predict(
        variantOf(extraTrees, largest, params),
        takeFeatures(sample.features, test),
        parallel,
      );
      const outputs = outputsOf(prediction, classes.length);
      const width = Math.max(1, classes.length);
      for (const [i, row] of test.entries())
        for (const k of indices(width))
          losses[row] += (outputs[i * width + k] - (classes.length > 0 ? Number(labels[row] === k) : labels[row])) ** 2;
    }
    return losses;
  }
}

function foldsOf({ labels }: Examples, groups?: Float64Array): TrialRows[] {
  return trialsOfFolds(dealRows({ rows: labels.length, groups }, FOLDS, KEY, K_FOLD), FOLDS).map((fold) => fold.rows());
}

function gapOf(atRandom: Float64Array, asInUse: Float64Array): number {
  const gap = 1 - meanOf(atRandom) / meanOf(asInUse);
  return gap >= LEAST_GAP && pairedTest(asInUse.map((loss, row) => loss - atRandom[row])) < LUCK ? gap : 0;
}
