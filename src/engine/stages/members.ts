/** The workers' part in making a blend: they fit its members on rows that are already transformed, and judge them. */

import { fitStep, variantOf } from "../../algorithms/contract.ts";
import { columnHandling } from "../../algorithms/ensembles/auto/columns.ts";
import { encodingsFor, specialColumns } from "../../algorithms/ensembles/auto/encodings.ts";
import { type Truth, truthAt } from "../../algorithms/ensembles/blend.ts";
import { labelRangeOf } from "../../algorithms/ensembles/fit-label-range.ts";
import { type Member, memberOutputs } from "../../algorithms/ensembles/members.ts";
import type { Outputs } from "../../algorithms/ensembles/outputs.ts";
import { type Contender, screenMembers, selectMembers } from "../../algorithms/ensembles/selection.ts";
import type { Step } from "../../algorithms/predictor.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import { rowNumbers } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { quietly } from "../../compute/progress.ts";
import { Random, type StreamKey } from "../../compute/random.ts";
import { type Examples, takeExamples, takeFeatures, withFittedLabels } from "../../datasets/table.ts";
import type { TrialRows } from "../../evaluation/splits/trial.ts";
import { joined, rangeOf } from "../../support/collections.ts";
import { measured } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";

interface SurveyRequest {
  train: Examples;
  holds: boolean;
  readsCharacters: boolean;
}

/** What auto must know of a table before it can name its candidates' steps, and what it will say of the columns. */
export const surveyJob = defineJob("survey", ({ train, holds, readsCharacters }: SurveyRequest, parallel) =>
  measured("fit", () => {
    const examples = withFittedLabels(train);
    const special = specialColumns(examples.features);
    return {
      examples,
      special,
      encodings: encodingsFor(examples.features, special),
      columns: columnHandling(examples.features, special, readsCharacters, parallel),
      range: holds && train.task === "regression" ? labelRangeOf(train) : undefined,
    };
  }),
);

export interface MemberRequest {
  train: Examples;
  model: Step;
  key: StreamKey;
  /** Without one, it is fitted on all the rows. */
  fold?: TrialRows;
  mostRows?: number;
  logLabel?: boolean;
}

/** Of a fit on a fold only the `outputs` are kept, unless it is yet to be stopped. */
export interface MemberFit extends Pick<Member, "logRange"> {
  fitted?: unknown;
  outputs?: Outputs;
}

/** A log label's predictions may go this far past those of the training rows, which is a factor of e. */
const LOG_MARGIN = 1;

function logRangeOf(labels: Float64Array): Member["logRange"] {
  const [least, most] = rangeOf(labels);
  return [Math.max(0, least - LOG_MARGIN), most + LOG_MARGIN];
}

function sampled(rows: Int32Array, key: StreamKey, most = rows.length): Int32Array {
  return rows.length > most ? new Random(key).shuffle(rows.slice(), most).slice(0, most).sort() : rows;
}

function fitMember(
  { train, model: { type, params }, key, fold, mostRows, logLabel }: MemberRequest,
  parallel: Parallel,
): MemberFit {
  const model = modelOfType(type);
  const context = { parallel, key };
  const examples = withFittedLabels({ ...train, logged: logLabel });
  const logRange = logLabel ? logRangeOf(examples.labels) : undefined;
  if (fold && model.stopping) return { logRange, fitted: model.stopping.fitFold(examples, params, fold, context) };
  const rows = sampled(fold?.train ?? rowNumbers(examples.labels.length), key, mostRows);
  const fitted = variantOf(model, fitStep(model, takeExamples(examples, rows), params, context), params);
  if (!fold) return { logRange, fitted };
  const prediction = model.predict(fitted, takeFeatures(examples.features, fold.test), parallel);
  return { outputs: memberOutputs(prediction, examples.classes.length, logRange) };
}

export const memberJob = defineJob("member", (request: MemberRequest, parallel) =>
  measured("fit", () => quietly(() => fitMember(request, parallel))),
);

interface StopRequest {
  train: Examples;
  type: string;
  rounds: number;
  folds: { fit: MemberFit; test: Int32Array }[];
}

/** The outputs of a member's fold fits, each stopped after the same count of rounds. */
export const stopJob = defineJob("stop", ({ train, type, rounds, folds }: StopRequest, parallel) =>
  measured("fit", () => {
    const model = modelOfType(type);
    const outputs = folds.map(({ fit: { fitted, logRange }, test }) => {
      const stopped = model.stopping?.average([fitted], rounds);
      const prediction = model.predict(stopped, takeFeatures(train.features, test), parallel);
      return memberOutputs(prediction, train.classes.length, logRange);
    });
    return joined(outputs);
  }),
);

export const screenJob = defineJob(
  "screen",
  ({ members, truth, metric, mustEarn }: { members: Outputs[]; truth: Truth; metric: string; mustEarn: boolean[] }) =>
    measured("fit", () => screenMembers(members, truth, metric, mustEarn)),
);

interface SelectRequest {
  contenders: Contender[];
  train: Examples;
  /** The rows of `train` that the outputs are for. */
  heldOut: Int32Array;
  foldSizes: number[];
  metric: string;
  tunesDecision: boolean;
}

export const selectJob = defineJob(
  "select",
  ({ contenders, train, heldOut, foldSizes, metric, tunesDecision }: SelectRequest) =>
    measured("fit", () =>
      selectMembers(contenders, truthAt(withFittedLabels(train), heldOut), metric, tunesDecision, foldSizes),
    ),
);
