/** Predicts with a tree or a forest: the mean of the trees. */

import { identityLink } from "../../links.ts";
import type { Predictor } from "../../predictor.ts";
import { fromScores } from "../scores.ts";
import { compactStorage } from "./compact.ts";
import { exactTrees } from "./shap.ts";
import { isSoundEnsemble } from "./soundness.ts";
import type { Ensemble } from "./tree.ts";
import { sumOverTrees } from "./walk.ts";

export type Forest = Ensemble & { regression: boolean };

function averaging(type: string): Predictor<Forest> {
  return {
    type,
    accepts: { text: true },
    storage: compactStorage(),
    isSound: isSoundEnsemble,
    predict(fitted, features, parallel) {
      const means = sumOverTrees(fitted, features, parallel);
      for (let i = 0; i < means.length; i++) means[i] /= fitted.trees.length;
      return fitted.regression ? { values: means } : fromScores(means, fitted.outputs);
    },
    exact: (fitted) => exactTrees(fitted, 1 / fitted.trees.length, new Float64Array(fitted.outputs), identityLink),
  };
}

export const treePredictor = averaging("decision-tree");
export const forestPredictor = averaging("random-forest");
export const extraTreesPredictor = averaging("extra-trees");
