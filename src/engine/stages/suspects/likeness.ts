/** How alike the labels of some pairs of rows are, beside those of any two. */

import type { Examples } from "../../../datasets/table.ts";
import { countBelow } from "../../../support/collections.ts";

/** A class of a few rows changes too seldom along any order to tell. Two ranks differ by a third on average. */
const FEWEST_CHANGES = 10;

export class Likeness {
  /** Each row's class, or its label's rank as a share, so that no outlier decides. */
  readonly marks: Float64Array;
  private readonly byClass: boolean;

  constructor({ labels, classes }: Pick<Examples, "labels" | "classes">) {
    this.byClass = classes.length > 0;
    const sorted = this.byClass ? labels : labels.slice().sort();
    this.marks = this.byClass ? labels : labels.map((label) => countBelow(sorted, label) / labels.length);
  }

  /** The summed gaps between each row and the next of the same list. */
  private gapsAlong(lists: number[][]): { gaps: number; pairs: number } {
    const { marks, byClass } = this;
    let [gaps, pairs] = [0, 0];
    for (const rows of lists)
      for (let i = 1; i < rows.length; i++, pairs++)
        gaps += byClass ? Number(marks[rows[i - 1]] !== marks[rows[i]]) : Math.abs(marks[rows[i - 1]] - marks[rows[i]]);
    return { gaps, pairs };
  }

  /** 0 if neighbours in the lists are as alike as those in `shuffled`, and 1 if they have the same label (after Chatterjee, 2021). */
  along(lists: number[][], shuffled: number[]): number {
    const [near, any] = [this.gapsAlong(lists), this.gapsAlong([shuffled])];
    const byChance = (any.gaps / any.pairs) * near.pairs;
    return byChance >= (this.byClass ? FEWEST_CHANGES : FEWEST_CHANGES / 3) ? 1 - near.gaps / byChance : 0;
  }
}
