/** A run's raw output: prediction tuples in parts, and scores.csv. */

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { scoresOfRow } from "../../algorithms/models/scores.ts";
import type { Prediction } from "../../algorithms/predictor.ts";
import { blockRange, blocksOf } from "../../compute/parallel.ts";
import { chanceAt, streamKey } from "../../compute/random.ts";
import type { Task } from "../../datasets/table.ts";
import { joinedTestRows, type TestRows, takeTestRows } from "../../evaluation/metrics/metric.ts";
import { rowsWhere } from "../../evaluation/splits/trial.ts";
import { indices } from "../../support/collections.ts";
import { readContainer } from "../../support/container.ts";
import { csvLine } from "../../support/csv.ts";
import { InputError, orUndefined } from "../../support/errors.ts";
import { hashFile, WholeFile, writeWhole } from "../../support/files.ts";
import { printable } from "../../support/words.ts";
import { MOST_HELD_OUT } from "./model.ts";
import { packData } from "./pack.ts";
import type { Labelling } from "./results.ts";

export interface Destination {
  /** Without one, the predictions are only hashed. */
  folder?: string;
  partitions: number;
  scores: boolean;
  /** Whether to keep the test rows for pooling with those of other trials, and their scores too. */
  pooling?: { scores: boolean };
  /** Whether to keep a sample of them to set ranges by, since not all are kept, or not with their scores. */
  sampled?: boolean;
}

export const TEST_ROWS_FILE = "test-rows.bin";
export const TEST_SAMPLE_FILE = "test-sample.bin";

const SAMPLE_KEY = streamKey(0, "test-sample");

function partFile(folder: string, part: number): string {
  return join(folder, "predictions", `part-${String(part).padStart(5, "0")}`);
}

/** A prediction as text, given how to write each class. A cluster is its number. */
export function predictionText(task: Task, classes: string[]): (value: number) => string {
  return task === "classification" ? (value) => classes[value] : String;
}

/** The titles of a prediction's score columns. */
export function scoreTitles({ values, scores, probabilities }: Prediction, task: Task, classes: string[]): string[] {
  return indices(scores ? scores.length / values.length : 0).map(
    (j) => `${probabilities ? "p" : "score"}(${task === "clustering" ? j : classes[j]})`,
  );
}

const LINES_AT_ONCE = 4096;

/** Writes a run's `total` predictions, which may arrive in pieces, in order. */
export class PredictionFiles {
  private readonly hash = createHash("sha256");
  private readonly pieces: TestRows[] = [];
  private readonly samples: TestRows[] = [];
  private part = 0;
  private written = 0;
  private bytes = 0;
  private file?: WholeFile;
  private scores?: WholeFile;

  constructor(
    private readonly to: Destination,
    private readonly total: number,
    private readonly task: Task,
    private readonly labelling: Labelling,
  ) {
    this.openPart();
  }

  /** `rows` are the rows' numbers in the dataset. `classes` may have more than the labelling does. */
  add(
    scored: Prediction & { gold?: Float64Array; weights?: Float64Array },
    rows: ArrayLike<number>,
    classes: string[],
  ): this {
    const { values } = scored;
    const written = classes.map((name) =>
      this.labelling.numeric && Number.isFinite(Number(name)) ? name : printable(JSON.stringify(name)),
    );
    const { predicted, gold } = this.formatters(scored, written);
    if (this.written + values.length > this.total)
      throw new InputError("the data changed while it was being read. Run the same command again.");
    if (this.to.sampled && scored.gold) this.addSample({ ...scored, gold: scored.gold });
    for (let r = 0; r < values.length; ) {
      while (this.written === this.endOfPart()) this.nextPart();
      const end = Math.min(values.length, r + LINES_AT_ONCE, r + this.endOfPart() - this.written);
      this.written += end - r;
      let text = "";
      for (; r < end; r++) text += `(${predicted(values[r])}, ${gold(r)})\n`;
      const content = Buffer.from(text);
      this.hash.update(content);
      this.file?.write(content);
    }
    if (this.to.pooling && scored.gold)
      this.pieces.push({
        gold: scored.gold,
        weights: scored.weights,
        values,
        scores: this.to.pooling.scores ? scored.scores : undefined,
        probabilities: scored.probabilities,
      });
    if (this.to.scores && this.to.folder !== undefined) this.addScores(this.to.folder, scored, rows, classes);
    return this;
  }

