/** A run's raw output: prediction tuples in parts, and scores.csv. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Scored } from "../../evaluation/metrics/metric.ts";
import { indices } from "../../support/collections.ts";
import { csvLine } from "../../support/csv.ts";
import { writeWhole } from "../../support/files.ts";
import { printable } from "../../support/words.ts";
import type { Labelling } from "../jobs/assess.ts";

export interface Destination {
  folder: string;
  partitions: number;
  scores: boolean;
}

function partFile(folder: string, part: number): string {
  return join(folder, "predictions", `part-${String(part).padStart(5, "0")}`);
}

/** Writes a prediction and a gold label, given how to write a class. A cluster is its number; no label is null. */
function formatters({ task, gold }: Scored, classes: string[]): [(value: number) => string, (row: number) => string] {
  const label = (value: number): string => (task === "regression" ? String(value) : (classes[value] ?? "null"));
  return [task === "clustering" ? String : label, (row) => (gold ? label(gold[row]) : "null")];
}

function scoresCsv(scored: Scored, testRows: Int32Array, classes: string[]): string {
  const { values, scores, probabilities } = scored;
  const width = scores ? scores.length / values.length : 0;
  const [predicted, gold] = formatters(scored, classes);
  const names = indices(width).map(
    (j) => `${probabilities ? "p" : "score"}(${scored.task === "clustering" ? j : classes[j]})`,
  );
  const lines = indices(values.length).map((r) =>
    csvLine([
      testRows[r],
      scored.gold && gold(r),
      predicted(values[r]),
      ...(scores?.subarray(r * width, (r + 1) * width) ?? []),
    ]),
  );
  return csvLine(["row", "gold", "prediction", ...names]) + lines.join("");
}

export function writePredictions(
  scored: Scored,
  testRows: Int32Array,
  { classes, numeric }: Labelling,
  to: Destination,
): { hash: string; bytes: number } {
  const [predicted, gold] = formatters(
    scored,
    numeric ? classes : classes.map((name) => printable(JSON.stringify(name))),
  );
  const { values } = scored;
  const hash = createHash("sha256");
  let bytes = 0;
  for (let part = 0; part < to.partitions; part++) {
    const [from, end] = [part, part + 1].map((edge) => Math.floor((edge * values.length) / to.partitions));
    const pieces: Buffer[] = [];
    for (let first = from; first < end; first += 4096) {
      let text = "";
      for (let r = first; r < Math.min(end, first + 4096); r++) text += `(${predicted(values[r])}, ${gold(r)})\n`;
      pieces.push(Buffer.from(text));
    }
    const content = Buffer.concat(pieces);
    hash.update(content);
    bytes += writeWhole(partFile(to.folder, part), content);
  }
  if (to.scores) bytes += writeWhole(join(to.folder, "scores.csv"), scoresCsv(scored, testRows, classes));
  return { hash: hash.digest("hex"), bytes };
}

/** The parts of a run, joined in order. */
export function readPredictions(folder: string, partitions: number): Buffer {
  return Buffer.concat(indices(partitions).map((part) => readFileSync(partFile(folder, part))));
}
