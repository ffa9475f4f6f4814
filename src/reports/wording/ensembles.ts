/** Tables of an ensemble's members, and of what auto did with the columns. */

import type { Findings } from "../../algorithms/findings.ts";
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
