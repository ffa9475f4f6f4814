/** Filters, which decide row by row while a dataset is being read. */

import * as z from "zod";
import { chanceAt, streamKey } from "../../compute/random.ts";
import { columnSetting } from "../../support/advice.ts";
import { asList, unique } from "../../support/collections.ts";
import { DAY, plainDate } from "../../support/dates.ts";
import { type Problem, SpecError, type SpecPath, specError } from "../../support/errors.ts";
import { columnRef, oneOrMany, type Scalar, scalar } from "../../support/schema.ts";
import { listSome, quote, suggest } from "../../support/words.ts";
import { cellFor, valueText } from "../table.ts";
import { type Batch, columnValues } from "./batches.ts";
import type { OpenDataset } from "./dataset.ts";
import { RowSet, rowHashes } from "./row-set.ts";
import type { TypedColumn } from "./typed-column.ts";

const share = z.number().min(0).max(1);
const limit = z.union([
  z.number(),
  z.string().refine((text) => plainDate(text) !== undefined, "must be a number, or a date such as 2024-01-31"),
]);
const bound = (meaning: string): z.ZodOptional<typeof limit> => limit.optional().describe(meaning);

export const filterSchema = z
  .strictObject({
    column: columnRef.optional().describe("The column to test, or whose values are sampled separately"),
    in: oneOrMany(scalar).optional().describe("Keep rows with one of these values"),
    notIn: oneOrMany(scalar).optional().describe("Drop rows with one of these values"),
    eq: scalar.optional().describe("Keep rows with this value"),
    ne: scalar.optional().describe("Drop rows with this value"),
    lt: bound("Keep values below this"),
    lte: bound("Keep values up to this"),
    gt: bound("Keep values above this"),
    gte: bound("Keep values from this up"),
    between: z.tuple([limit, limit]).optional().describe("Keep values in this range, ends included"),
    notMissing: z
      .literal(true)
      .optional()
      .describe("Drop rows where the column is missing; with no column, where any is"),
    distinct: z
      .literal(true)
      .optional()
      .describe("Keep the first of rows that have the same features and label; with a column, the same value there"),
    sample: z
      .union([share, z.record(z.string(), share)])
      .optional()
      .describe("Keep each row with this chance, or as value: chance (other values are all kept)"),
    sampleRows: z
      .int()
      .min(1)
      .optional()
      .describe("Keep this many rows at random; with a column, this many of each value"),
  })
  .check(({ value: { column, ...tests }, issues }) => {
    const needsColumn =
      Object.keys(tests).some((key) => !["notMissing", "distinct", "sample", "sampleRows"].includes(key)) ||
      typeof tests.sample === "object";
    if (Object.keys(tests).length === 0)
      issues.push({ code: "custom", input: tests, message: "needs a test, such as in, gte, notMissing or sample" });
    else if (needsColumn && column === undefined)
      issues.push({ code: "custom", input: tests, message: "needs a column" });
  });

export type FilterSpec = z.output<typeof filterSchema>;

/** Keeps the `size` rows of lowest priority in each stratum, which is a uniform sample, and can be done in one pass. */
class Reservoir {
  private readonly strata = new Map<number, { held: [number, number][]; cutoff: number }>();

  constructor(private readonly size: number) {}

  /** Whether the row may still be in the sample at the end. */
  offer(stratum: number, priority: number, ordinal: number): boolean {
    const state = this.strata.get(stratum) ?? { held: [], cutoff: 1 };
    this.strata.set(stratum, state);
    if (priority >= state.cutoff) return false;
    if (state.held.push([priority, ordinal]) >= 2 * this.size) {
      state.held = this.lowest(state.held);
      state.cutoff = state.held[this.size - 1][0];
    }
    return true;
  }

  private lowest(held: [number, number][]): [number, number][] {
    return held.sort((a, b) => a[0] - b[0] || a[1] - b[1]).slice(0, this.size);
  }

