/** Numbers as they are said in plain words. */

import type { Task } from "../../datasets/table.ts";
import { significant } from "../../support/numbers.ts";
import { grouped } from "../../support/words.ts";

/** Whole per cent, with as many decimals near the ends as it takes to show what is left. */
export function plainShare(share: number): string {
  const left = Math.min(share, 1 - share);
  const decimals = left > 0 && left < 0.1 ? Math.max(1, -Math.floor(Math.log10(3 * left)) - 1) : 0;
  return `${(100 * share).toFixed(decimals)}%`;
}

/** To three digits, which is all that a test can tell. */
export function plainAmount(amount: number): string {
  const rounded = Number(amount.toPrecision(3));
  return Math.abs(rounded) >= 1000 && Math.abs(rounded) < 1e15 ? grouped(rounded) : significant(rounded, 3);
}

/** A value of the task's plain metric. */
export function plainFigure(task: Task, value: number): string {
  return task === "regression" ? plainAmount(value) : plainShare(value);
}

/** The same as the end of "it is …". */
export function plainScore(task: Task, value: number): string {
  return task === "regression" ? `off by ${plainAmount(value)} on average` : `right ${plainShare(value)} of the time`;
}
