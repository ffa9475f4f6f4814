/** Tables of an ensemble's members, and of what auto did with the columns. */

import { AUTO } from "../../algorithms/ensembles/members.ts";
import type { Findings } from "../../algorithms/findings.ts";
import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { rankedFirst } from "../../evaluation/comparison/configs.ts";
import { errorOf } from "../../evaluation/metrics/registry.ts";
import { metricText, metricTitle, metricValue } from "../../evaluation/metrics/text.ts";
import { groupBy, isRecord, namesOf } from "../../support/collections.ts";
import { percent } from "../../support/numbers.ts";
import { listSome } from "../../support/words.ts";

export function leaderboardCells({ metric, members, score }: NonNullable<Findings["leaderboard"]>): string[][] {
  const rows = members.map(({ name, weight, score: own, dropped }) => [
    name,
    // Its score is of the first folds alone, and does not compare with the others'.
    metricText(metric, dropped ? undefined : own),
    dropped ? "dropped early" : weight > 0 ? percent(weight) : "",
  ]);
  return [["model", metricTitle(metric), "weight %"], ["their blend", metricText(metric, score), ""], ...rows];
}

/** Errors that differ by more than this factor call for a word on why. */
const DIFFERS_MUCH = 1.15;
/** Among classes they must differ by this much too. */
const LEAST_DIFFERENCE = 0.02;

function whyScoresDiffer(isWorse: boolean, { task, spec }: Summary): string {
  if (spec.split?.strategy === "time")
    return "The leaderboard tested on earlier periods, after training on a shorter past.";
  const causes = [
    isWorse ? "its models were trained on fewer rows" : "the blend was chosen to do well on its rows",
    ...(spec.split?.strategy === "predefined" ? ["the test file may be unlike the training file"] : []),
    task === "regression"
      ? "a few large errors weigh on whichever side they fall"
      : "a score on few rows varies by luck",
  ];
  return `The leaderboard is of other rows: ${causes.join("; ")}.`;
}

/** Why a leaderboard's scores are not the held-out one, where they are far from it. */
export function leaderboardRemarks(stored: Stored, config: Configuration): string[] {
  const { summary } = stored;
  const { leaderboard } = shownFindings(stored, config);
  if (!leaderboard) return [];
  const { label } = summary.spec.dataset;
  if (isRecord(label) && label.transform)
    return ["These scores are of the label's logarithm, and do not compare with the held-out score."];
  const { metric, score } = leaderboard;
  const [inner, held] = [score, config.metrics[metric]].map((value) => errorOf(metric, value));
  const least = summary.task === "classification" ? LEAST_DIFFERENCE : 0;
  if (!(Math.max(inner / held, held / inner) > DIFFERS_MUCH && Math.abs(inner - held) > least)) return [];
  return [
    `The blend has ${metric} ${metricValue(metric, score)} here, and ${metricValue(metric, config.metrics[metric])} on the test rows. ${whyScoresDiffer(inner > held, summary)} Quote the second.`,
  ];
}

export function handlingCells(columns: NonNullable<Findings["columns"]>): string[][] {
  const alike = [...groupBy(columns, ({ handling }) => handling)];
  return [["columns", "used as"], ...alike.map(([handling, own]) => [listSome(namesOf(own), 12), handling])];
}

export function leaderboardTitle(trial = ""): string {
  return `Leaderboard, by cross-validation in the training rows${trial && ` of ${trial}`}`;
}

/** The findings of a configuration's model. What became of each column is shown whichever model won, since it may be why. */
export function shownFindings(stored: Stored, config: Configuration): Findings {
  const findingsOf = ({ runs: [run] }: Configuration): Findings => stored.details(run)?.steps.at(-1)?.findings ?? {};
  const own = findingsOf(config);
  const auto = rankedFirst(stored.summary).find(({ model }) => model === AUTO);
  return { ...own, columns: own.columns ?? (auto && findingsOf(auto).columns) };
}
