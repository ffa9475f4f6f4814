/** Predicts by the nearest training rows. */

import type { Matrix } from "../../../compute/matrix.ts";
import { isSoundMatrix } from "../../../compute/matrix.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import type { Features } from "../../../datasets/table.ts";
import { LIMITS } from "../../../support/limits.ts";
import { isCount } from "../../../support/numbers.ts";
import type { Predictor } from "../../predictor.ts";
import type { Metric } from "./codebook.ts";
import type { Neighbours } from "./search.ts";
import { nearestNeighbours } from "./search.ts";
import type { VotingRules } from "./vote.ts";
import { vote } from "./vote.ts";

export interface Neighbourhood extends VotingRules {
  metric: Metric;
  train: Matrix;
}

function search({ train, k, metric }: Neighbourhood, { matrix }: Features, parallel: Parallel): Neighbours {
  return nearestNeighbours(train, matrix, k, metric, parallel);
}

export const knnPredictor: Predictor<Neighbourhood> = {
  type: "knn",
  isSound: ({ k, train, labels, classCount }) =>
    isSoundMatrix(train) &&
    labels.length === train.rows.length &&
    k > 0 &&
    isCount(k, labels.length) &&
    isCount(classCount, LIMITS.classes),
  predict: (fitted, features, parallel) => vote(fitted, search(fitted, features, parallel)),
  predictVariants(largest, features, parallel) {
    const found = search(largest, features, parallel);
    return (variant) => vote(variant, found);
  },
};