  chosen(): Set<number> {
    return new Set([...this.strata.values()].flatMap(({ held }) => this.lowest(held).map(([, ordinal]) => ordinal)));
  }
}

export class Filter {
  readonly column?: number;
  readonly reservoir?: Reservoir;
  private readonly path: SpecPath;
  private readonly seen = new Set<number>();
  private readonly met = new RowSet();
  private offered = 0;
  private passed = 0;

  constructor(
    private readonly spec: FilterSpec,
    private readonly index: number,
    private readonly seed: number,
    private readonly dataset: OpenDataset,
  ) {
    this.path = ["filters", index];
    if (spec.column !== undefined) this.column = dataset.find(spec.column, [...this.path, "column"]);
    if (this.compares) this.described.measured = true;
    if (this.named().some(([, value]) => typeof value === "string")) this.described.named = true;
    if (spec.sampleRows) this.reservoir = new Reservoir(spec.sampleRows);
  }

  private get described(): TypedColumn {
    return this.column === undefined ? { name: "" } : this.dataset.columns[this.column];
  }

  private get compares(): boolean {
    const { lt, lte, gt, gte, between } = this.spec;
    return [lt, lte, gt, gte, between].some((limit) => limit !== undefined);
  }

  /** The values that the filter names, with where it names them. */
  private named(): [SpecPath, Scalar][] {
    const { spec, path } = this;
    const lists = (["in", "notIn", "eq", "ne"] as const).flatMap((key) =>
      asList(spec[key]).map((value, i): [SpecPath, Scalar] => [
        Array.isArray(spec[key]) ? [...path, key, i] : [...path, key],
        value,
      ]),
    );
    const sampled = Object.keys(typeof spec.sample === "object" ? spec.sample : {});
    return [...lists, ...sampled.map((value): [SpecPath, Scalar] => [[...path, "sample", value], value])];
  }

  /** A date with no time of day stands for the whole day: `intoDay` picks its start or its end. */
  private cellOfLimit(given: number | string | undefined, intoDay: number): number | undefined {
    const { name, type } = this.described;
    if (typeof given === "number" && type === "date")
      throw specError(
        this.path,
        `compares ${quote(name)} with a number, but that column holds dates. Write a date, such as 2024-01-31.`,
      );
    if (typeof given !== "string") return given;
    if (type !== undefined && type !== "date")
      throw specError(
        this.path,
        `compares ${quote(name)} with a date, but that column does not hold dates. Set ${columnSetting("types", name, "date")}.`,
      );
    return (plainDate(given) ?? Number.NaN) + (given.includes(":") ? 0 : intoDay);
  }

  private test(): (value: number) => boolean {
    const { spec, described, compares } = this;
    const cells = (values: Scalar[]): Set<number | undefined> =>
      new Set(values.map((value) => cellFor(described, value)));
    const allowed = [spec.in, spec.eq].filter((values) => values !== undefined).map((values) => cells(asList(values)));
    const refused = cells([...asList(spec.notIn), ...asList(spec.ne)]);
    const [lt, gte, from] = [spec.lt, spec.gte, spec.between?.[0]].map((given) => this.cellOfLimit(given, 0));
    const [lte, gt, to] = [spec.lte, spec.gt, spec.between?.[1]].map((given) => this.cellOfLimit(given, DAY - 5e-4));
    if (compares && described.type === "text" && !described.numbered) {
      throw specError(
        this.path,
        `compares ${quote(described.name)} with a number, but that column holds text. Use in or notIn.`,
      );
    }
    const far = Number.POSITIVE_INFINITY;
    const [least, most] = [Math.max(gte ?? -far, from ?? -far), Math.min(lte ?? far, to ?? far)];
    return (value) =>
      !(spec.notMissing && Number.isNaN(value)) &&
      (!compares || (value >= least && value <= most && value > (gt ?? -far) && value < (lt ?? far))) &&
      !refused.has(value) &&
      allowed.every((set) => set.has(value));
  }

