/** Runs an ensemble's members as pipelines like any other, so that a fit which another run also needs is done once. */

import type { Members } from "../../algorithms/ensembles/ensemble.ts";
import { ENSEMBLE } from "../../algorithms/ensembles/ensemble.ts";
import { streamKey } from "../../compute/random.ts";
import { FOLD_RULES, innerFolds } from "../../evaluation/splits/inner.ts";
import type { Config } from "../../spec/grid.ts";
import { joined } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import type { Work } from "../pool/meter.ts";
import type { Prepared } from "../stages/transform.ts";
import type { Outcome, Success } from "./outcome.ts";
import { warningsOf } from "./outcome.ts";
import type { Lazy, Request, Setting, Unit } from "./prefix-tree.ts";
import { runUnits, splitOf, unitsOf } from "./prefix-tree.ts";

function successes(outcomes: Outcome[], members: Config[]): Success[] {
  return outcomes.map((outcome, i) => {
    if (!("error" in outcome)) return outcome;
    throw new InputError(`its member ${members[i].name} failed: ${outcome.error.message}`, { cause: outcome.error });
  });
}

/** What each member makes of the training rows when it is fitted without them. */
async function heldOutOutputs(
  setting: Setting,
  { sides: { train } }: Prepared,
  { members = [], model }: Config,
): Promise<{ heldOut: Members["heldOut"]; works: Work[] }> {
  const folds = innerFolds(
    train,
    Number(model.params.folds),
    streamKey(setting.seed, setting.trial, ENSEMBLE),
    FOLD_RULES.blending,
  );
  const labelling = { ...setting.labelling, classes: train.classes, positive: train.positive };
  const outcomes = folds.map((): Outcome[] => Array(members.length));
  function* units(): Generator<Unit> {
    for (const [f, trial] of folds.entries()) {
      const name = `${setting.trial}/ensemble-${f + 1}`;
      const requests = members.map(
        (config, i): Request => ({
          config,
          purpose: { outputs: true },
          deliver: (outcome) => void outcomes[f].splice(i, 1, outcome),
        }),
      );
      yield* unitsOf(
        { ...setting, labelling, cacheKey: undefined, trial: name },
        splitOf(setting.pool, train, trial),
        requests,
      );
    }
  }
  await runUnits(units(), setting.lanes ?? 1);
  const byFold = outcomes.map((own) => successes(own, members));
  return {
    heldOut: {
      rows: Int32Array.from(folds.flatMap((fold) => Array.from(fold.rows().test))),
      outputs: members.map((_, i) => joined(byFold.flatMap((own) => own[i].outputs ?? []))),
    },
    works: byFold.flat().flatMap(({ works }) => works),
  };
}

async function givenFor(
  setting: Setting,
  input: Lazy<Prepared>,
  config: Config,
  outcomes: Outcome[],
): Promise<Request["given"]> {
  const { members = [], model } = config;
  const fitted = successes(outcomes, members);
  const selection = model.params.method === "select" ? await heldOutOutputs(setting, await input(), config) : undefined;
  const pipelines = fitted.flatMap(({ pipeline }, i) =>
    pipeline ? [{ name: members[i].name, steps: pipeline.steps, model: pipeline.model }] : [],
  );
  return {
    members: { pipelines, heldOut: selection?.heldOut },
    works: [...fitted.flatMap(({ works }) => works), ...(selection?.works ?? [])],
    warnings: fitted.flatMap((outcome) => warningsOf(outcome) ?? []),
  };
}

/** A request for each member. Whichever is delivered last goes on to the ensemble itself. */
function memberRequests(setting: Setting, input: Lazy<Prepared>, request: Request, members: Config[]): Request[] {
  const outcomes: Outcome[] = Array(members.length);
  let awaited = members.length;
  const finish = async (): Promise<void> => {
    const given = await givenFor(setting, input, request.config, outcomes.splice(0)).catch((error: Error) => error);
    if (given instanceof Error) await request.deliver({ error: given });
    else await runUnits(unitsOf(setting, input, [{ ...request, given }]), 1);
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

/** As `unitsOf`, for requests among which there may be ensembles. */
export function unitsWithEnsembles(setting: Setting, input: Lazy<Prepared>, requests: Request[]): Generator<Unit> {
  const alone = requests.filter(({ config }) => !config.members);
  const members = requests.flatMap((request) => memberRequests(setting, input, request, request.config.members ?? []));
  return unitsOf(setting, input, [...alone, ...members]);
}
