/** An experiment's answer in plain words, for someone who knows the business and not the metrics. */

import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { countsOf, rowsTested } from "../../evaluation/comparison/configs.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { poolsTrials } from "../../evaluation/comparison/pooling.ts";
import { advantage, metricNamed, PLAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { count, grouped, listed, quote } from "../../support/words.ts";
import { sliceSentence } from "./diagnosis.ts";
import { plainFigure, plainScore, plainShare } from "./figures.ts";
import { dependsSentence, importancesOf } from "./importance.ts";
import { rangeSentence } from "./reasons.ts";

export interface PlainAnswer {
  /** What is predicted, and how well beside guessing. */
  lead: string;
  /** The other questions, each with its answer. */
  points: [question: string, answer: string][];
}

/** More classes than this are counted, and not named. */
const MOST_CLASSES_NAMED = 4;

function subjectOf({ data: { label, classes } }: Summary): string {
  if (classes.length === 0) return quote(label);
  const kinds =
    classes.length > MOST_CLASSES_NAMED
      ? `one of ${count(classes.length, "class", "classes")}`
      : listed(classes.map(quote), "or");
  return `${quote(label)} (${kinds})`;
}

function testedRows({ runs }: Configuration, summary: Summary): string {
  const { task, spec } = summary;
  const once = runs.length === 1 || poolsTrials({ task, spec });
  const rows = once ? `${grouped(rowsTested(runs))} ` : "";
  if (spec.split?.strategy === "time") return `${rows}later rows that it had not seen`;
  const grouping = spec.split && "group" in spec.split && spec.split.group !== undefined;
  return `${rows}rows ${grouping ? "of groups " : ""}that it had not seen`;
}

function leadOf(best: Configuration, summary: Summary): string {
  const { task, data } = summary;
  const plain = PLAIN_METRIC[task];
  const guess = `always guessing the ${task === "regression" ? "average" : "commonest answer"}`;
  const guessed = best.baseline[plain] === undefined ? "" : plainScore(task, best.baseline[plain]);
  const learners = summary.configs.filter(({ model }) => model !== "baseline").length;
  if (best.model === "baseline")
    return `${learners > 0 ? "No model predicts" : "This is the score to beat for"} ${subjectOf(summary)}${learners > 0 ? " better than guessing" : ""}: ${guess} is ${guessed}.`;
  const name = learners > 1 ? `The best of ${grouped(learners)} models, ${configText(best)},` : "The model";
  const weighted = data.weighted ? ", by their weights" : "";
  return `${name} predicts ${subjectOf(summary)}. On ${testedRows(best, summary)}${weighted}, it was ${plainScore(task, best.metrics[plain])}${guessed && `; ${guess} was ${guessed}`}.`;
}

function ranksByArea(best: Configuration, { metric, data }: Summary): boolean {
  return data.classes.length === 2 && metricNamed(metric).withinTrials !== undefined && metric in best.metrics;
}

function positivesText(best: Configuration, summary: Summary): string | undefined {
  const counts = countsOf(best);
  if (!counts || counts.tp + counts.fn === 0) return undefined;
  const { tp, fp, fn } = counts;
  const positive = quote(summary.data.positive);
  const right =
    tp + fp > 0 ? `, and when it says ${positive} it is right ${plainShare(tp / (tp + fp))} of the time` : "";
  const ranks = ranksByArea(best, summary)
    ? ` Given one row of each kind, it tells which is which ${plainShare(best.metrics[summary.metric])} of the time; a coin would half the time.`
    : "";
  return `It finds ${plainShare(tp / (tp + fn))} of the rows that are ${positive}${right}.${ranks}`;
}

/** Whether even the worse end of some interval is better than guessing. Undefined if there is none to go by. */
function beatsGuessing(stored: Stored, best: Configuration): boolean | undefined {
  const { summary } = stored;
  const verdicts = [summary.metric, PLAIN_METRIC[summary.task]].flatMap((metric) => {
    const guessed = best.baseline[metric] ?? (ranksByArea(best, summary) ? 0.5 : undefined);
    const bounds = stored.interval(metric)?.bounds;
    return bounds && guessed !== undefined ? [bounds.every((end) => advantage(metric, end, guessed) > 0)] : [];
  });
  return verdicts.length > 0 ? verdicts.includes(true) : undefined;
}

function surenessText(stored: Stored, best: Configuration): string {
  const { summary } = stored;
  const { task, metric } = summary;
  const rangeOf = (name: string): string | undefined =>
    stored
      .interval(name)
      ?.bounds.map((end) => plainFigure(task, end))
      .join(" to ");
  const [range, ofArea] = [rangeOf(PLAIN_METRIC[task]), ranksByArea(best, summary) ? rangeOf(metric) : undefined];
  if (!range) return "These test rows do not show how much the score would vary.";
  const expected = task === "regression" ? `off by ${range} on average` : `right ${range} of the time`;
  const verdict =
    best.model !== "baseline" && beatsGuessing(stored, best) === false
      ? " This test cannot show that it beats guessing."
      : "";
  const start = summary.doubts?.length ? "Leaving aside what to beware of" : "On more rows like these";
  return `${start}, expect it to be ${expected}${ofArea ? `, and to tell the two kinds apart ${ofArea} of the time` : ""}. Such a range holds 19 times in 20.${verdict}`;
}

/** Undefined for clusters, which predict nothing, and where nothing is ranked. */
export function plainAnswer(stored: Stored): PlainAnswer | undefined {
  const { summary } = stored;
  const best = stored.answer()?.best;
  if (!best || summary.task === "clustering" || !(PLAIN_METRIC[summary.task] in best.metrics)) return undefined;
  const learns = best.model !== "baseline";
  const importances = learns && !summary.data.image ? importancesOf(stored, best) : undefined;
  const points: [string, string | undefined][] = [
    [`Finding ${quote(summary.data.positive)}`, learns ? positivesText(best, summary) : undefined],
    ["How sure that is", surenessText(stored, best)],
    ["How sure one prediction is", learns ? rangeSentence(stored, best) : undefined],
    ["What it depends on", importances && dependsSentence(importances)],
    ["Where it is weak", learns ? sliceSentence(stored) : undefined],
  ];
  return {
    lead: leadOf(best, summary),
    points: points.flatMap(([question, answer]) => (answer ? [[question, answer] as [string, string]] : [])),
  };
}
