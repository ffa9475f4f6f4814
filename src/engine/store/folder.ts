/**
 * An experiment's results folder. A run counts as finished once its report.json is there, which is written last.
 * Nothing is ever removed but mlrun's own temporary files.
 */

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { mapValues } from "../../support/collections.ts";
import { InputError, NewerFormatError, orUndefined } from "../../support/errors.ts";
import { sha256, sha256OfFile, TEMPORARY, type Writing, writeFailure, writeWhole } from "../../support/files.ts";
import { acquireLock } from "./lock.ts";
import { MODEL_FILE } from "./model.ts";
import { hashPredictions, TEST_ROWS_FILE, TEST_SAMPLE_FILE } from "./predictions.ts";
import type { FinalModel, Retest, RunIdentity, RunReport, Summary } from "./results.ts";
import { readRunReport, readSummary } from "./versioned.ts";

/** Marks a folder as mlrun's, and holds the lock. */
const OWN = ".mlrun";
const RUN_REPORT = "report.json";
/** A run writes these only if it needs them. */
const TEST_FILES = [TEST_ROWS_FILE, TEST_SAMPLE_FILE];
const OVERVIEW_FILES = [
  "summary.json",
  "summary.csv",
  "report.txt",
  "report.html",
  "pictures.json",
  "diagnosis.json",
  MODEL_FILE,
];

function clearTemporaries(folder: string): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : [])
    if (TEMPORARY.test(name)) rmSync(join(folder, name), { force: true });
}

function reportChecksum(report: RunReport): string {
  return sha256(JSON.stringify({ ...report, checksums: undefined }));
}

function storedSummary(folder: string): Summary | undefined {
  try {
    return readSummary(folder);
  } catch (error) {
    if (error instanceof NewerFormatError) throw error;
    return undefined;
  }
}

export class ResultsFolder {
  private constructor(
    readonly path: string,
    readonly close: () => void,
  ) {}

  /** `names` are the files that will be written at its top. */
  static async open(path: string, names = OVERVIEW_FILES): Promise<ResultsFolder> {
    const foreign =
      existsSync(join(path, OWN)) || storedSummary(path)
        ? undefined
        : names.find((name) => existsSync(join(path, name)));
    if (foreign)
      throw new InputError(
        `${join(path, foreign)} was not written by mlrun, and would be overwritten. Move it, or choose another --out.`,
      );
    try {
      mkdirSync(join(path, OWN), { recursive: true });
      const folder = new ResultsFolder(path, await acquireLock(join(path, OWN, "lock"), path));
      clearTemporaries(path);
      return folder;
    } catch (error) {
      throw error instanceof InputError ? error : writeFailure(path, error);
    }
  }

  /** If the folder's summary lists runs that `ids` do not, copies its overview files aside and says where to. */
  keepEarlier(ids: Set<string>): string | undefined {
    const earlier = storedSummary(this.path);
    if (!earlier || earlier.runs.every(({ id, status }) => status !== "ok" || ids.has(id))) return undefined;
    const shelf = join(this.path, "earlier", sha256(readFileSync(join(this.path, "summary.json"))).slice(0, 8));
    const shelve = (name: string, content: string | Uint8Array): number =>
      writeWhole(join(shelf, name), content, { accessOf: join(this.path, name) });
    for (const name of OVERVIEW_FILES.slice(1))
      if (existsSync(join(this.path, name))) shelve(name, readFileSync(join(this.path, name)));
    const runs = earlier.runs.map((run) => ({ ...run, dir: `../../${run.dir}` }));
    shelve("summary.json", `${JSON.stringify({ ...earlier, runs }, null, 2)}\n`);
    return shelf;
  }

  /** The final model that the folder holds, by its summary. It may be damaged. */
  finalModel(): FinalModel | undefined {
    const final = storedSummary(this.path)?.final;
    return final && existsSync(join(this.path, final.file)) ? final : undefined;
  }

  /** Undefined if the file cannot be read. */
  checksumOf(name: string): string | undefined {
    return orUndefined(() => sha256OfFile(join(this.path, name)));
  }

  /** Those that the folder's summary holds. */
  retests(): Retest[] {
    return storedSummary(this.path)?.retests ?? [];
  }

  /** The stored report of a run, if it succeeded and its files are intact. `outputs` are the optional ones that it must have. */
  finishedRun({ dir, partitions }: RunIdentity, outputs: string[] = []): RunReport | undefined {
    const folder = join(this.path, dir);
    const report = orUndefined(() => readRunReport(folder));
    if (report?.status !== "ok" || report.checksums?.[RUN_REPORT] !== reportChecksum(report)) return undefined;
    const { checksums, predictionsHash } = report;
    const needed = ["report.txt", ...outputs, ...TEST_FILES.filter((name) => name in checksums)];
    const isIntact =
      needed.every((name) => name in checksums && checksums[name] === this.checksumOf(join(dir, name))) &&
      orUndefined(() => hashPredictions(folder, partitions)) === predictionsHash;
    return isIntact ? report : undefined;
  }

  /** The folder that a run is to write into. */
  beginRun({ dir }: RunIdentity): string {
    const folder = join(this.path, dir);
    if (existsSync(folder)) for (const place of [folder, join(folder, "predictions")]) clearTemporaries(place);
    return folder;
  }

  /** `files` are written here. `outputs` are the optional ones that the run has written itself. */
  commitRun(report: RunReport, files: Record<string, string>, outputs: string[]): void {
    const folder = join(this.path, report.dir);
    // A rerun that fails must not cost the result that is already there.
    if (report.status === "failed" && this.finishedRun(report)) return;
    for (const [name, content] of Object.entries(files)) writeWhole(join(folder, name), content);
    const written = [...outputs, ...TEST_FILES].map((name) => [name, this.checksumOf(join(report.dir, name))]);
    const checksums = {
      ...Object.fromEntries(written),
      ...mapValues(files, sha256),
      [RUN_REPORT]: reportChecksum(report),
    };
    writeWhole(join(folder, RUN_REPORT), `${JSON.stringify({ ...report, checksums })}\n`);
  }

  write(name: string, content: string, writing?: Writing): void {
    writeWhole(join(this.path, name), content, writing);
  }
}
