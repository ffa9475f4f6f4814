/** What puts the best configuration's score in doubt. */

import type { Configuration, Summary } from "../../engine/store/results.ts";
import { countsOf, isMeanOfTrials, overallRmse, rowsTested } from "../../evaluation/comparison/configs.ts";
import { unique } from "../../support/collections.ts";
import { count, grouped, quote } from "../../support/words.ts";
import { plainAmount } from "./figures.ts";

/** A score that rests on fewer test rows than this, or on fewer of a class, is mostly luck. */
const FEW_ROWS = 30;
const FEW_OF_A_CLASS = 10;
/** The RMSE over all the rows is always above the mean of the trials'. By this factor, a few errors decide it. */
const HIDDEN_ERRORS = 1.1;

function constantCautions({ runs }: Configuration): string[] {
  const causes = runs.flatMap(({ constant }) => constant ?? []);
  const share = causes.length < runs.length ? `In ${causes.length} of the ${runs.length} trials: ` : "";
  return unique(causes).map((cause) => `${share}${cause}`);
}

function fewRowsCaution(best: Configuration, { data, doubts = [] }: Summary): string | undefined {
  const tested = rowsTested(best.runs);
  if (tested < FEW_ROWS) return `It was tested on only ${count(tested, "row")}, so the score is mostly luck. Add rows.`;
  const counts = data.weighted ? undefined : countsOf(best);
  if (!counts) return undefined;
  const [positives, negatives] = [counts.tp + counts.fn, counts.tn + counts.fp];
  const rarer = quote(data.classes.find((name) => (name === data.positive) === positives <= negatives));
  const rows = Math.round(Math.min(positives, negatives));
  if (rows >= FEW_OF_A_CLASS || (rows === 0 && doubts.some((doubt) => doubt.includes(rarer)))) return undefined;
  const have = rows === 0 ? "None of the test rows is" : `Only ${rows} of the test rows ${rows === 1 ? "is" : "are"}`;
  return `${have} ${rarer}, so how well it finds those is mostly luck. It takes dozens to tell; collect more.`;
}

function oneAnswerCaution(best: Configuration, { data }: Summary): string | undefined {
  const counts = countsOf(best);
  if (!counts || best.model === "baseline" || best.runs.every(({ constant }) => constant)) return undefined;
  const [calledPositive, calledNegative] = [counts.tp + counts.fp, counts.tn + counts.fn];
  if (calledPositive > 0 && calledNegative > 0) return undefined;
  const always = data.classes.find((name) => (name === data.positive) === calledPositive > 0);
  const remedy = best.model === "auto" ? "choose the metric f1" : "set its threshold or classWeights";
  return `It answered ${quote(always)} for every test row, because it never found the other class likely enough. Use its probabilities, or ${remedy}.`;
}

function hiddenErrorsCaution(best: Configuration): string | undefined {
  const { runs, metrics } = best;
  const [own, guessed] = [overallRmse(runs), overallRmse(runs, "baseline")];
  if (!isMeanOfTrials(best, "rmse") || !(own > HIDDEN_ERRORS * metrics.rmse)) return undefined;
  const tested = grouped(rowsTested(runs));
  const worse = own > guessed ? `, and worse than guessing (${plainAmount(guessed)})` : "";
  return `A few of its errors are very large. Over all ${tested} test rows its RMSE is ${plainAmount(own)}, above the trials' mean of ${plainAmount(metrics.rmse)}${worse}. Look for slips among the worst rows.`;
}

export function cautionsOn(best: Configuration | undefined, summary: Summary): string[] {
  const { doubts = [], task } = summary;
  if (!best) return doubts;
  const ofScores =
    task === "clustering"
      ? []
      : [fewRowsCaution(best, summary), oneAnswerCaution(best, summary), hiddenErrorsCaution(best)];
  return [...doubts, ...constantCautions(best), ...ofScores].filter((caution) => caution !== undefined);
}

/** The warnings that do not stand beside the score already. */
export function otherWarnings({ warnings, doubts = [], unranked }: Summary): string[] {
  return warnings.filter((warning) => warning !== unranked && !doubts.includes(warning));
}
