/** Cross-validates a portfolio inside its training rows, and blends the best. docs/auto.md describes the method. */

import * as z from "zod";
import type { Parallel } from "../../../compute/parallel.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { childKey } from "../../../compute/random.ts";
import type { Examples } from "../../../datasets/table.ts";
import { MAIN_METRIC } from "../../../evaluation/metrics/registry.ts";
import { FOLD_RULES, innerFolds } from "../../../evaluation/splits/inner.ts";
import { indices } from "../../../support/collections.ts";
import { count } from "../../../support/words.ts";
import type { FitContext } from "../../contract.ts";
import { acceptsAll } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import type { Boosted } from "../../models/boosting/fit.ts";
import { averaged } from "../../models/boosting/fit.ts";
import { defineClassifier } from "../../models/classifier.ts";
import { extraTrees } from "../../models/trees/index.ts";
import { importancesOf } from "../../models/trees/tree.ts";
import { blend, metricOf, weightsFor } from "../blend.ts";
import { aimedMetric, aimProblems } from "../ensemble.ts";
import { leaderboardOf } from "../leaderboard.ts";
import { columnHandling } from "./columns.ts";
import type { Decision } from "./decision.ts";
import { decided, tuneDecision } from "./decision.ts";
import { leakWarnings } from "./leaks.ts";
import type { MemberFit } from "./members.ts";
import { isBoosting, memberOutputs, runTasks } from "./members.ts";
import type { Candidate, Effort } from "./portfolio.ts";
import { EFFORTS, portfolioFor } from "./portfolio.ts";
import type { Entry } from "./race.ts";
import { boostedFolds, Race } from "./race.ts";
import type { ViewNode } from "./views.ts";
import { nodesFor, recipesFor, Views, viewer } from "./views.ts";

export const AUTO = "auto";

interface Fitted {
  classCount: number;
  nodes: ViewNode[];
  members: (MemberFit & { view: number; weight: number })[];
  decision?: Decision;
  findings: Findings;
}

interface Chosen {
  entry: Pick<Entry, "candidate" | "key"> & Partial<Entry>;
  weight: number;
}

/** Boosting keeps its fold models. Under a time split those lack the latest rows, so it is fitted again, as the others are. */
function finalMembers(chosen: Chosen[], views: Views, refitAll: boolean, parallel: Parallel): Fitted["members"] {
  const keepsFolds = ({ candidate }: Chosen["entry"]): boolean => isBoosting(candidate) && !refitAll;
  const tasks = chosen
    .filter(({ entry }) => !keepsFolds(entry))
    .map(({ entry: { candidate, key, rounds = 0 } }) => ({
      key,
      candidate: isBoosting(candidate)
        ? { ...candidate, finally: { maxIter: Math.ceil(1 + 1.1 * rounds) } }
        : candidate,
    }));
  const refitted = runTasks("last fit", tasks, views, parallel);
  return chosen.map(({ entry, weight }) => {
    const { candidate, results = [], rounds = 0 } = entry;
    const member = keepsFolds(entry)
      ? { ...results[0].member, fitted: { ...averaged(boostedFolds({ results }), rounds), losses: [] } }
      : (refitted.shift()?.member as MemberFit);
    return { ...member, type: candidate.type, weight, view: views.placeOf(candidate.view) };
  });
}

function choose(
  race: Race,
  metric: string,
  classCount: number,
): { chosen: Chosen[]; decision?: Decision; findings: Findings } {
  const finishers = race.run(metric);
  const foldCount = finishers[0].results.length;
  const truth = race.truthOf(foldCount);
  const outputs = finishers.map((entry) => entry.outputs);
  const weights = weightsFor(metric, outputs, truth);
  const blended = blend(outputs, weights);
  const decision = tuneDecision(blended, truth, metric);
  const members = race.entries.map((entry) => ({
    name: entry.candidate.name,
    weight: weights[finishers.indexOf(entry)] ?? 0,
    score: metricOf(decided(entry.outputs, classCount, decision), race.truthOf(entry.results.length), metric),
    dropped: !finishers.includes(entry) || undefined,
  }));
  const notes = [
    `Judged ${count(members.length, "model")} on ${count(truth.labels.length, "training row")}, held out in ${count(foldCount, "fold")}.`,
    ...(decision?.threshold === undefined
      ? []
      : [`For ${metric}, it predicts ${truth.classes[truth.positive]} above a probability of ${decision.threshold}.`]),
  ];
  return {
    chosen: finishers.flatMap((entry, i) => (weights[i] > 0 ? [{ entry, weight: weights[i] }] : [])),
    decision,
    findings: {
      notes,
      leaderboard: leaderboardOf(metric, members, metricOf(decided(blended, classCount, decision), truth, metric)),
    },
  };
}

