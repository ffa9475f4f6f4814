/** Decides, batch by batch, which rows of a dataset are kept, and which are held out to be scored as a stream. */

import { chanceAt, streamKey } from "../../compute/random.ts";
import { indices, remembered } from "../../support/collections.ts";
import { specError } from "../../support/errors.ts";
import { type Batch, columnValues, settledBatches } from "./batches.ts";
import type { Numbering, OpenDataset } from "./dataset.ts";
import { type Filter, type FilterSpec, openFilters } from "./filters.ts";
import { labelMeanings } from "./label.ts";
import { type DatasetOptions, labelRuleOf } from "./options.ts";

export interface Streaming {
  test: number;
  sample?: number | Record<string, number>;
}

export interface SelectionRequest extends Numbering {
  options: DatasetOptions;
  filters: FilterSpec[];
  seed: number;
  streaming?: Streaming;
}

export interface Selected {
  batch: Batch;
  kept: Int32Array;
  heldOut: Int32Array;
  labels?: Float64Array;
  /** Absent if these rows all weigh 1. */
  weights?: Float64Array;
  /** A row's number in the dataset, on which every chance is keyed. */
  ordinalOf(row: number): number;
}

export class Selection {
  readonly filters: Filter[];
  read = 0;
  unlabelled = 0;
  /** The rows that a time split cannot place. */
  timeless = 0;
  /** The rows that are not data. */
  leftOut = 0;
  private readonly label?: number;
  private readonly weight?: number;
  private readonly time?: number;

  /** If the label is `required`, rows without one are left out. */
  constructor(
    private readonly dataset: OpenDataset,
    private readonly request: SelectionRequest,
    { label, weight, time }: { label?: number; weight?: number; time?: number },
    private readonly required = false,
  ) {
    [this.label, this.weight, this.time] = [label, weight, time];
    if (weight !== undefined && dataset.columns[weight].levels)
      throw specError(["dataset", "weight"], "names a column of categories. Name one of numbers.");
    if (weight !== undefined) Object.assign(dataset.columns[weight], { type: "number", guessed: false });
    this.filters = openFilters(request.filters, request.seed, dataset);
    if (request.streaming && this.filters.at(-1)?.reservoir)
      throw specError(
        ["filters", this.filters.length - 1, "sampleRows"],
        "does not go with a streamed split. Use split.sample.",
      );
  }

  /** The columns that are neither `features`, nor the label, nor named by a filter or in `also`. They may hold anything. */
  unusedColumns(features: number[], also: (number | undefined)[]): Set<number> {
    const { dataset, label, weight, filters } = this;
    const used = new Uint8Array(dataset.columns.length);
    for (const c of [...features, ...also, label, weight, ...filters.map(({ column }) => column)])
      if (c !== undefined) used[c] = 1;
    return new Set(indices(dataset.columns.length).filter((c) => !used[c]));
  }

  async *batches(features: () => number[], also: (number | undefined)[] = []): AsyncGenerator<Selected> {
    const { dataset, label, filters } = this;
    for await (const batch of settledBatches(dataset, this.unusedColumns(features(), also), this.request)) {
      const { ordinalOf } = batch;
      const labels = label === undefined ? undefined : columnValues(batch, label);
      let rows = this.dataRows(batch, labels);
      for (const filter of filters) rows = filter.apply(batch, rows, ordinalOf, features(), label);
      rows = this.withTimes(batch, rows);
      yield {
        batch,
        labels,
        weights: this.weightsOf(batch, rows, ordinalOf),
        ordinalOf,
        ...this.divide(batch, rows, ordinalOf, labels),
      };
    }
  }

  /** The batch's own rows that are data, and have a label if they must. */
  private dataRows({ rowCount, leftOut, borrowed }: Batch, labels?: Float64Array): Int32Array {
    const rows = new Int32Array(rowCount - borrowed);
    const required = this.required ? labels : undefined;
    const anyLeftOut = leftOut.size > 0;
    let [read, length] = [0, 0];
    for (let row = borrowed; row < rowCount; row++) {
      if (anyLeftOut && leftOut.has(row)) continue;
      read++;
      if (!required || !Number.isNaN(required[row])) rows[length++] = row;
    }
    this.leftOut += leftOut.size;
    this.read += read;
    this.unlabelled += read - length;
    return rows.subarray(0, length);
  }

  private withTimes(batch: Batch, rows: Int32Array): Int32Array {
    if (this.time === undefined) return rows;
    const times = columnValues(batch, this.time);
    const timed = rows.filter((row) => !Number.isNaN(times[row]));
    this.timeless += rows.length - timed.length;
    return timed;
  }

  private weightsOf(batch: Batch, rows: Int32Array, ordinalOf: Selected["ordinalOf"]): Float64Array | undefined {
    const { weight, request } = this;
    const own = request.options.weight === false ? undefined : batch.weights;
    const weights = weight === undefined ? own : columnValues(batch, weight);
    const bad = weights && rows.find((row) => !(weights[row] >= 0));
    if (!weights || bad === undefined) return weights;
    const place = batch.lineOf ? `line ${batch.lineOf(bad)}` : `row ${ordinalOf(bad) + 1}`;
    throw specError(
      ["dataset", "weight"],
      `is ${Number.isNaN(weights[bad]) ? "missing" : weights[bad]} in ${place}, but a weight must be 0 or more. Correct it, or drop such rows with a filter.`,
    );
  }

  private divide(
    { side }: Batch,
    rows: Int32Array,
    ordinalOf: Selected["ordinalOf"],
    labels?: Float64Array,
  ): Pick<Selected, "kept" | "heldOut"> {
    const { streaming, seed, options } = this.request;
    if (!streaming || !labels || this.label === undefined) return { kept: rows, heldOut: rows.subarray(0, 0) };
    const { test, sample = 1 } = streaming;
    const meaningOf = labelMeanings(this.dataset.columns[this.label], labelRuleOf(options));
    const chances = new Map(Object.entries(typeof sample === "object" ? sample : {}));
    const chanceOf =
      typeof sample === "number"
        ? () => sample
        : remembered((cell: number) => chances.get(String(meaningOf(cell))) ?? 1);
    const [forTest, forSample] = ["test", "sample"].map((purpose) => streamKey(seed, "streamed", purpose));
    const [kept, heldOut] = [new Int32Array(rows.length), new Int32Array(rows.length)];
    let [keptCount, heldCount] = [0, 0];
    for (const row of rows) {
      if (side ? side === "test" : chanceAt(forTest, ordinalOf(row)) < test) heldOut[heldCount++] = row;
      else if (chanceAt(forSample, ordinalOf(row)) < chanceOf(labels[row])) kept[keptCount++] = row;
    }
    return { kept: kept.subarray(0, keptCount), heldOut: heldOut.subarray(0, heldCount) };
  }
}
