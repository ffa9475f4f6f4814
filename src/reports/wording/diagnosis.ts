/** Where the best configuration goes wrong, in sentences. */

import type { Stored } from "../../engine/store/experiment.ts";
import { fitErrors, meanPermutation } from "../../engine/store/over-trials.ts";
import type { Configuration, RunDetails, Summary } from "../../engine/store/results.ts";
import type { Slice } from "../../evaluation/diagnosis/slices.ts";
import { plainError } from "../../evaluation/metrics/registry.ts";
import { namesOf } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";
import { count } from "../../support/words.ts";

/** No more runs than this are read to average what they found. */
export const MOST_READ = 100;

export function detailsOf(stored: Stored, { runs }: Configuration): RunDetails[] {
  return runs.slice(0, MOST_READ).flatMap((run) => stored.details(run) ?? []);
}

export function errorText(error: number, { task }: Summary): string {
  return task === "regression" ? significant(error, 4) : `${(100 * error).toFixed(1)}%`;
}

function fitSentence(stored: Stored, best: Configuration, all: RunDetails[]): string | undefined {
  const { summary } = stored;
  const errors = summary.task === "clustering" ? undefined : fitErrors(best.runs.slice(0, MOST_READ), all);
  // Next to no error is neither too much nor too little fitting, and a constant has advice of its own.
  if (!errors || best.runs.some(({ constant }) => constant) || !(errors.test > 0.03 * plainError(best.baseline)))
    return undefined;
  const both = `${summary.task === "regression" ? "its RMSE is" : "it gets wrong"} ${errorText(errors.train, summary)} ${summary.task === "regression" ? "on" : "of"} its training rows, and ${errorText(errors.test, summary)} ${summary.task === "regression" ? "on" : "of"} new ones`;
  if (errors.train < 0.5 * errors.test) return `It overfits: ${both}. More rows, or a simpler model, may help.`;
  return errors.train > 0.9 * errors.test
    ? `It does not overfit: ${both}. A more flexible model, or more columns, may help.`
    : undefined;
}

function sliceSentence([worst, ...others]: Slice[], summary: Summary): string | undefined {
  if (!worst) return undefined;
  const [inside, elsewhere] = [worst.error, worst.elsewhere].map((error) => errorText(error, summary));
  const how = summary.task === "regression" ? `is off by ${inside} on average` : `gets ${inside} wrong`;
  const more = others.length > 0 ? ` report.html has ${count(others.length, "more weak slice")}.` : "";
  return `It does worst where ${worst.text} (${count(worst.rows, "row")}): there it ${how}, against ${elsewhere} elsewhere.${more}`;
}

export function diagnosisSentences(stored: Stored): string[] {
  const best = stored.answer()?.best;
  if (!best) return [];
  const all = detailsOf(stored, best);
  const leading = meanPermutation(all).filter(({ value, spread }) => value > spread && value > 0);
  return [
    fitSentence(stored, best, all),
    sliceSentence(stored.diagnosis()?.slices ?? [], stored.summary),
    leading.length > 0 && `It leans most on ${namesOf(leading.slice(0, 5)).join(", ")}.`,
  ].filter((sentence) => typeof sentence === "string");
}

export function quotesRows(stored: Stored): boolean {
  return (stored.diagnosis()?.worst?.rows.length ?? 0) > 0 || stored.pictures() !== undefined;
}
