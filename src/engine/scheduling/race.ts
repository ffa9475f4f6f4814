/**
 * Cross-validation in rounds, after each of which some candidates may be dropped. Tuning, halving, `ensemble` and `auto`
 * all run on it. They differ in their rounds, and in what they ask of a fit.
 */

import { type FitProgress, progressOf } from "../../compute/progress.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import { runUnits, type Unit } from "./prefix-tree.ts";

export interface Entrant<Candidate, Result> {
  candidate: Candidate;
  /** For each fold that it has run. */
  results: Map<Trial, Result>;
  /** The folds of the round that it lost, if it did. */
  droppedOn?: Trial[];
}

export interface Round<Candidate, Result> {
  /** What its fits are called in messages of progress, if there are to be any. */
  name?: string;
  folds: Trial[];
  /** Those that go no further. */
  losers?(running: Entrant<Candidate, Result>[]): Promise<Entrant<Candidate, Result>[]>;
}

export interface FoldFit<Candidate, Result> {
  candidate: Candidate;
  fold: Trial;
  deliver(result: Result): void;
}

/** How the fits of a race are done. */
export interface Fitter<Candidate, Result> {
  unitsOf(fits: FoldFit<Candidate, Result>[]): Iterator<Unit>;
  /** How many units to run at once. */
  lanes: number;
  onProgress?(step: FitProgress): void;
}

/** Returns an entrant for each candidate, in their order. */
export async function race<Candidate, Result>(
  candidates: Candidate[],
  rounds: Round<Candidate, Result>[],
  fitter: Fitter<Candidate, Result>,
): Promise<Entrant<Candidate, Result>[]> {
  const entrants = candidates.map((candidate): Entrant<Candidate, Result> => ({ candidate, results: new Map() }));
  for (const { name, folds, losers } of rounds) {
    const running = entrants.filter(({ droppedOn }) => !droppedOn);
    const tell =
      name === undefined ? undefined : progressOf(name, running.length * folds.length, { send: fitter.onProgress });
    let done = 0;
    const fits = running.flatMap(({ candidate, results }) =>
      folds.map((fold) => {
        const deliver = (result: Result): void => {
          results.set(fold, result);
          tell?.(++done);
        };
        return { candidate, fold, deliver };
      }),
    );
    await runUnits(fitter.unitsOf(fits), fitter.lanes);
    for (const loser of (await losers?.(running)) ?? []) loser.droppedOn = folds;
  }
  return entrants;
}

/** An entrant's results for those of `folds` that it has run, in their order. */
export function resultsOn<Result>({ results }: Entrant<unknown, Result>, folds: Trial[]): Result[] {
  return folds.flatMap((fold) => results.get(fold) ?? []);
}

/** The test rows of some folds, one fold after another. */
export function heldOutRows(folds: Trial[]): Int32Array {
  return Int32Array.from(folds.flatMap((fold) => Array.from(fold.rows().test)));
}
