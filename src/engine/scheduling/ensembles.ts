/** Runs an ensemble's members as pipelines like any other, so that a fit which another run also needs is done once. */

import { ENSEMBLE } from "../../algorithms/ensembles/members.ts";
import type { Selection } from "../../algorithms/ensembles/selection.ts";
import { streamKey } from "../../compute/random.ts";
import type { Examples } from "../../datasets/table.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { Config } from "../../spec/grid.ts";
import { groupBy, joined } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { Measured } from "../pool/meter.ts";
import type { Purpose } from "../stages/fit.ts";
import { selectJob } from "../stages/members.ts";
import type { Prepared } from "../stages/transform.ts";
import { type Blended, type Outcome, type Success, warningsOf } from "./outcome.ts";
import { pipelineUnits, type Request } from "./pipelines.ts";
import { type Lazy, runUnits, type Setting, splitOf, type Unit } from "./prefix-tree.ts";
import { type Fitter, heldOutRows, race, resultsOn } from "./race.ts";

/** Fits each pipeline whole, steps and all, on each fold of `train`. */
export function pipelineFitter(
  setting: Setting,
  train: Examples,
  purpose: Purpose,
  lanes: number,
): Fitter<Config, Outcome> {
  const labelling = { ...setting.labelling, classes: train.classes, positive: train.positive };
  return {
    lanes,
    *unitsOf(fits) {
      for (const [fold, own] of groupBy(fits, (fit) => fit.fold))
        yield* unitsOf(
          { ...setting, labelling, cacheKey: undefined, trial: `${setting.trial}/${fold.name}` },
          splitOf(setting.pool, train, fold),
          own.map(({ candidate, deliver }) => ({ config: candidate, purpose, deliver })),
        );
    },
  };
}

function successOf(outcome: Outcome, member: Config): Success {
  if (!("error" in outcome)) return outcome;
  throw new InputError(`its member ${member.name} failed: ${outcome.error.message}`, { cause: outcome.error });
}

/** Weighs the members by what they make of the training rows when they are fitted without them, if any can be spared. */
async function select(
  setting: Setting,
  train: Examples,
  { members = [], model }: Config,
): Promise<Measured<Selection> | undefined> {
  const key = streamKey(setting.seed, setting.trial, ENSEMBLE);
  // A fold's name is part of the key of its random streams.
  const folds = innerFolds(train, Number(model.params.folds), key, FOLD_RULES.blending).map((fold, i) => ({
    ...fold,
    name: `${ENSEMBLE}-${i + 1}`,
  }));
  if (folds.length === 0) return undefined;
  const fitter = pipelineFitter(setting, train, { outputs: true }, setting.lanes ?? 1);
  const entrants = await race(members, [{ folds }], fitter);
  const byMember = entrants.map((entrant) =>
    resultsOn(entrant, folds).map((outcome) => successOf(outcome, entrant.candidate)),
  );
  const contenders = members.map(({ name }, i) => ({
    name,
    outputs: joined(byMember[i].flatMap(({ outputs }) => outputs ?? [])),
  }));
  const { value, works } = await setting.pool.run(selectJob, {
    contenders,
    train,
    heldOut: heldOutRows(folds),
    foldSizes: folds.map(({ testCount }) => testCount),
    metric: String(model.params.metric),
    tunesDecision: false,
  });
  return { value, works: [...byMember.flat().flatMap((outcome) => outcome.works), ...works] };
}

/** `outcomes` are those of the members on all the training rows. */
async function blendMembers(
  setting: Setting,
  input: Lazy<Prepared>,
  config: Config,
  outcomes: Outcome[],
): Promise<Blended> {
  const { members = [], model } = config;
  const fitted = outcomes.map((outcome, i) => successOf(outcome, members[i]));
  const { train } = (await input()).sides;
  const selection = model.params.method === "select" ? await select(setting, train, config) : undefined;
  const weights = selection?.value.weights ?? members.map(() => 1 / members.length);
  return {
    blend: {
      members: fitted.flatMap(({ pipeline }, i) =>
        pipeline && weights[i] > 0 ? [{ name: members[i].name, steps: pipeline.steps, model: pipeline.model }] : [],
      ),
      weights: weights.filter((weight) => weight > 0),
      classCount: train.classes.length,
      votes: model.params.method === "vote",
      findings: { leaderboard: selection?.value.leaderboard },
    },
    works: [...fitted.flatMap(({ works }) => works), ...(selection?.works ?? [])],
    warnings: fitted.flatMap((outcome, i) => {
      const constant = outcome.constant && `Its member ${members[i].name}: ${outcome.constant}`;
      return warningsOf({ ...outcome, constant }) ?? [];
    }),
  };
}

/** A request for each member. Whichever is delivered last goes on to the ensemble itself. */
function memberRequests(setting: Setting, input: Lazy<Prepared>, request: Request, members: Config[]): Request[] {
  const outcomes: Outcome[] = Array(members.length);
  let awaited = members.length;
  const finish = async (): Promise<void> => {
    const blended = await blendMembers(setting, input, request.config, outcomes.splice(0)).catch(
      (error: Error) => error,
    );
    if (blended instanceof Error) await request.deliver({ error: blended });
    else await runUnits(pipelineUnits(setting, input, [{ ...request, blended }]), 1);
  };
  return members.map((config, i) => ({
    config,
    purpose: { later: true },
    async deliver(outcome) {
      outcomes[i] = outcome;
      if (--awaited === 0) await finish();
    },
  }));
}

/** The units that serve any requests, ensembles among them. */
export function unitsOf(setting: Setting, input: Lazy<Prepared>, requests: Request[]): Generator<Unit> {
  const alone = requests.filter(({ config }) => !config.members);
  const members = requests.flatMap((request) => memberRequests(setting, input, request, request.config.members ?? []));
  return pipelineUnits(setting, input, [...alone, ...members]);
}
