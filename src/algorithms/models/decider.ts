/** Turns a classifier's scores into a class, by its threshold if it has one. */

import type { Prediction, Predictor } from "../predictor.ts";

/** A classifier's own fit, and how its scores are turned into a class. */
export interface Decider<Fitted> {
  inner: Fitted;
  /** The place of the positive class, if there are two. */
  positive?: number;
  threshold?: number;
  /** Tells apart the variants of one fit, the threshold aside. */
  variant?: string;
}

export function decide(prediction: Prediction, { threshold, positive }: Decider<unknown>): Prediction {
  const { scores, values } = prediction;
  if (threshold === undefined || positive === undefined || !scores) return prediction;
  return {
    ...prediction,
    values: values.map((_, r) => (scores[2 * r + positive] > threshold ? positive : 1 - positive)),
  };
}

export function deciding<Fitted>(predictor: Predictor<Fitted>): Predictor<Decider<Fitted>> {
  const { type, accepts, parts, isSound, storage, exact, predictVariants } = predictor;
  return {
    type,
    accepts,
    parts: parts && (({ inner }) => parts(inner)),
    isSound: isSound && (({ inner }) => isSound(inner)),
    storage: storage && {
      write: (fitted) => ({ ...fitted, inner: storage.write(fitted.inner) }),
      read(stored) {
        const decider = stored as Decider<unknown>;
        return { ...decider, inner: storage.read(decider.inner) };
      },
    },
    exact: exact && (({ inner }) => exact(inner)),
    predict: (fitted, features, parallel) => decide(predictor.predict(fitted.inner, features, parallel), fitted),
    predictVariants(largest, features, parallel) {
      const predict =
        predictVariants?.(largest.inner, features, parallel) ??
        ((variant: Fitted) => predictor.predict(variant, features, parallel));
      let last: { variant?: string; prediction: Prediction } | undefined;
      return (fitted) => {
        if (!last || last.variant !== fitted.variant)
          last = { variant: fitted.variant, prediction: predict(fitted.inner) };
        return decide(last.prediction, fitted);
      };
    },
  };
}
