/** An experiment's answer in sentences. */

import type { Findings } from "../../algorithms/findings.ts";
import type { Stored } from "../../engine/store/experiment.ts";
import type { RunRecord, Summary } from "../../engine/store/results.ts";
import { type Answer, MCNEMAR, noBetterThanBaseline } from "../../evaluation/comparison/answer.ts";
import { chosenConfig, configsOf, overallRmse, rankedFirst, scoreOf } from "../../evaluation/comparison/configs.ts";
import { configText, paramsText } from "../../evaluation/comparison/names.ts";
import { metricNamed, PLAIN_METRIC, plainError } from "../../evaluation/metrics/registry.ts";
import { metricValue } from "../../evaluation/metrics/text.ts";
import { groupBy, namesOf, unique } from "../../support/collections.ts";
import { count, grouped } from "../../support/words.ts";
import { fitSentence } from "./diagnosis.ts";

function leadSentence({ over, score, test }: NonNullable<Answer["lead"]>, best: number, metric: string): string {
  const other = `${configText(over)} (${metricValue(metric, score)})`;
  if (score === best) return `It ties with ${other}.`;
  if (!test || Number.isNaN(test.p)) return `The runner-up is ${other}.`;
  const evidence = `(${test.name}, p ${test.p < 0.001 ? "< 0.001" : `= ${test.p.toFixed(3)}`})`;
  // Tuples show which rows are wrong, which says nothing of a lead in any other metric.
  if (test.name === MCNEMAR && !metricNamed(metric).countsRightRows)
    return `The runner-up is ${other}. The gap between their accuracies ${test.p < 0.05 ? "is more than noise" : "could be noise"} ${evidence}; to test the lead in ${metric}, use several trials.`;
  return `Its lead over ${other} ${test.p < 0.05 ? "is more than noise" : "could be noise"} ${evidence}.`;
}

/** Over all the test rows at once. */
function gainSentence({ metrics, baseline, model, runs }: Answer["best"], task: Summary["task"]): string | false {
  const [own, guessed] =
    task === "regression"
      ? [overallRmse(runs), overallRmse(runs, "baseline")]
      : [plainError(metrics), plainError(baseline)];
  const gain = 1 - own / guessed;
  if (model === "baseline" || !(Math.abs(gain) >= 0.005)) return false;
  const share = gain > 0.99 && gain < 1 ? "over 99" : (100 * Math.abs(gain)).toFixed(0);
  if (task !== "regression") return gain > 0 && `It gets ${share}% fewer rows wrong than the baseline.`;
  const over = runs.length > 1 ? "Over all the test rows, its" : "Its";
  return `${over} RMSE is ${share}% ${gain > 0 ? "below" : "above"} the baseline's.`;
}

function baselineSentence({ best, baseline }: Answer, { task, metric }: Summary): string {
  const start = `Baseline, always predicting ${task === "regression" ? "the mean" : "the majority class"}`;
  if (baseline !== undefined) return `${start}: ${metricValue(metric, baseline)}.`;
  const plain = PLAIN_METRIC[task];
  const [guessed, own] = (["baseline", "metrics"] as const).map((source) =>
    metricValue(plain, scoreOf(best, plain, source)),
  );
  return `${start}: ${plain} ${guessed}, where ${configText(best)} has ${own}.`;
}

/** The best configuration's name and score, and the statistics behind them. */
export function answerSentences(answer: Answer<RunRecord>, stored: Stored): string[] {
  const { best, lead, score } = answer;
  const { summary } = stored;
  const { metric, task } = summary;
  const interval = stored.interval(metric);
  const idle = configsOf(summary).filter(noBetterThanBaseline);
  return [
    `Best: ${configText(best)}, ${metric} ${metricValue(metric, score)}.`,
    best.pooledMetrics.includes(metric) &&
      `It is pooled: computed over the test rows of all ${count(best.runs.length, "trial")} at once.`,
    best.runs.length === 1 && best.runs[0].tuned && `Tuning chose ${paramsText(best.runs[0].tuned)}.`,
    interval &&
      `95% interval: ${metricValue(metric, interval.bounds[0])} to ${metricValue(metric, interval.bounds[1])} (${interval.method}).`,
    task !== "clustering" && baselineSentence(answer, summary),
    gainSentence(best, task),
    lead && leadSentence(lead, score, metric),
    idle.length > 0 &&
      `${task === "regression" ? "RMSE" : "Accuracy"} is no better than the ${task === "regression" ? "mean" : "majority"} baseline for ${idle.slice(0, 3).map(configText).join("; ")}${idle.length > 3 ? ` and ${grouped(idle.length - 3)} more` : ""}.`,
    fitSentence(stored, best),
  ].filter((sentence) => typeof sentence === "string");
}

/** Of the first of the runs whose solver stopped early, if one did. */
function unconverged(stored: Stored, runs: RunRecord[]): string[] {
  for (const run of runs) {
    const solver = stored.details(run)?.steps.at(-1)?.findings?.solver;
    if (!solver) break;
    if (!solver.converged) return [solverText(solver)];
  }
  return [];
}

export function unrankedSentence({ unranked }: Summary): string {
  return `Nothing is ranked. ${unranked}`;
}

export function finalSentence(summary: Summary): string | undefined {
  const [{ final }, chosen] = [summary, chosenConfig(summary)];
  if (!final || !chosen) return undefined;
  const tuned = final.tuned ? `, where tuning chose ${paramsText(final.tuned)}` : "";
  return `Final model: ${configText(chosen)}, fitted on all ${count(final.rows, "row")}${tuned}. It is in ${final.file}.`;
}

const UNDERFITTING = "the shallow defaults seem to underfit. Try defaults: strong, or under grid, --defaults strong.";

/** What was done to the data without being asked for, and solvers that stopped early. */
export function remarksOn(stored: Stored): string[] {
  const models = [...groupBy(rankedFirst(stored.summary), ({ name }) => name)].slice(0, 8);
  const remarks = models.flatMap(([name, [{ runs }]]) => [
    ...(stored.details(runs[0])?.steps ?? []).flatMap(({ type, automatic, findings }) =>
      automatic ? [{ name, text: `${type} was added by default. ${findings?.notes?.join(" ") ?? ""}` }] : [],
    ),
    ...(stored.summary.spec.defaults === undefined && stored.details(runs[0])?.underfits
      ? [{ name, text: UNDERFITTING }]
      : []),
    ...unconverged(stored, runs).map((text) => ({ name, text })),
  ]);
  return [...groupBy(remarks, ({ text }) => text)].map(
    ([text, alike]) => `For ${unique(namesOf(alike)).join(", ")}: ${text}`,
  );
}

export function solverText({ name, converged, iterations }: NonNullable<Findings["solver"]>): string {
  return `${name} ${converged ? "converged in" : "had not converged after"} ${count(iterations, "iteration")}.`;
}

/** How many runs there were, and on what. */
export function tallyText({ data, runs, complete, spec }: Summary): string {
  const label =
    data.label === undefined || spec.task === "clustering"
      ? ""
      : `, predicting ${data.label}${data.classes.length > 0 ? ` (${count(data.classes.length, "class", "classes")})` : ""}`;
  const resumed = runs.filter((run) => run.resumed).length;
  const streamed =
    spec.split?.strategy === "streamed" && runs.length > 0
      ? `, and ${count(runs[0].rows.test, "streamed test row")}`
      : "";
  return `${count(runs.length, "run")}${resumed > 0 ? ` (${resumed} resumed)` : ""}${complete ? "" : " so far"} on ${count(data.rows, "row")} × ${count(data.columns, "feature")}${streamed}${label}`;
}