/** With no row to spare there is nothing to choose by, and a forest is the model that least needs it. */
function unjudged(candidates: Candidate[], key: StreamKey): ReturnType<typeof choose> {
  const [candidate] = candidates.filter(({ type }) => type === extraTrees.type);
  return {
    chosen: [{ entry: { candidate, key }, weight: 1 }],
    findings: {
      warnings: [
        "No training rows could be held out to compare models on, so auto fitted extra trees alone. Give it more rows.",
      ],
    },
  };
}

function fit(examples: Examples, effort: Effort, metric: string, context: FitContext): Fitted {
  const { parallel, key } = context;
  const classCount = examples.classes.length;
  const { recipes, ids, logged } = recipesFor(examples.features);
  const views = new Views(examples, recipes, context);
  const forTrees = views.examplesOf("native").features;
  const portfolio = portfolioFor(examples, forTrees.matrix, effort, metric);
  const folds =
    classCount === 1
      ? []
      : innerFolds(examples, portfolio.folds, childKey(key, -1), FOLD_RULES.blending)
          .slice(0, portfolio.foldsUsed)
          .map((fold) => fold.rows());
  const { chosen, decision, findings } =
    folds.length > 0
      ? choose(new Race(portfolio.candidates, folds, views, examples, context), metric, classCount)
      : unjudged(portfolio.candidates, key);
  const members = finalMembers(chosen, views, examples.time !== undefined, parallel);
  const heaviest = indices(members.length)
    .filter((i) => isBoosting(members[i]))
    .sort((a, b) => members[b].weight - members[a].weight)
    .at(0);
  const boosted = heaviest === undefined ? undefined : (members[heaviest].fitted as Boosted);
  const { names } = views.examplesOf(chosen[heaviest ?? 0].entry.candidate.view).features;
  return {
    classCount,
    members,
    decision,
    nodes: nodesFor(
      views.nodes,
      members.map(({ view }) => view),
    ),
    findings: {
      ...findings,
      importances: boosted && importancesOf(boosted.trees, boosted.maxDepth, names, false),
      columns: columnHandling(examples.features, ids, logged, parallel),
      warnings: [...(findings.warnings ?? []), ...leakWarnings(examples, ids, childKey(key, -2))],
    },
  };
}

export const auto = defineClassifier({
  type: AUTO,
  description: "Tries boosting, forests, linear models and neighbours inside the training rows, and blends the best",
  tasks: ["classification", "regression"],
  accepts: acceptsAll,
  weighs: true,
  aims: true,
  spreads: () => true,
  memorizes: true,
  params: z.strictObject({
    effort: z.enum(EFFORTS).default("medium").describe("A budget of work, counted in rows, columns and classes"),
    metric: aimedMetric,
  }),
  check: ({ metric }, shape) => aimProblems(metric, shape),
  fit: (examples, { effort, metric = MAIN_METRIC[examples.task] }, context) => fit(examples, effort, metric, context),
  predict({ classCount, nodes, members, decision }, features, parallel) {
    const viewAt = viewer(nodes, features, parallel);
    const outputs = members.map((member) => memberOutputs(member, viewAt(member.view), classCount, parallel));
    return decided(
      blend(
        outputs,
        members.map(({ weight }) => weight),
      ),
      classCount,
      decision,
    );
  },
  findings: ({ findings }) => findings,
});
