/** Cross-validates auto's candidates, and drops those that the first folds show to be of no use. */

import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import { classCounts, takeFeatures } from "../../../datasets/table.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { joined, sum } from "../../../support/collections.ts";
import type { FitContext } from "../../contract.ts";
import type { Boosted } from "../../models/boosting/fit.ts";
import { bestRound, firstRounds, summedLosses } from "../../models/boosting/fit.ts";
import type { Outputs, Truth } from "../blend.ts";
import { greedyWeights, lossFor, truthAt } from "../blend.ts";
import type { TaskResult } from "./members.ts";
import { isBoosting, memberOutputs, runTasks } from "./members.ts";
import type { Candidate } from "./portfolio.ts";
import type { Views } from "./views.ts";

export interface Entry {
  candidate: Candidate;
  key: StreamKey;
  /** One for each fold that it has run. */
  results: TaskResult[];
  /** For the held-out rows of those folds, one fold after another. */
  outputs: Outputs;
  /** For boosting: the rounds at which the folds together do best. */
  rounds: number;
}

/** Fewer held-out rows than this cannot be trusted to tell a loser. */
const ROWS_TO_JUDGE = 1000;
/** A candidate that the ensemble has no use for so far goes on if its loss is within this share of the best. */
const CLOSE = 0.01;

export function boostedFolds({ results }: Pick<Entry, "results">): Boosted[] {
  return results.map(({ member }) => member?.fitted as Boosted);
}

export class Race {
  readonly entries: Entry[];

  constructor(
    candidates: Candidate[],
    private readonly folds: TrialRows[],
    private readonly views: Views,
    private readonly examples: Examples,
    private readonly context: FitContext,
  ) {
    this.entries = candidates.map((candidate, i) => ({
      candidate,
      key: childKey(context.key, i),
      results: [],
      outputs: new Float64Array(0),
      rounds: 0,
    }));
  }

  /** The held-out rows of the first folds. */
  truthOf(folds: number): Truth {
    return truthAt(this.examples, joined(this.folds.slice(0, folds).map(({ test }) => Float64Array.from(test))));
  }

  /** Returns those that ran all the folds. */
  run(metric: string): Entry[] {
    const { entries, folds } = this;
    let first = 1;
    while (first < folds.length && !this.canJudge(first)) first++;
    this.advance("screening fit", entries, 0, first);
    const usable = entries.filter(({ outputs }) => Number.isFinite(sum(outputs)));
    if (first === folds.length) return usable;
    const loss = lossFor(metric, this.truthOf(first));
    const weights = greedyWeights(
      usable.map(({ outputs }) => outputs),
      loss,
    );
    const losses = usable.map(({ outputs }) => loss(outputs));
    const kept = usable.filter(
      (_, i) => weights[i] > 0 || losses[i] <= Math.min(...losses) + CLOSE * Math.abs(Math.min(...losses)),
    );
    this.advance("cross-validation fit", kept, first, folds.length);
    return kept.filter(({ outputs }) => Number.isFinite(sum(outputs)));
  }

  /** With one large class, it is the rows of the others that tell. */
  private canJudge(folds: number): boolean {
    const { labels, classes } = this.truthOf(folds);
    const others =
      classes.length > 0 ? labels.length - Math.max(...classCounts(labels, classes.length)) : labels.length;
    return labels.length >= ROWS_TO_JUDGE && others >= ROWS_TO_JUDGE / 10;
  }

  private advance(stage: string, entries: Entry[], from: number, to: number): void {
    const tasks = entries.flatMap(({ candidate, key }) =>
      this.folds.slice(from, to).map((fold, i) => ({ candidate, fold, key: childKey(key, from + i) })),
    );
    const results = runTasks(stage, tasks, this.views, this.context.parallel);
    for (const entry of entries) {
      entry.results.push(...results.splice(0, to - from));
      // One count of rounds for all folds: were each to stop at its own best, its held-out rows would flatter it.
      if (isBoosting(entry.candidate)) entry.rounds = bestRound(summedLosses(boostedFolds(entry)), 0);
      entry.outputs = joined(entry.results.map((result, fold) => result.outputs ?? this.boostedOutputs(entry, fold)));
    }
  }

  private boostedOutputs(entry: Entry, fold: number): Outputs {
    const { candidate, results, rounds } = entry;
    const { features, classes } = this.views.examplesOf(candidate.view);
    const member = {
      ...results[fold].member,
      type: candidate.type,
      fitted: firstRounds(boostedFolds(entry)[fold], rounds),
    };
    return memberOutputs(member, takeFeatures(features, this.folds[fold].test), classes.length, this.context.parallel);
  }
}
