/** Fits one model, and predicts, scores and writes for every run that is a cut of it. */
import type { Findings, Params, Prediction } from "../../algorithms/contract.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import type { Parallel } from "../../compute/parallel.ts";
import type { StreamKey } from "../../compute/random.ts";
import type { Features } from "../../datasets/table.ts";
import { computeMetrics, type Metrics } from "../../evaluation/metrics/registry.ts";
import type { Step } from "../../spec/grid.ts";
import { measure, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { RunDetails, RunRecord } from "../results.ts";
import { type Destination, writePredictions } from "../store/predictions.ts";
import { baselineMetrics, detailsOf, type Labelling, scoredOnTest, trainingMetrics } from "./assess.ts";
import type { Sides } from "./prepare.ts";

/** A run that is written out, or a tuning point of which only one metric is wanted. */
export type Purpose = Destination | { metric: string };

export interface ModelRequest {
  sides: Sides;
  labelling: Labelling;
  largest: Step;
  key: StreamKey;
  members: { params: Params; purpose: Purpose }[];
}

export interface ModelResult extends Pick<RunRecord, "metrics" | "trainMetrics" | "baseline" | "predictionsHash"> {
  details?: Omit<RunDetails, "steps">;
  findings?: Findings;
  works: Work[];
}

function runModel(
  { sides, labelling, largest, key, members }: ModelRequest,
  parallel: Parallel,
): { works: Work[]; members: ModelResult[] } {
  const model = modelOfType(largest.type);
  const { train } = sides;
  const common: Work[] = [];
  const fitted = measure("fit", common, () => model.fit(train, largest.params, { parallel, key }));
  const predictor = (features: Features): ((cut: unknown) => Prediction) =>
    model.predictCuts && members.length > 1
      ? model.predictCuts(fitted, features, parallel)
      : (cut) => model.predict(cut, features, parallel);
  const predictTest =
    model.predictCuts && members.length > 1
      ? measure("predict", common, () => predictor(sides.test))
      : predictor(sides.test);
  let predictTrain: typeof predictTest | undefined;
  let baseline: Metrics | undefined;

  const results = members.map(({ params, purpose }): ModelResult => {
    const works: Work[] = [];
    const cut = model.nesting ? model.nesting.cut(fitted, params) : fitted;
    const scored = measure("predict", works, () => scoredOnTest(predictTest(cut), sides, labelling));
    if ("metric" in purpose)
      return { works, metrics: measure("score", works, () => computeMetrics(scored, [purpose.metric])) };
    const assessed = measure("score", works, () => {
      baseline ??= baselineMetrics(sides, labelling);
      if (model.scoresTraining || train.task === "regression") predictTrain ??= predictor(train.features);
      return {
        baseline,
        metrics: computeMetrics(scored),
        trainMetrics: predictTrain && trainingMetrics(predictTrain(cut), train),
        details: detailsOf(scored, train, labelling),
        findings: model.findings?.(cut, train),
      };
    });
    const { hash, bytes } = measure("write", works, () => writePredictions(scored, sides.testRows, labelling, purpose));
    Object.assign(works[works.length - 1], { bytesWritten: bytes, tasks: purpose.partitions });
    return { ...assessed, predictionsHash: hash, works };
  });
  return { works: common, members: results };
}

export const modelJob = defineJob("model", runModel);
