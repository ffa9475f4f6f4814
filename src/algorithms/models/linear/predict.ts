/** Predicts with a linear model. */

import { applyLinear } from "../../../compute/products.ts";
import type { LinearTerms } from "../../contributions.ts";
import type { Link } from "../../links.ts";
import { hingeLink, identityLink, softmaxLink } from "../../links.ts";
import type { Prediction, Predictor } from "../../predictor.ts";
import { certain, fromMargins, fromScores } from "../scores.ts";
import { exactLinear } from "./terms.ts";

/** For two classes there is one margin, and the other class gets its negative. */
function fromHingeMargins(margins: Float64Array, outputs: number): Prediction {
  if (outputs > 1) return fromScores(margins, outputs, false);
  const both = new Float64Array(2 * margins.length).map((_, i) => (i % 2 ? margins[i >> 1] : -margins[i >> 1]));
  return fromScores(both, 2, false);
}

/** The fit is null if the training rows were all of one class. */
function classifying(
  type: string,
  link: Link,
  predict: (margins: Float64Array, outputs: number) => Prediction,
): Predictor<LinearTerms | null> {
  return {
    type,
    predict: (fitted, features, parallel) =>
      fitted ? predict(applyLinear(features.matrix, fitted, parallel), fitted.intercepts.length) : certain(features),
    exact: (fitted) => (fitted ? exactLinear(fitted, link) : undefined),
  };
}

export const logisticPredictor = classifying("logistic-regression", softmaxLink, fromMargins);
export const svmPredictor = classifying("linear-svm", hingeLink, fromHingeMargins);

export const leastSquaresPredictor = {
  type: "linear-regression",
  predict: (fitted, { matrix }, parallel) => ({ values: applyLinear(matrix, fitted, parallel) }),
  exact: (fitted) => exactLinear(fitted, identityLink),
} satisfies Predictor<LinearTerms>;
