import type { Findings } from "../../algorithms/findings.ts";
import { wrap } from "../../support/words.ts";
import { handlingCells, leaderboardCells, leaderboardTitle } from "../wording/ensembles.ts";
import { textTable } from "./table.ts";

export function ensembleTexts(
  { leaderboard, columns }: Findings,
  width: number,
  trial?: string,
  remarks: string[] = [],
): (string | undefined)[] {
  const handling =
    columns &&
    handlingCells(columns)
      .slice(1)
      .map(([names, use]) => wrap(`${names}: ${use}`, width, "    "));
  return [
    leaderboard &&
      [
        leaderboardTitle(trial),
        textTable(leaderboardCells(leaderboard), { width }),
        ...remarks.map((remark) => wrap(remark, width)),
      ].join("\n"),
    handling && `What became of each column\n${handling.join("\n")}`,
  ];
}