  /** The rows, among `rows`, that pass. Chances are keyed by a row's ordinal in the dataset, not by chunk or thread. */
  apply(
    batch: Batch,
    rows: Int32Array,
    ordinalOf: (row: number) => number,
    used: number[],
    label?: number,
  ): Int32Array {
    const { spec, column, reservoir, described } = this;
    const values = column === undefined ? new Float64Array(batch.rowCount) : columnValues(batch, column);
    if (column === undefined && spec.notMissing)
      for (const c of used)
        columnValues(batch, c).forEach((value, r) => {
          values[r] += value * 0;
        });
    const named = new Set(this.named().map(([, value]) => cellFor(described, value)));
    for (const value of values) if (this.seen.size < 1000 || named.has(value)) this.seen.add(value);
    const byValue = Object.entries(typeof spec.sample === "object" ? spec.sample : {});
    const chances = new Map(byValue.map(([value, chance]) => [cellFor(described, value), chance]));
    const keys = [0, 1].map((which) => streamKey(this.seed, "filter", this.index, which));
    const draw = (row: number, which: 0 | 1): number => chanceAt(keys[which], ordinalOf(row));
    const test = this.test();
    let passing = rows.filter((row) => test(values[row]));
    if (spec.distinct) {
      const hashes = rowHashes(batch, passing, column === undefined ? unique([...used, ...asList(label)]) : [column]);
      passing = passing.filter((_, i) => this.met.add(hashes[2 * i], hashes[2 * i + 1]) < 0);
    }
    const kept = passing.filter(
      (row) =>
        (spec.sample === undefined ||
          draw(row, 0) < (typeof spec.sample === "number" ? spec.sample : (chances.get(values[row]) ?? 1))) &&
        (!reservoir || reservoir.offer(values[row], draw(row, 1), ordinalOf(row))),
    );
    this.offered += rows.length;
    this.passed += kept.length;
    return kept;
  }

  /** What can be known only once all rows are read. */
  problems(hasLeftOutRows: boolean): Problem[] {
    const { described, seen } = this;
    const present = [...seen].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b);
    const texts = present.map((value) => valueText(described, value));
    // A filter may drop what was never read, such as a total.
    const unknown = this.named().filter(
      ([path, value]) =>
        !seen.has(cellFor(described, value) ?? Number.POSITIVE_INFINITY) &&
        !(hasLeftOutRows && ["notIn", "ne"].includes(String(path[2]))),
    );
    if (unknown.length > 0) {
      return unknown.map(([path, value]) => ({
        path,
        message: `is ${quote(value)}, which column ${quote(described.name)} never holds. ${described.levels ? suggest(String(value), texts) : `It holds ${listSome(texts, 12)}.${typeof value === "string" ? " A word among numbers is a missing cell, which notMissing drops." : ""}`}`,
      }));
    }
    if (this.passed > 0 || this.offered === 0) return [];
    const holds = this.column === undefined ? "" : ` Column ${quote(described.name)} holds ${listSome(texts)}.`;
    return [
      { path: this.path, message: `leaves no rows of the ${this.offered} that reach it.${holds} Loosen or remove it.` },
    ];
  }
}

export function openFilters(specs: FilterSpec[], seed: number, dataset: OpenDataset): Filter[] {
  const early = specs.slice(0, -1).findIndex(({ sampleRows }) => sampleRows !== undefined);
  if (early >= 0)
    throw specError(
      ["filters", early, "sampleRows"],
      "must be in the last filter, since its rows are known only at the end. Move it there.",
    );
  return specs.map((spec, index) => new Filter(spec, index, seed, dataset));
}

export function checkFilters(filters: Filter[], hasLeftOutRows: boolean): void {
  const problems = filters.flatMap((filter) => filter.problems(hasLeftOutRows));
  if (problems.length > 0) throw new SpecError(problems);
}