  /** `baseline` is that model's answer. Test rows that are to be pooled are returned if there is no folder for them. */
  finish(baseline: number): { hash: string; bytes: number; testRows?: TestRows } {
    if (this.written < this.total)
      throw new InputError("the data changed while it was being read. Run the same command again.");
    while (this.part + 1 < this.to.partitions) this.nextPart();
    const { folder, pooling } = this.to;
    const testRows = pooling && { ...joinedTestRows(this.pieces), baseline };
    if (testRows && folder !== undefined) this.bytes += writeWhole(join(folder, TEST_ROWS_FILE), packData(testRows));
    if (this.samples.length > 0 && folder !== undefined)
      this.bytes += writeWhole(join(folder, TEST_SAMPLE_FILE), packData(joinedTestRows(this.samples)));
    const bytes = this.bytes + (this.file?.finish() ?? 0) + (this.scores?.finish() ?? 0);
    return { hash: this.hash.digest("hex"), bytes, testRows: folder === undefined ? testRows : undefined };
  }

  abandon(): void {
    this.file?.abandon();
    this.scores?.abandon();
  }

  private formatters(
    { gold }: { gold?: Float64Array },
    classes: string[],
  ): { predicted(value: number): string; gold(row: number): string } {
    return {
      predicted: predictionText(this.task, classes),
      gold: (row) => (this.task === "regression" ? String(gold?.[row]) : (classes[gold?.[row] ?? -1] ?? "null")),
    };
  }

  /** A row's chance goes by its place among all the test rows, so the pieces do not matter. */
  private addSample({ gold, values, scores, probabilities, weights }: TestRows): void {
    const isDrawn = (r: number): boolean =>
      chanceAt(SAMPLE_KEY, this.written + r) * this.total < MOST_HELD_OUT && !Number.isNaN(gold[r]);
    this.samples.push(takeTestRows({ gold, values, scores, probabilities, weights }, rowsWhere(gold.length, isDrawn)));
  }

  private endOfPart(): number {
    return Math.floor(((this.part + 1) * this.total) / this.to.partitions);
  }

  private nextPart(): void {
    this.bytes += this.file?.finish() ?? 0;
    this.part++;
    this.openPart();
  }

  private openPart(): void {
    if (this.to.folder !== undefined) this.file = new WholeFile(partFile(this.to.folder, this.part));
  }

  private addScores(
    folder: string,
    scored: Prediction & { gold?: Float64Array },
    rows: ArrayLike<number>,
    classes: string[],
  ): void {
    const { predicted, gold } = this.formatters(scored, classes);
    if (!this.scores) {
      this.scores = new WholeFile(join(folder, "scores.csv"));
      this.scores.write(csvLine(["row", "gold", "prediction", ...scoreTitles(scored, this.task, classes)]));
    }
    const blocks = blocksOf(rows.length, LINES_AT_ONCE);
    for (let block = 0; block < blocks.count; block++) {
      let text = "";
      for (let [r, end] = blockRange(blocks, block); r < end; r++)
        text += csvLine([rows[r], scored.gold && gold(r), predicted(scored.values[r]), ...scoresOfRow(scored, r)]);
      this.scores.write(text);
    }
  }
}

/** The SHA-256 of a run's parts, joined in order. */
export function hashPredictions(folder: string, partitions: number): string {
  return indices(partitions)
    .reduce((hash, part) => hashFile(hash, partFile(folder, part)), createHash("sha256"))
    .digest("hex");
}

/** A run's tuples as `[prediction, gold]`. With brackets for their parentheses, they are JSON. */
export function readTuples(folder: string, partitions: number): [string | number, string | number][] {
  const text = indices(partitions)
    .map((part) => readFileSync(partFile(folder, part), "utf8"))
    .join("");
  return text === "" ? [] : JSON.parse(`[[${text.slice(1, -2).replaceAll(")\n(", "],[")}]]`);
}

/** The test rows that a run kept for pooling, in a file or its bytes. Undefined if they are gone or damaged. */
export function readTestRows(source: string | Uint8Array): TestRows | undefined {
  return orUndefined(() => readContainer(source) as TestRows);
}
