/** A baseline: what `mlrun check` compares with. It is a stored format; see docs/formats.md. */

import { existsSync, statSync } from "node:fs";
import { asBaselineRun, type Baseline, runKey } from "../../evaluation/comparison/gate.ts";
import { groupBy, isRecord } from "../../support/collections.ts";
import { correctionsWhere } from "../../support/corrections.ts";
import { InputError, NewerFormatError } from "../../support/errors.ts";
import { writeWhole } from "../../support/files.ts";
import { VERSION } from "../../support/package.ts";
import { FORMAT_VERSION, type Summary } from "./results.ts";
import { readVersioned } from "./versioned.ts";

export function baselineOf({ name, data, runs, configs }: Summary): Baseline {
  return {
    formatVersion: FORMAT_VERSION,
    mlrun: VERSION,
    name,
    fingerprint: data.fingerprint,
    runs: [...groupBy(runs.map(asBaselineRun), runKey).values()].map(([first]) => first),
    configs: configs.some(({ trials }) => trials > 1)
      ? configs.map(({ name: model, params, metrics }) => ({ model, params, metrics }))
      : undefined,
  };
}

function isBaselineRun(run: unknown): boolean {
  if (!isRecord(run)) return false;
  return (
    typeof run.model === "string" && isRecord(run.params) && typeof run.trial === "string" && isRecord(run.metrics)
  );
}

function isBaseline(value: Record<string, unknown>): value is Record<string, unknown> & Baseline {
  return typeof value.fingerprint === "string" && Array.isArray(value.runs) && value.runs.every(isBaselineRun);
}

/** Metrics that release 0.2.0 gave every classifier or regression, and that the one before it lacked. */
const METRICS_OF_SECOND_RELEASE = ["mcc", "mape", "rmsle"];

/** Release 0.2.0 did not sign its baselines, and listed only the corrections that had changed a run. It had them all. */
function upgraded(baseline: Baseline): Baseline {
  const isOfSecondRelease =
    baseline.configs !== undefined ||
    baseline.runs.some(
      ({ metrics, corrections }) => corrections || METRICS_OF_SECOND_RELEASE.some((name) => name in metrics),
    );
  if (!isOfSecondRelease) return baseline;
  const corrections = correctionsWhere(({ release }) => release === "0.2.0");
  return { ...baseline, runs: baseline.runs.map((run) => ({ ...run, corrections })) };
}

export function readBaseline(file: string): Baseline | undefined {
  if (!existsSync(file) || statSync(file).size === 0) return undefined;
  try {
    const value = readVersioned(file, "a baseline");
    if (!isBaseline(value))
      throw new InputError(`${file} is not a baseline: it lacks a fingerprint, or its runs are incomplete.`);
    return value.mlrun ? value : upgraded(value);
  } catch (error) {
    throw error instanceof InputError && !(error instanceof NewerFormatError)
      ? new InputError(`${error.message} Restore it, or remove it and use --update.`)
      : error;
  }
}

export function writeBaseline(file: string, baseline: Baseline): void {
  writeWhole(file, `${JSON.stringify(baseline, null, 2)}\n`, { durable: true });
}
