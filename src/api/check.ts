/** Reruns specs, and compares them with their baselines. */

import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { expandGlob, isFolder } from "../datasets/files/paths.ts";
import { baselineOf, readBaseline, writeBaseline } from "../engine/store/baseline.ts";
import {
  type Baseline,
  type CheckResult,
  compareWithBaseline,
  type Tolerance,
  type Verdict,
} from "../evaluation/comparison/gate.ts";
import { checkJunit } from "../reports/junit/check.ts";
import { checkMarkdown } from "../reports/markdown/check.ts";
import type { Draft } from "../spec/draft.ts";
import { toleranceOf } from "../spec/tolerance.ts";
import type { CheckedSpec } from "../spec/validate.ts";
import { asList } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { stemOf, writeWhole } from "../support/files.ts";
import { slug } from "../support/words.ts";
import { libraryCall } from "./common/call.ts";
import { draftOf, specWith } from "./common/drafts.ts";
import { executePlan, planDraft } from "./common/experiment.ts";
import type { CheckOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";
import type { PluggedSpec, SpecSource } from "./common/spec-source.ts";

function baselineFile(name: string, { baseline }: CheckOptions, several: boolean): string {
  if (baseline === undefined) return join("results", "baselines", `${slug(name)}.json`);
  const isFolder = existsSync(baseline)
    ? statSync(baseline).isDirectory()
    : !baseline.endsWith(".json") && (several || /[\\/]$/.test(baseline));
  if (several && !isFolder)
    throw new InputError(`--baseline ${baseline} is one file, but there are several specs. Name a folder.`);
  return isFolder ? join(baseline, `${slug(name)}.json`) : baseline;
}

export interface CheckReport {
  passed: boolean;
  checks: CheckResult[];
}

/** Windows shells leave globs as they are. */
function expandSpecs(source: SpecSource): SpecSource[] {
  if (typeof source !== "string" || !/[*?]/.test(source)) return [source];
  const files = expandGlob(source).filter((file) => !isFolder(file));
  if (files.length === 0) throw new InputError(`No spec matches ${source}.`);
  return files;
}

interface Comparison {
  draft: Draft;
  checked: CheckedSpec;
  file: string;
  baseline?: Baseline;
  tolerance: Tolerance;
}

async function comparisonOf(
  source: SpecSource,
  options: CheckOptions,
  several: boolean,
  taken: Set<string>,
): Promise<Comparison> {
  const amounts = asList(options.tolerance).flatMap((amount) =>
    typeof amount === "object" ? Object.entries(amount).map((pair) => pair.join("=")) : [String(amount)],
  );
  const draft = await draftOf(source);
  if (options.compare !== undefined) draft.set(["compare"], options.compare, "--compare");
  const checked = specWith(draft, options);
  const { name } = checked.spec;
  const file = baselineFile(name, options, several);
  if (taken.has(file))
    throw new InputError(`Two of the specs are named ${name}, and would share a baseline. Rename one.`);
  taken.add(file);
  return { draft, checked, file, baseline: readBaseline(file), tolerance: toleranceOf(checked.spec, amounts) };
}

async function compare(
  comparison: Comparison,
  options: CheckOptions,
  several: boolean,
  session: Session,
): Promise<{ result: CheckResult; complete: boolean }> {
  const { draft, checked, file, baseline, tolerance } = comparison;
  const out = options.out && several ? join(options.out, slug(checked.spec.name)) : options.out;
  const own = { ...options, fresh: true, out };
  // A gate compares numbers, and should not wait for the second runs that only warnings need.
  const planned = { ...(await planDraft(draft, checked, own, session)), rerun: undefined };
  const { summary, fault } = await executePlan(planned, own, session);
  if (fault) throw fault;
  const updated = options.update ? baselineOf(summary) : undefined;
  const result = compareWithBaseline(summary, updated ?? baseline, file, tolerance);
  if (updated && result.passed) writeBaseline(file, updated);
  if (updated)
    session.say("notice", result.passed ? `Wrote ${file}` : `${file} was not written, because a check did not hold.`);
  return { result, complete: summary.complete };
}

function unrunResult(source: SpecSource, { lines }: InputError): CheckResult {
  const name = typeof source === "string" ? stemOf(source) : String(source?.name ?? "experiment");
  const verdict: Verdict = { subject: "spec", status: "failed", notes: lines };
  return { name, metric: "", baselineFile: "", passed: false, verdicts: [verdict] };
}

/**
 * A spec that cannot be run is a failure in the files for CI, and stops no other. Its error is thrown at the end.
 * @internal
 */
export async function checkSpecs(
  given: SpecSource[],
  options: CheckOptions,
  session: Session,
  onChecked?: (result: CheckResult) => void,
): Promise<CheckReport> {
  const sources = given.flatMap(expandSpecs);
  if (sources.length === 0) throw new InputError("There is no spec to check. Name at least one.");
  const several = sources.length > 1;
  const checks: CheckResult[] = [];
  const faults = new Set<string>();
  const taken = new Set<string>();
  for (const source of sources)
    try {
      const comparison = await comparisonOf(source, options, several, taken);
      const { result, complete } = await compare(comparison, options, several, session);
      onChecked?.(result);
      checks.push(result);
      if (!complete) break;
    } catch (error) {
      if (!(error instanceof InputError) || session.signal?.aborted) throw error;
      faults.add(error.message);
      checks.push(unrunResult(source, error));
    }
  if (options.junit) writeWhole(options.junit, checkJunit(checks));
  if (options.markdown) writeWhole(options.markdown, checkMarkdown(checks));
  if (faults.size > 0) throw new InputError([...faults].flatMap((message) => message.split("\n")));
  return { passed: checks.every((result) => result.passed), checks };
}

/**
 * Reruns specs from scratch, and compares every run with its baseline and with the spec's `expect`. A regression is no
 * error: it makes `passed` false. Returns what `mlrun check --json` prints.
 */
export function check(specs: SpecSource | SpecSource[], options?: CheckOptions): Promise<CheckReport>;
export function check(
  specs: PluggedSpec | PluggedSpec[],
  options: CheckOptions & { plugins: string | string[] },
): Promise<CheckReport>;
export function check(specs: unknown, options: CheckOptions = {}): Promise<CheckReport> {
  return libraryCall("check", options, (session) => checkSpecs(asList(specs) as SpecSource[], options, session));
}
