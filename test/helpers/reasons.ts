/** Contributions of a fit in the test's own thread, and Shapley's formula to hold them against. */

import { serial } from "../../src/compute/parallel.ts";
import { asOneShard } from "../../src/datasets/shards/passes.ts";
import { predictOne } from "../../src/engine/stages/predict.ts";
import { backgroundOf } from "../../src/engine/stages/reasons/background.ts";
import { contributionsOf } from "../../src/engine/stages/reasons/contributions.ts";
import { fit, range } from "./data.ts";
import { fitAny } from "./engine.ts";

/** `steps` are `[type, params]`, the model last. Returns its fit, and a function from rows to their contributions. */
export async function explainable(steps, examples) {
  const fittedSteps = [];
  let seen = examples;
  for (const [type, params = {}] of steps.slice(0, -1)) {
    const step = fit(type, params, seen);
    fittedSteps.push({ type, params, fitted: step.fitted });
    seen = { ...seen, features: step.apply() };
  }
  const [type, params = {}] = steps.at(-1);
  const { fitted } = await fitAny(type, params, seen);
  const { task, classes, positive, features } = examples;
  const all = range(features.names.length);
  const model = {
    task,
    labelling: { classes, positive },
    pipeline: { steps: fittedSteps, model: { type, params, fitted }, classPlaces: range(classes.length) },
    columns: { names: features.names, ofFeature: all, places: all },
    background: backgroundOf(asOneShard(examples, serial)),
  };
  const predict = (rows) => predictOne(model.pipeline, rows, model, serial);
  const explain = (rows = features) => {
    const prediction = predict(rows);
    const { base, parts } = contributionsOf(model, rows, prediction.values, serial);
    const rowOf = (r) => Array.from(parts.subarray(r * all.length, (r + 1) * all.length));
    return { prediction, base: Array.from(base), parts: range(base.length).map(rowOf) };
  };
  return { fitted: fitted?.inner ?? fitted, seen: seen.features, background: model.background, predict, explain };
}

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

/** `worthOf` gets, for each player, whether it is known. */
export function shapleyValues(players, worthOf) {
  const sets = range(2 ** players).map((bits) => range(players).map((player) => ((bits >> player) & 1) === 1));
  const worths = sets.map(worthOf);
  return range(players).map((player) =>
    sets.reduce((total, known, bits) => {
      if (known[player]) return total;
      const size = known.filter(Boolean).length;
      const weight = (factorial(size) * factorial(players - size - 1)) / factorial(players);
      return total + weight * (worths[bits | (1 << player)] - worths[bits]);
    }, 0),
  );
}
