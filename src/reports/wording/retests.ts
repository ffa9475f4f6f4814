/** Warnings that a score will not hold in use, each with the score that would. */

import type { Retest, Summary, Suspect } from "../../engine/store/results.ts";
import { PLAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { metricValue } from "../../evaluation/metrics/text.ts";
import { listed, quote } from "../../support/words.ts";
import { plainFigure, plainScore } from "./figures.ts";

function namesText({ columns }: Suspect): string {
  return listed(columns.map(quote));
}

/** On which rows, or how, the second score was made. */
export function retestCondition(suspect: Suspect): string {
  const { kind, columns } = suspect;
  if (kind === "leak") return `without ${namesText(suspect)}`;
  if (kind === "copies") return "without the copies";
  if (kind === "time") return `on the latest rows by ${namesText(suspect)}`;
  return columns.length > 1 ? "on new combinations of those columns" : `on new values of ${namesText(suspect)}`;
}

function cause(suspect: Suspect): string {
  const { kind, columns, how = [] } = suspect;
  if (kind === "time")
    return `The rows lie in time, by ${namesText(suspect)}, and the model was trained on rows from after those that tested it. So this score does not hold for later dates.`;
  if (kind === "copies")
    return "Many rows are exact copies of others, and the model was tested on ones that it had met in training.";
  if (kind === "entity")
    return `Several rows have the same ${namesText(suspect)}, as if of one person or thing, and the model was tested on ones that it had met in training.`;
  return columns
    .map((name, i) => `Column ${quote(name)} alone all but gives the label away${how[i] ? `: ${how[i]}` : ""}.`)
    .join(" ");
}

function bothScores(retest: Retest, { task, metric }: Summary): string {
  const { before, metrics } = retest;
  const plain = PLAIN_METRIC[task];
  if (metrics?.[plain] === undefined) return "";
  const condition = retestCondition(retest);
  const own =
    metric !== plain && metric in metrics && metric in before
      ? ` (${metric} ${metricValue(metric, metrics[metric])}, not ${metricValue(metric, before[metric])})`
      : "";
  return `${condition[0].toUpperCase()}${condition.slice(1)} it is ${plainScore(task, metrics[plain])}, not ${plainFigure(task, before[plain])}${own}.`;
}

/** `remedy` is a setting, as a spec would have it. */
export function retestWarning(retest: Retest, summary: Summary, remedy: string): string {
  const it = retest.columns.length > 1 ? { is: "they are", them: "them" } : { is: "it is", them: "it" };
  const advice = {
    leak: `If ${it.is} not known before the label is, leave ${it.them} out with`,
    copies: "If these are one record entered again, keep the first with",
    entity: "If it will be used on new ones, set",
    time: "If it will be used on later rows, set",
  }[retest.kind];
  return [cause(retest), bothScores(retest, summary), `${advice} ${remedy}.`].filter(Boolean).join(" ");
}
