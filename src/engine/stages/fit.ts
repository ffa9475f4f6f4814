/** Fits one model, and predicts, scores and writes for every run that is a variant of it. */

import { fitStep, variantOf } from "../../algorithms/contract.ts";
import { metricsAgainst } from "../../algorithms/ensembles/blend.ts";
import type { Blend } from "../../algorithms/ensembles/members.ts";
import { type Outputs, outputsOf } from "../../algorithms/ensembles/outputs.ts";
import { creditedToSources, type Findings } from "../../algorithms/findings.ts";
import { deciderOf } from "../../algorithms/models/classifier.ts";
import type { Prediction, Step } from "../../algorithms/predictor.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import { log1p } from "../../compute/math.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { StreamKey } from "../../compute/random.ts";
import { type Features, withFittedLabels } from "../../datasets/table.ts";
import type { TestRows } from "../../evaluation/metrics/metric.ts";
import { computeMetrics, type Metrics, metricNamed } from "../../evaluation/metrics/registry.ts";
import { once, remembered } from "../../support/collections.ts";
import type { Params } from "../../support/schema.ts";
import { measure, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { Pipeline } from "../store/model.ts";
import { type Destination, PredictionFiles } from "../store/predictions.ts";
import type { Labelling, RunDetails, RunRecord } from "../store/results.ts";
import { constantWarning } from "./constant.ts";
import { inLabelUnit, variantPredictor } from "./predict.ts";
import {
  baselineMetrics,
  baselineValue,
  scoredOnTest,
  testDetails,
  trainingDetails,
  trainingError,
  underfits,
} from "./score.ts";
import type { Sides } from "./split.ts";

/** What is wanted of a fit. */
export type Purpose =
  /** A run that is scored and written out. */
  | (Destination & { keepModel: boolean })
  /** The pipeline itself: that of an ensemble's member, or of a run whose test rows come later. */
  | { later: true }
  /** One metric of a tuning candidate on a fold. */
  | { metric: string }
  /** The outputs of an ensemble's member on a fold. */
  | { outputs: true };

export interface ModelRequest {
  sides: Sides;
  labelling: Labelling;
  largest: Step;
  key: StreamKey;
  /** For `ensemble` and `auto`, whose members are fitted already. */
  blend?: Blend;
  variants: { params: Params; purpose: Purpose; scoresTraining: boolean }[];
}

export interface ModelResult
  extends Pick<RunRecord, "metrics" | "trainMetrics" | "baseline" | "predictionsHash" | "constant"> {
  details?: Omit<RunDetails, "steps">;
  findings?: Findings;
  kept?: Omit<Pipeline, "steps">;
  testRows?: TestRows;
  outputs?: Outputs;
  warnings?: string[];
  works: Work[];
}

function inOwnColumns(findings: Findings | undefined, features: Features): Findings | undefined {
  return findings?.importances
    ? { ...findings, importances: creditedToSources(findings.importances, features) }
    : findings;
}

function runModel(
  { sides, labelling, largest, key, blend, variants }: ModelRequest,
  parallel: Parallel,
): { works: Work[]; variants: ModelResult[] } {
  const model = modelOfType(largest.type);
  const { train, test, classPlaces } = sides;
  const { logged } = train;
  const fittedOn = withFittedLabels(train);
  const common: Work[] = [];
  const fitted = measure("fit", common, () =>
    blend ? deciderOf(blend, fittedOn) : fitStep(model, fittedOn, largest.params, { parallel, key }),
  );
  const predictorFor = remembered((features: Features) =>
    variantPredictor(model, variants.length > 1 ? fitted : undefined, features, parallel, logged),
  );
  if (variants.length > 1 && !("later" in variants[0].purpose)) measure("predict", common, () => predictorFor(test));
  const baselineAnswer = once(() => (train.task === "clustering" ? 0 : baselineValue(sides)));
  let baseline: Metrics | undefined;
  const results = variants.map(({ params, purpose, scoresTraining }): ModelResult => {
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
    const predict = (rows: Features): Prediction => variantPredictor(model, undefined, rows, parallel, logged)(variant);
    const ofTraining = (onTest?: Prediction) => ({
      constant: constantWarning({ model, fitted: variant, params, predict }, train, onTest),
      details: trainingDetails(train, labelling),
      findings: inOwnColumns(model.findings?.(variant, fittedOn, params, parallel), train.features),
      trainMetrics: scoresTraining || train.task === "regression" ? metricsAgainst(onTraining(), train) : undefined,
    });
    if ("later" in purpose) return { ...measure("score", works, ofTraining), metrics: {}, kept: keep(), works };
    const scored = measure("predict", works, () => scoredOnTest(predictorFor(test)(variant), sides, labelling));
    scored.rows = { matrix: test.matrix, parallel };
    if ("outputs" in purpose) {
      const outputs = outputsOf(scored, labelling.classes.length);
      return { works, metrics: {}, outputs: logged ? outputs.map(log1p) : outputs };
    }
    if ("metric" in purpose) {
      const names = [purpose.metric, ...(metricNamed(purpose.metric).reads ?? [])];
      return { works, metrics: measure("score", works, () => computeMetrics(scored, names)) };
    }
    const assessed = measure("score", works, () => {
      const known = ofTraining(scored);
      baseline ??= baselineMetrics(sides, labelling);
      const metrics = computeMetrics(scored);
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
  return { works: common, variants: results };
}

export const modelJob = defineJob("model", runModel);
