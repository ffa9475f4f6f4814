/** What any step must do for runs to repeat, resume and be saved. */

import { isDeepStrictEqual } from "node:util";
import { fitStep, type Model, type Transform, variantOf } from "../../algorithms/contract.ts";
import { scoresOfRow } from "../../algorithms/models/scores.ts";
import { denseMatrix } from "../../compute/matrix.ts";
import { serial } from "../../compute/parallel.ts";
import { randomStream, streamKey } from "../../compute/random.ts";
import { readRow } from "../../compute/rows.ts";
import { type Examples, type Features, type Task, takeExamples, takeFeatures } from "../../datasets/table.ts";
import { indices } from "../../support/collections.ts";
import { readContainer } from "../../support/container.ts";
import { causeOf } from "../../support/errors.ts";
import type { Params } from "../../support/schema.ts";
import { packData } from "../store/pack.ts";

const ROWS = 90;
const COLUMNS = 4;

/** Three overlapping clumps of positive numbers. */
function generated(task: Task, change: (value: number, column: number) => number = (value) => value): Examples {
  const random = randomStream(1, "conformance");
  const cells = new Float64Array(ROWS * COLUMNS).map((_, i) =>
    change(1 + (Math.floor(i / COLUMNS) % 3) + 2 * random.uniform(), i % COLUMNS),
  );
  return {
    task,
    features: { matrix: denseMatrix(cells, ROWS, COLUMNS), names: indices(COLUMNS).map((c) => `x${c}`), levels: {} },
    labels: new Float64Array(ROWS).map((_, r) =>
      task === "regression" ? 2 * cells[r * COLUMNS] + random.uniform() : r % 3,
    ),
    classes: task === "regression" ? [] : ["a", "b", "c"],
    positive: task === "regression" ? 0 : 2,
  };
}

/** For each check, why it fails, or undefined. */
export function conformance(step: Model | Transform, params: Params, task: Task): Record<string, string | undefined> {
  const fit = (examples: Examples): unknown => {
    const fitted = fitStep(step, examples, params, { parallel: serial, key: streamKey(1, step.type) });
    return variantOf(step, fitted, params);
  };
  const outputs = (fitted: unknown, features: Features): number[][] => {
    const rows = indices(features.matrix.rows.length);
    if ("apply" in step) {
      const { matrix } = step.apply(fitted, features, serial);
      return rows.map((r) => Array.from(readRow(matrix, r)));
    }
    const prediction = step.predict(fitted, features, serial);
    return rows.map((r) => [prediction.values[r], ...scoresOfRow(prediction, r)]);
  };
  const usual = generated(task);
  const { features } = usual;
  const on = (examples: Examples): number[][] => outputs(fit(examples), examples.features);
  const same = (a: unknown, b: unknown, fault: string): string | undefined =>
    isDeepStrictEqual(a, b) ? undefined : fault;
  const checks: Record<string, () => unknown> = {
    "gives the same bits again": () =>
      same(on(usual), on(usual), "Two fits differ. Take all randomness from random(), and keep nothing between calls."),
    "survives saving": () => {
      const fitted = fit(usual);
      const reloaded = readContainer(Buffer.concat(packData(fitted)));
      return same(outputs(reloaded, features), outputs(fitted, features), "It gives other numbers once saved.");
    },
    "keeps its state in what fit returns": () => {
      const fitted = fit(usual);
      const before = outputs(fitted, features);
      const mirrored = generated(task, (value) => 10 - value);
      fit(takeExamples(mirrored, indices(ROWS / 2)));
      return same(
        outputs(fitted, features),
        before,
        "Its numbers change after another call. Keep all state in what fit returns, and do not change that later.",
      );
    },
    "treats each row by itself": () => {
      const fitted = fit(usual);
      return same(
        outputs(fitted, takeFeatures(features, [7])),
        [outputs(fitted, features)[7]],
        "A row's numbers depend on the rows beside it. Work out in fit whatever needs several rows.",
      );
    },
    "takes constant columns": () => on(generated(task, (value, column) => (column < 2 ? column : value))),
    "takes identical rows": () => on(generated(task, (_, column) => column + 1)),
    ...(task === "classification" && {
      "takes a single class": () => on({ ...usual, labels: new Float64Array(ROWS), classes: ["a"], positive: 0 }),
    }),
  };
  const faultOf = (check: () => unknown): string | undefined => {
    try {
      const result = check();
      return typeof result === "string" ? result : undefined;
    } catch (error) {
      return causeOf(error);
    }
  };
  return Object.fromEntries(Object.entries(checks).map(([name, check]) => [name, faultOf(check)]));
}
