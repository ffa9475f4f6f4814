/** What a model depends on. The headline and the chart both take it from here, so they agree. */

import type { Stored } from "../../engine/store/experiment.ts";
import { meanFindings, meanPermutation } from "../../engine/store/over-trials.ts";
import type { Configuration } from "../../engine/store/results.ts";
import { namesOf } from "../../support/collections.ts";
import { listed } from "../../support/words.ts";
import { detailsOf } from "./diagnosis.ts";

export interface Importances {
  /** The largest first. */
  values: { name: string; value: number; spread?: number }[];
  /** The metric that shuffling harms. Without it, the values are the trees' own gains. */
  shuffledBy?: string;
}

const MOST_NAMED = 3;
/** A column that matters less than this share of what the first does is not worth naming. */
const WORTH_NAMING = 0.1;

export function importancesOf(stored: Stored, config: Configuration): Importances | undefined {
  const all = detailsOf(stored, config);
  const shuffled = meanPermutation(all);
  const values =
    shuffled.length > 0 ? shuffled : (stored.diagnosis()?.gains ?? meanFindings(all).at(-1)?.findings?.importances);
  return values?.some(({ value }) => value > 0) ? { values, shuffledBy: all[0].explainedBy } : undefined;
}

/** The first bars of the chart, as far as they stand clear of their own spread. */
export function leadingColumns({ values }: Importances): string[] {
  const isClear = values.map(({ value, spread = 0 }) => value > spread / 2 && value >= WORTH_NAMING * values[0].value);
  return namesOf(values.slice(0, Math.min(MOST_NAMED, [...isClear, false].indexOf(false))));
}

export function dependsSentence(importances: Importances): string {
  const leading = leadingColumns(importances);
  return leading.length > 0 ? `It leans most on ${listed(leading)}.` : "No column clearly matters to it.";
}
