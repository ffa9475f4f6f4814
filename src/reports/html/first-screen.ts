/** The top of report.html: the answer in plain words, what puts it in doubt, and what the model depends on. */

import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { PLAIN_METRIC } from "../../evaluation/metrics/registry.ts";
import { metricValue } from "../../evaluation/metrics/text.ts";
import { withLastFlag } from "../../support/advice.ts";
import { groupBy } from "../../support/collections.ts";
import { count, grouped } from "../../support/words.ts";
import { unrankedSentence } from "../wording/answer.ts";
import { cautionsOn, otherWarnings } from "../wording/cautions.ts";
import { plainFigure } from "../wording/figures.ts";
import { importancesOf } from "../wording/importance.ts";
import { plainAnswer } from "../wording/plain.ts";
import { retestCondition } from "../wording/retests.ts";
import type { Figure, Section } from "./figure.ts";
import { element } from "./page.ts";

const MOST_BARS = 10;
const MOST_FAILURES = 5;

function importanceFigure(stored: Stored, config: Configuration): Figure | undefined {
  const { values: all, shuffledBy } = importancesOf(stored, config) ?? {};
  if (!all) return undefined;
  const values = all.filter(({ value }) => value > 0).slice(0, MOST_BARS);
  const method = shuffledBy
    ? `A bar shows how much worse the model does (in ${shuffledBy}) when that column is shuffled; the line shows how much that varies.`
    : "A bar is a column's share of what the trees gained by splitting on it.";
  return {
    kind: "bars",
    title: "What it depends on",
    caption: `${method}${values.length < all.length ? ` It shows ${values.length} of the ${grouped(all.length)}.` : ""}`,
    x: shuffledBy ? "loss when shuffled" : "share of the gain",
    y: "",
    values,
  };
}

function tile(kind: string, figure: string, caption: string): string {
  return `<p class="tile ${kind}">${element("strong", figure)}${element("span", caption)}</p>`;
}

/** The score, the score as it would be in use where that differs, and guessing. */
function tilesHtml({ model, metrics, baseline }: Configuration, { task, retests = [] }: Summary): string {
  const plain = PLAIN_METRIC[task];
  const measure = task === "regression" ? "average error" : "right";
  const inUse = retests.flatMap((retest) => {
    const score = retest.warning ? retest.metrics?.[plain] : undefined;
    return score === undefined ? [] : tile("in-use", plainFigure(task, score), `${measure} ${retestCondition(retest)}`);
  });
  const own = model === "baseline" ? "" : tile("own", plainFigure(task, metrics[plain]), `${measure} in this test`);
  const guess = plain in baseline ? tile("guess", plainFigure(task, baseline[plain]), `${measure} by guessing`) : "";
  return `<div class="tiles">${own}${inUse.join("")}${guess}</div>`;
}

/** A flag at the end is set apart, to be copied. */
function cautionHtml(caution: string): string {
  const { text, flag } = withLastFlag(caution);
  return `<li>${element("span", text)}${flag ? ` ${element("code", flag)}` : ""}</li>`;
}

function cautionsHtml(cautions: string[], summary: Summary): string {
  const failed = [
    ...groupBy(
      summary.runs.filter(({ status }) => status === "failed"),
      ({ error }) => error,
    ),
  ];
  const failures = failed
    .slice(0, MOST_FAILURES)
    .map(([error, { length }]) => `${count(length, "run")} failed: ${error}`);
  const all = [...cautions, ...failures];
  return all.length > 0
    ? `<div class="beware">${element("h2", "Beware")}<ul>${all.map(cautionHtml).join("")}</ul></div>`
    : "";
}

function otherWarningsHtml(summary: Summary): string {
  const { length } = otherWarnings(summary);
  const link = `<a href="#warnings">${count(length, "other warning")}</a>`;
  return length > 0 ? `<p class="note">See also ${link} about the data or the method.</p>` : "";
}

function wordsHtml(stored: Stored): string {
  const { summary } = stored;
  const [answer, plain] = [stored.answer(), plainAnswer(stored)];
  const cautions = cautionsHtml(cautionsOn(answer?.best, summary), summary);
  if (!answer || !plain) {
    const score = answer && `${summary.metric} ${metricValue(summary.metric, answer.score)}`;
    const lead = answer ? `The best is ${configText(answer.best)}, with ${score}.` : unrankedSentence(summary);
    return element('p class="lead"', lead) + cautions;
  }
  const points = plain.points.map(([question, text]) => element("dt", question) + element("dd", text));
  return [
    element('p class="lead"', plain.lead),
    tilesHtml(answer.best, summary),
    cautions,
    `<dl class="points">${points.join("")}</dl>`,
  ].join("");
}

/** `shown` is the configuration that the report is about, if there is one. */
export function firstScreen(stored: Stored, shown?: Configuration): Section {
  const opening = `<div class="words">${wordsHtml(stored)}${otherWarningsHtml(stored.summary)}</div>`;
  return { kind: "answer", opening, figures: [shown && importanceFigure(stored, shown)] };
}
