/** Tables of an ensemble's members, and of what auto did with the columns. */

import { AUTO } from "../../algorithms/ensembles/auto/index.ts";
import type { Findings } from "../../algorithms/findings.ts";
import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration } from "../../engine/store/results.ts";
import { rankedFirst } from "../../evaluation/comparison/configs.ts";
import { metricText, metricTitle } from "../../evaluation/metrics/text.ts";
import { groupBy, namesOf } from "../../support/collections.ts";
import { percent } from "../../support/numbers.ts";
import { listSome } from "../../support/words.ts";

export function leaderboardCells({ metric, members, score }: NonNullable<Findings["leaderboard"]>): string[][] {
  const rows = members.map(({ name, weight, score: own, dropped }) => [
    name,
    metricText(metric, own),
    dropped ? "dropped early" : weight > 0 ? percent(weight) : "",
  ]);
  return [["model", metricTitle(metric), "weight %"], ["their blend", metricText(metric, score), ""], ...rows];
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
