/** Fits one of auto's candidates, and predicts with it. */

import { expm1 } from "../../../compute/math.ts";
import { cellsPerRow, rowNumbers } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { defineShares, runShares } from "../../../compute/parallel.ts";
import { progressOf, quietly } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { Random } from "../../../compute/random.ts";
import { shared } from "../../../compute/shared.ts";
import type { Examples, Features } from "../../../datasets/table.ts";
import { takeExamples, takeFeatures, withFittedLabels } from "../../../datasets/table.ts";
import type { TrialRows } from "../../../evaluation/splits/trial.ts";
import { rangeOf, unique } from "../../../support/collections.ts";
import type { FitContext, Model } from "../../contract.ts";
import { variantOf } from "../../contract.ts";
import { baseline } from "../../models/baseline/index.ts";
import type { Boosted } from "../../models/boosting/fit.ts";
import { boost, predictBoosted } from "../../models/boosting/fit.ts";
import { gradientBoostedTrees } from "../../models/boosting/index.ts";
import { boostingParams } from "../../models/boosting/params.ts";
import { knn } from "../../models/knn/index.ts";
import { linearRegression, logisticRegression } from "../../models/linear/index.ts";
import { extraTrees, randomForest } from "../../models/trees/index.ts";
import type { Outputs } from "../blend.ts";
import { outputsOf } from "../blend.ts";
import type { Candidate } from "./portfolio.ts";
import type { ViewName, Views } from "./views.ts";

const MODELS = [gradientBoostedTrees, randomForest, extraTrees, logisticRegression, linearRegression, knn, baseline];

function modelOf(type: string): Model {
  return MODELS.filter((model) => model.type === type)[0];
}

export function isBoosting({ type }: Pick<Candidate, "type">): boolean {
  return type === gradientBoostedTrees.type;
}

export interface MemberFit {
  type: string;
  /** For boosting, which auto fits by itself so as to stop it on a fold, a `Boosted`. */
  fitted: unknown;
  /** For a fit on log(1 + y): the range to which it is held, lest a far row give a huge number. */
  logRange?: [number, number];
}

/** With a fold it is fitted on that one's training rows, and else on all. */
export function fitMember(
  candidate: Candidate,
  given: Examples,
  fold: TrialRows | undefined,
  context: FitContext,
): MemberFit {
  const { type, logged, mostRows = Number.POSITIVE_INFINITY } = candidate;
  const examples = withFittedLabels({ ...given, logged });
  const written = { ...candidate.params, ...(fold ? {} : candidate.finally) };
  const [least, most] = rangeOf(examples.labels);
  const logRange: MemberFit["logRange"] = logged ? [Math.max(0, least - 1), most + 1] : undefined;
  if (isBoosting(candidate))
    return {
      type,
      logRange,
      fitted: boost(examples, boostingParams.parse(written), fold, context),
    };
  const all = fold?.train ?? rowNumbers(examples.labels.length);
  const rows =
    all.length > mostRows ? new Random(context.key).shuffle(all.slice(), mostRows).slice(0, mostRows).sort() : all;
  const model = modelOf(type);
  const params = model.params.parse(written);
  const fitted = model.fit(takeExamples(examples, rows), params, context);
  return { type, logRange, fitted: variantOf(model, fitted, params) };
}

export function memberOutputs(member: MemberFit, features: Features, classCount: number, parallel: Parallel): Outputs {
  const { type, fitted, logRange } = member;
  const prediction = isBoosting(member)
    ? predictBoosted(fitted as Boosted, features, parallel)
    : modelOf(type).predict(fitted, features, parallel);
  const outputs = outputsOf(prediction, classCount);
  return logRange ? outputs.map((value) => expm1(Math.min(logRange[1], Math.max(logRange[0], value)))) : outputs;
}

interface Task {
  candidate: Candidate;
  view: ViewName;
  fold?: TrialRows;
  key: StreamKey;
}

/** Boosting is kept to be cut later; of other candidates only their outputs for the fold's held-out rows are. */
export interface TaskResult {
  member?: MemberFit;
  outputs?: Outputs;
}

interface Batch {
  tasks: Task[];
  views: Partial<Record<ViewName, Examples>>;
  stage: string;
  /** How many tasks are finished. */
  done: Int32Array;
  started: number;
}

function runTask({ tasks, views, stage, done, started }: Batch, place: number, parallel: Parallel): TaskResult {
  const { candidate, view, fold, key } = tasks[place];
  const examples = views[view] as Examples;
  const member = quietly(() => fitMember(candidate, examples, fold, { parallel, key }));
  progressOf(stage, tasks.length, started)(Atomics.add(done, 0, 1) + 1);
  if (!fold || isBoosting(candidate)) return { member };
  return {
    outputs: memberOutputs(member, takeFeatures(examples.features, fold.test), examples.classes.length, parallel),
  };
}

const taskShares = defineShares("auto-tasks", runTask);

/** Past this many cells, all the threads work on one fit at a time, so that only one holds its bins. */
const SIDE_BY_SIDE_CELLS = 5e7;

export function runTasks(stage: string, given: Omit<Task, "view">[], views: Views, parallel: Parallel): TaskResult[] {
  const tasks = given.map((task) => ({ ...task, view: task.candidate.view }));
  const needed = unique(tasks.map(({ view }) => view)).map((view) => [view, views.examplesOf(view)] as const);
  const batch = {
    tasks,
    views: Object.fromEntries(needed),
    stage,
    done: shared(Int32Array, 1),
    started: Date.now(),
  };
  const large = needed.some(
    ([, { features }]) =>
      features.matrix.rows.length * cellsPerRow(features.matrix) * parallel.threads > 2 * SIDE_BY_SIDE_CELLS,
  );
  return runShares(taskShares, batch, tasks.length, parallel, !large);
}
