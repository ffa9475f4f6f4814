/** Splits a pipeline's predictions among its input columns. */

import { type Contributions, carriedThrough, exactContributions } from "../../../algorithms/contributions.ts";
import { blendContributions } from "../../../algorithms/ensembles/contributions.ts";
import { type Blend, memberInputs } from "../../../algorithms/ensembles/members.ts";
import type { Decider } from "../../../algorithms/models/decider.ts";
import type { FittedStep, Prediction } from "../../../algorithms/predictor.ts";
import { PREDICTOR_LOOKUP, predictorOf } from "../../../algorithms/predictors.ts";
import { expm1 } from "../../../compute/math.ts";
import type { Cells } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { InputColumns } from "../../../datasets/reading/model-input.ts";
import type { Features } from "../../../datasets/table.ts";
import { sum } from "../../../support/collections.ts";
import type { Pipeline } from "../../store/model.ts";
import { membersOf, type Steps } from "../../store/model-check.ts";
import type { Labelled } from "../predict.ts";
import { estimateContributions } from "./estimate.ts";
import { type ExactMethod, methodOf } from "./method.ts";

/** A fitted pipeline, with all that its contributions need. */
export interface Explainable extends Labelled {
  pipeline: Pipeline;
  columns: InputColumns;
  background: Cells;
}

/**
 * What counts of a model's prediction: its own number or score; or in a blend its probability, or its vote. One that
 * has no such score is taken to vote.
 */
type Reading = "own" | "probability" | "vote";

class Explanation {
  private readonly inputOf: (pipeline: Pick<Steps, "steps">) => Features;

  /** `targets` are, for each row, the class or the cluster that is explained, as the model numbers them. */
  constructor(
    private readonly model: Explainable,
    private readonly features: Features,
    private readonly targets: Float64Array,
    private readonly parallel: Parallel,
  ) {
    this.inputOf = memberInputs(features, parallel, PREDICTOR_LOOKUP);
  }

  /** `weight` is its share in the whole prediction. */
  of(pipeline: Steps, reading: Reading, weight: number): Contributions {
    const { steps, model } = pipeline;
    if (membersOf(model) && reading !== "vote")
      return this.ofBlend(steps, (model.fitted as Decider<Blend>).inner, weight);
    const { exact, places } = methodOf(pipeline, this.features, this.model.columns);
    if (exact && reading !== "vote") return this.exactly(exact());
    return estimateContributions(
      this.features,
      { places, weight, background: this.model.background },
      (changed, origins) => {
        const input = memberInputs(changed, this.parallel, PREDICTOR_LOOKUP)(pipeline);
        return this.explainedIn(predictorOf(model.type).predict(model.fitted, input, this.parallel), origins, reading);
      },
    );
  }

  private ofBlend(before: FittedStep[], blend: Blend, weight: number): Contributions {
    return blendContributions(blend, this.inputOf({ steps: before }), ({ steps, model }, own) =>
      this.of({ steps: [...before, ...steps], model }, blend.votes ? "vote" : "probability", weight * own),
    );
  }

  private explainedIn(
    { values, scores, probabilities }: Prediction,
    origins: number[],
    reading: Reading,
  ): Float64Array {
    if (this.model.task === "regression") return values;
    const targetOf = (i: number): number => this.targets[origins[i]];
    if (!scores || reading === "vote" || (reading === "probability" && !probabilities))
      return values.map((value, i) => Number(value === targetOf(i)));
    return values.map((_, i) => scores[(i * scores.length) / values.length + targetOf(i)]);
  }

  private exactly(method: ExactMethod): Contributions {
    const {
      base,
      total,
      parts: byPlayer,
    } = exactContributions(method, this.inputOf(method), this.targets, this.parallel);
    const { columnsOfPlayers } = method;
    const [players, cols] = [columnsOfPlayers.length, this.model.columns.names.length];
    const parts = new Float64Array(base.length * cols);
    for (let r = 0; r < base.length; r++)
      for (const [player, columns] of columnsOfPlayers.entries())
        for (const column of columns) parts[r * cols + column] += byPlayer[r * players + player] / columns.length;
    return { base, total, parts };
  }
}

/** A prediction for an estimate takes about as long as so many nodes of a tree, and this many more for each column. */
const PREDICTION_COST = { fixed: 500, perColumn: 10 };
/** Keeping and ranking a contribution for each column. */
const COLUMN_COST = 20;

/** Roughly the work of explaining one row of `input`, counted in nodes of trees. */
export function costOfRow({ pipeline, columns, background }: Explainable, input: Features): number {
  const ofEstimate = background.length * (PREDICTION_COST.fixed + PREDICTION_COST.perColumn * input.matrix.cols);
  const costOf = ({ steps, model }: Steps): number => {
    const members = membersOf(model);
    if (members)
      return sum(members.map((member) => costOf({ steps: [...steps, ...member.steps], model: member.model })));
    return COLUMN_COST * columns.names.length + (methodOf({ steps, model }, input, columns).exactSize ?? ofEstimate);
  };
  return costOf(pipeline);
}

/** `predicted` are the pipeline's predictions for the rows. Of two classes the positive one is explained, and of more the predicted one. */
export function contributionsOf(
  model: Explainable,
  features: Features,
  predicted: Float64Array,
  parallel: Parallel,
): Contributions {
  const { task, pipeline, labelling, columns } = model;
  const isBinary = task === "classification" && labelling.classes.length === 2;
  if (isBinary && !pipeline.classPlaces.includes(labelling.positive)) {
    const never = predicted.map(() => 0);
    return { base: never, total: never, parts: new Float64Array(never.length * columns.names.length) };
  }
  const targets = predicted.map((value) => {
    if (task === "classification") return pipeline.classPlaces.indexOf(isBinary ? labelling.positive : value);
    return task === "clustering" ? value : 0;
  });
  const own = new Explanation(model, features, targets, parallel).of(pipeline, "own", 1);
  return pipeline.logged ? carriedThrough(own, (values) => values.map(expm1)) : own;
}
