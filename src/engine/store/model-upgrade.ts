/** Brings a model of format version 1 into the form that this release writes. It then predicts what it always did. */

import type { Blend, Member } from "../../algorithms/ensembles/members.ts";
import { AUTO, ENSEMBLE } from "../../algorithms/ensembles/members.ts";
import type { Decider } from "../../algorithms/models/decider.ts";
import type { FittedStep } from "../../algorithms/predictor.ts";
import { tfIdfApplier } from "../../algorithms/transforms/text/apply.ts";
import type { CellRules } from "../../datasets/cells/cell-rules.ts";
import { looksNumeric } from "../../datasets/cells/cell-text.ts";
import { type InputSchema, labelSpellings } from "../../datasets/reading/model-input.ts";

/** Its steps were the nodes of a tree, and each member named the last of its own. */
interface AutoVersion1 extends Pick<Blend, "classCount" | "decision" | "findings"> {
  nodes: (FittedStep & { parent: number })[];
  members: (Pick<Member, "logRange"> & { type: string; fitted: unknown; view: number; weight: number })[];
}

function blendOf({ nodes, members, ...rest }: AutoVersion1): Blend {
  const stepsTo = (node: number): FittedStep[] => (node < 0 ? [] : [...stepsTo(nodes[node].parent), nodes[node]]);
  return {
    ...rest,
    weights: members.map(({ weight }) => weight),
    members: members.map(({ type, fitted, view, logRange }) => ({
      name: type,
      steps: stepsTo(view),
      // Boosting alone was stored without its decider.
      model: { type, params: {}, fitted: type === "gradient-boosted-trees" ? { inner: fitted } : fitted },
      logRange,
    })),
  };
}

function upgradePipeline({ steps, model }: Pick<Member, "steps" | "model">): void {
  for (const { fitted } of steps.filter(({ type }) => type === tfIdfApplier.type)) {
    const stored = fitted as { cutting: unknown; tokenization?: unknown };
    stored.tokenization = stored.cutting;
  }
  const decider = model.fitted as Decider<AutoVersion1 | Blend>;
  if (model.type === AUTO) decider.inner = blendOf(decider.inner as AutoVersion1);
  if (model.type === AUTO || model.type === ENSEMBLE) (decider.inner as Blend).members.forEach(upgradePipeline);
}

/** Every rule was off in release 0.1, and on in 0.2. */
function cellRulesOf(on: boolean): CellRules {
  return {
    marksMayBeValues: on,
    errorsAreMissing: on,
    mergesSpellings: on,
    keepsNumberText: on,
    sheetsAsShown: on,
    spreadsJsonVectors: on,
  };
}

export function upgradeModel(schema: InputSchema, pipeline: Pick<Member, "steps" | "model">): void {
  // Release 0.1 did not store whether the label was text.
  schema.cellRules = cellRulesOf(schema.textLabel !== undefined);
  schema.textLabel ??= labelSpellings(schema).some((text) => !looksNumeric(text));
  upgradePipeline(pipeline);
}
