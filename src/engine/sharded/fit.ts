/** Fits one model on shards, and predicts, scores and writes for every run that is a variant of it. */

import { variantOf } from "../../algorithms/contract.ts";
import { baselineAnswer } from "../../algorithms/models/baseline/index.ts";
import type { Step } from "../../algorithms/predictor.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import type { StreamKey } from "../../compute/random.ts";
import { plainError } from "../../evaluation/metrics/registry.ts";
import type { PackedError } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import type { Work } from "../pool/meter.ts";
import { measure } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { Success } from "../scheduling/outcome.ts";
import { whyConstant } from "../stages/constant.ts";
import type { LateResult, Scoring } from "../stages/late-test-rows.ts";
import { scoreJob } from "../stages/late-test-rows.ts";
import type { Labelled } from "../stages/predict.ts";
import { saveRunModel, withInputs } from "../stages/save-model.ts";
import { underfits } from "../stages/score.ts";
import type { SavedModel } from "../store/model.ts";
import type { Destination } from "../store/predictions.ts";
import { scoreClusters } from "./clusters.ts";
import type { ShardSides } from "./prepare.ts";
import { findingsOnShards, shardedFitOf } from "./prepare.ts";
import type { ShardSite } from "./table-shards.ts";
import { ShardJob } from "./table-shards.ts";
import { predictShards } from "./test-rows.ts";
import { assessTraining, detailsOfTraining, sampleFor } from "./training.ts";
import { choosesRows } from "./views.ts";

export interface ShardVariant {
  id: string;
  params: Params;
  scoresTraining: boolean;
  /** Without one, nothing is tested, and the model is returned. */
  destination?: Destination;
}

export interface ShardModelRequest extends Labelled {
  site: ShardSite;
  sides: ShardSides;
  largest: Step;
  key: StreamKey;
  logged?: boolean;
  variants: ShardVariant[];
  /** Given if the models are to be saved. */
  head?: Omit<SavedModel, "pipeline">;
  /** False if the test rows are the training rows. */
  isHeldOut: boolean;
}

export type ShardResult = { error: PackedError } | Omit<Success, "pipeline">;

/** The most scores that a prediction has. */
function scoreWidth({ task, labelling, largest }: ShardModelRequest): number {
  return task === "clustering" ? Number(largest.params.k) : labelling.classes.length;
}

async function testRuns(
  job: ShardJob,
  request: ShardModelRequest,
  scoring: Scoring,
  works: Work[],
): Promise<LateResult[]> {
  const test = job.open(request.sides.test);
  const runs = scoring.runs.flatMap((run, i) => {
    const { destination } = request.variants[i];
    return destination ? [{ ...run, destination, rows: test.rows }] : [];
  });
  if (runs.length === 0) return [];
  const files = measure("predict", works, () => predictShards(job, test, scoring, scoreWidth(request)));
  return scoring.task === "clustering"
    ? scoreClusters(job, test, files, runs, scoring)
    : scoreJob.run({ ...scoring, runs, source: { files }, bounded: true }, job.parallel);
}

/** `works` are those that the runs share. */
async function runModel(job: ShardJob, request: ShardModelRequest): Promise<{ works: Work[]; results: ShardResult[] }> {
  const { sides, largest, key, logged, variants, task, labelling, head, isHeldOut } = request;
  const { classPlaces } = sides;
  const model = modelOfType(largest.type);
  const train = job.open(sides.train);
  const fittedOn = logged ? train.changed({ logged }) : train;
  const common: Work[] = [];
  const fitted = measure("fit", common, () => shardedFitOf(model).fit(fittedOn, largest.params, key));
  const answer = task === "clustering" ? 0 : measure("score", common, () => baselineAnswer(train));
  const runs = variants.map(({ id, params }) => {
    const own = { type: model.type, params, fitted: variantOf(model, fitted, params) };
    const baseline = task === "classification" ? classPlaces[answer] : answer;
    return {
      id,
      pipeline: {
        steps: sides.fitted,
        model: own,
        largest: variants.length > 1 ? fitted : undefined,
        classPlaces,
        logged,
        baseline,
      },
    };
  });
  const scoring = { task, labelling, runs };
  const tested = await testRuns(job, request, scoring, common);
  const chosen = job.open({
    ...sides.train,
    view: { ...sides.train.view, steps: sides.train.view.steps.filter(choosesRows) },
  });
  const reportsTraining = task === "regression" || variants.some(({ scoresTraining }) => scoresTraining);
  const sample = sampleFor(reportsTraining, scoreWidth(request));
  const onTraining = measure("score", common, () => assessTraining(job, chosen, scoring, classPlaces, sample));
  const ofTraining = measure("score", common, () => detailsOfTraining(train, labelling, job.site.isRemote));
  const results = runs.map(({ pipeline }, i): ShardResult => {
    const { params, destination } = variants[i];
    const test: LateResult = tested[i] ?? { metrics: {}, details: {}, works: [] };
    if ("error" in test) return test;
    const { works, metrics, baseline } = test;
    const variant = pipeline.model.fitted;
    const trainMetrics = onTraining[i].metrics;
    const shallow = model.isShallow?.(params);
    const trainError =
      trainMetrics && (shallow || (model.isShallow && !model.memorizes)) ? plainError(trainMetrics) : undefined;
    const weak = shallow && baseline && underfits(trainError ?? 0, metrics, baseline);
    const findings = measure("score", works, () => findingsOnShards(model, variant, fittedOn, params));
    const own = head && { ...head, pipeline };
    const folder = destination?.folder;
    const written =
      own && folder !== undefined
        ? saveRunModel(own, job.open(sides.inputs), { folder, isHeldOut }, job.parallel)
        : undefined;
    if (written) works.push(written.work);
    return {
      ...test,
      findings,
      saved: own && !destination ? measure("write", works, () => withInputs(own, job.open(sides.inputs))) : undefined,
      steps: sides.steps,
      trainRows: train.rows,
      trainMetrics: reportsTraining ? trainMetrics : undefined,
      constant: onTraining[i].isConstant ? whyConstant({ model, fitted: variant, params }, train) : undefined,
      details: { ...ofTraining, ...test.details, trainError, underfits: weak || undefined, ranges: written?.ranges },
    };
  });
  return { works: common, results };
}

export const shardModelJob = defineJob("shard-model", (request: ShardModelRequest, parallel) =>
  ShardJob.run(request.site, parallel, (job) => runModel(job, request)),
);
