/** Fits one model, and predicts, scores and writes for every run that is a variant of it. */

import type { Prediction, Step } from "../../algorithms/contract.ts";
import { variantOf } from "../../algorithms/contract.ts";
import type { Outputs } from "../../algorithms/ensembles/blend.ts";
import { outputsOf } from "../../algorithms/ensembles/blend.ts";
import type { Members } from "../../algorithms/ensembles/ensemble.ts";
import type { Findings } from "../../algorithms/findings.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import { log1p } from "../../compute/math.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { StreamKey } from "../../compute/random.ts";
import type { Features } from "../../datasets/table.ts";
import { withFittedLabels } from "../../datasets/table.ts";
import type { TestRows } from "../../evaluation/metrics/metric.ts";
import { computeMetrics, type Metrics, metricNamed } from "../../evaluation/metrics/registry.ts";
import { once, remembered } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import { measure, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { Pipeline } from "../store/model.ts";
import { type Destination, PredictionFiles } from "../store/predictions.ts";
import type { Labelling, RunDetails, RunRecord } from "../store/results.ts";
import { inLabelUnit, variantPredictor } from "./predict.ts";
import {
  baselineMetrics,
  baselineValue,
  scoredOnTest,
  testDetails,
  trainingDetails,
  trainingError,
  trainingMetrics,
  underfits,
} from "./score.ts";
import type { Sides } from "./split.ts";

/** A run that is written out; a run whose test rows come later; a tuning point, of which one metric is wanted; or an ensemble's member on a fold, of which the outputs are. */
export type Purpose = (Destination & { keepModel: boolean }) | { later: true } | { metric: string } | { outputs: true };

export interface ModelRequest {
  sides: Sides;
  labelling: Labelling;
  largest: Step;
  key: StreamKey;
  /** For an ensemble. */
  given?: Members;
  members: { params: Params; purpose: Purpose; scoresTraining: boolean }[];
}

export interface ModelResult extends Pick<RunRecord, "metrics" | "trainMetrics" | "baseline" | "predictionsHash"> {
  details?: Omit<RunDetails, "steps">;
  findings?: Findings;
  kept?: Omit<Pipeline, "steps">;
  testRows?: TestRows;
  outputs?: Outputs;
  warnings?: string[];
  works: Work[];
}

function runModel(
  { sides, labelling, largest, key, given, members }: ModelRequest,
  parallel: Parallel,
): { works: Work[]; members: ModelResult[] } {
  const model = modelOfType(largest.type);
  const { train, test, classPlaces } = sides;
  const { logged } = train;
  const fittedOn = withFittedLabels(train);
  const common: Work[] = [];
  const fitted = measure("fit", common, () => model.fit(fittedOn, largest.params, { parallel, key, given }));
  const predictorFor = remembered((features: Features) =>
    variantPredictor(model, members.length > 1 ? fitted : undefined, features, parallel, logged),
  );
  if (members.length > 1 && !("later" in members[0].purpose)) measure("predict", common, () => predictorFor(test));
  const baselineAnswer = once(() => (train.task === "clustering" ? 0 : baselineValue(sides)));
  let baseline: Metrics | undefined;
  const results = members.map(({ params, purpose, scoresTraining }): ModelResult => {
    const works: Work[] = [];
    const variant = variantOf(model, fitted, params);
    const keep = (): ModelResult["kept"] => ({
      model: { type: model.type, params, fitted: variant },
      largest: fitted,
      classPlaces,
      logged,
      baseline: baselineAnswer(),
    });
    const onTraining = (): Prediction => {
      const known = model.predictTraining?.(fitted, variant);
      return known ? inLabelUnit(known, logged) : predictorFor(train.features)(variant);
    };
    const ofTraining = () => ({
      details: trainingDetails(train, labelling),
      findings: model.findings?.(variant, fittedOn, params),
      trainMetrics: scoresTraining || train.task === "regression" ? trainingMetrics(onTraining(), train) : undefined,
    });
    if ("later" in purpose) return { ...measure("score", works, ofTraining), metrics: {}, kept: keep(), works };
    const scored = measure("predict", works, () => scoredOnTest(predictorFor(test)(variant), sides, labelling));
    scored.rows = { matrix: test.matrix, parallel };
    if ("outputs" in purpose) {
      const outputs = outputsOf(scored, labelling.classes.length);
      return { works, metrics: {}, outputs: logged ? outputs.map(log1p) : outputs };
    }
    if ("metric" in purpose)
      return {
        works,
        metrics: measure("score", works, () =>
          computeMetrics(scored, [purpose.metric, ...(metricNamed(purpose.metric).reads ?? [])]),
        ),
      };
    const assessed = measure("score", works, () => {
      const known = ofTraining();
      baseline ??= baselineMetrics(sides, labelling);
      const metrics = computeMetrics(scored);
      const predict = (rows: Features): Prediction =>
        variantPredictor(model, undefined, rows, parallel, logged)(variant);
      const shallow = model.isShallow?.(params);
      const trainError = shallow || (model.isShallow && !model.memorizes) ? trainingError(predict, train) : undefined;
      const weak = shallow && baseline && underfits(trainError ?? 0, metrics, baseline);
      return {
        ...known,
        baseline,
        metrics,
        details: { ...known.details, ...testDetails(scored), trainError, underfits: weak || undefined },
      };
    });
    const { hash, bytes, testRows } = measure("write", works, () =>
      new PredictionFiles(purpose, sides.testRows.length, train.task, labelling)
        .add(scored, sides.testRows, labelling.classes)
        .finish(baselineAnswer()),
    );
    Object.assign(works[works.length - 1], { bytesWritten: bytes, tasks: purpose.partitions });
    return { ...assessed, predictionsHash: hash, testRows, kept: purpose.keepModel ? keep() : undefined, works };
  });
  return { works: common, members: results };
}

export const modelJob = defineJob("model", runModel);
