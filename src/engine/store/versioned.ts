/** Reads stored results back. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isRecord } from "../../support/collections.ts";
import { causeOf, InputError, NewerFormatError } from "../../support/errors.ts";
import { FORMAT_VERSION, type RunReport, type Summary } from "./results.ts";

/** Reads a JSON file of mlrun's own, of this release's format version or an earlier one. */
export function readVersioned(file: string, what: string): Record<string, unknown> {
  let value: unknown;
  try {
    const bytes = readFileSync(file);
    // Windows PowerShell saves text as UTF-16.
    value = JSON.parse(bytes.toString(bytes[0] === 0xff ? "utf16le" : "utf8").replace(/^\ufeff/, ""));
  } catch (error) {
    throw new InputError(`${file} cannot be read as ${what}: ${causeOf(error)}.`);
  }
  if (!isRecord(value) || typeof value.formatVersion !== "number")
    throw new InputError(`${file} is not ${what}: it has no formatVersion.`);
  if (value.formatVersion > FORMAT_VERSION) throw new NewerFormatError(file, value.formatVersion, FORMAT_VERSION);
  return value;
}

export function readSummary(folder: string): Summary {
  const file = join(folder, "summary.json");
  const value = readVersioned(file, "an mlrun summary");
  if (!Array.isArray(value.runs) || !isRecord(value.data) || !isRecord(value.spec))
    throw new InputError(`${file} is not an mlrun summary: it lacks runs, data or spec.`);
  return value as unknown as Summary;
}

export function readRunReport(runFolder: string): RunReport {
  return readVersioned(join(runFolder, "report.json"), "a run's report") as unknown as RunReport;
}
