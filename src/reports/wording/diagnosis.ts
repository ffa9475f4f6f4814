/** Where the best configuration goes wrong, in sentences. */

import type { Stored } from "../../engine/store/experiment.ts";
import { fitErrors } from "../../engine/store/over-trials.ts";
import type { Configuration, RunDetails, Summary } from "../../engine/store/results.ts";
import { plainError } from "../../evaluation/metrics/registry.ts";
import { significant } from "../../support/numbers.ts";
import { count } from "../../support/words.ts";
import { plainAmount } from "./figures.ts";

/** No more runs than this are read to average what they found. */
export const MOST_READ = 100;

export function detailsOf(stored: Stored, { runs }: Configuration): RunDetails[] {
  return runs.slice(0, MOST_READ).flatMap((run) => stored.details(run) ?? []);
}

export function errorText(error: number, { task }: Summary): string {
  return task === "regression" ? significant(error, 4) : `${(100 * error).toFixed(1)}%`;
}

export function fitSentence(stored: Stored, best: Configuration): string | undefined {
  const { summary } = stored;
  const all = detailsOf(stored, best);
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

export function sliceSentence(stored: Stored): string | undefined {
  const { summary } = stored;
  const [worst] = stored.diagnosis()?.slices ?? [];
  if (!worst) return undefined;
  const [inside, elsewhere] = [worst.error, worst.elsewhere].map((error) =>
    summary.task === "regression" ? plainAmount(error) : errorText(error, summary),
  );
  const how = summary.task === "regression" ? `is off by ${inside} on average` : `gets ${inside} wrong`;
  return `It does worst where ${worst.text} (${count(worst.rows, "row")}): there it ${how}, against ${elsewhere} elsewhere.`;
}

export function quotesRows(stored: Stored): boolean {
  return (stored.diagnosis()?.worst?.rows.length ?? 0) > 0 || stored.pictures() !== undefined;
}
