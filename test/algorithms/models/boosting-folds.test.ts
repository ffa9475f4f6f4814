/** How boosting stops, and how its fits on several folds become one model. */

import { expect, it } from "vitest";
import { averaged, boost } from "../../../src/algorithms/models/boosting/fit.ts";
import { boostingParams } from "../../../src/algorithms/models/boosting/params.ts";
import { predictBoosted } from "../../../src/algorithms/models/boosting/predict.ts";
import { bestRound, summedLosses } from "../../../src/algorithms/models/held-out.ts";
import { serial } from "../../../src/compute/parallel.ts";
import { streamKey } from "../../../src/compute/random.ts";
import { blobs, examplesFrom, expectClose, range } from "../../helpers/data.ts";

const { X, t } = blobs({ rows: 120 });
const EXAMPLES = examplesFrom(X, t, { task: "regression" });

function boostWithout(part, given) {
  const [train, test] = [false, true].map((held) =>
    Int32Array.from(range(120).filter((r) => (r % 3 === part) === held)),
  );
  return boost(EXAMPLES, boostingParams.parse(given), { train, test }, { parallel: serial, key: streamKey(1, "test") });
}

it.each([3, 25])("it goes on for a patience of %i rounds past its best", (patience) => {
  const { losses } = boostWithout(0, { maxIter: 2000, stepSize: 0.5, patience });
  expect(losses.length - 1 - bestRound(losses, 0)).toBe(patience);
});

it("a fold that has stopped stays at its last loss", () => {
  expect(summedLosses([{ losses: [9, 5] }, { losses: [8, 6, 4, 7] }])).toEqual([17, 11, 9, 12]);
});

it("averaged folds predict the mean of what each does", () => {
  const folds = range(3).map((part) => boostWithout(part, { maxIter: 5, patience: 100 }));
  const predict = (fitted) => predictBoosted(fitted, EXAMPLES.features, serial).values;
  const [a, b, c] = folds.map(predict);
  expectClose(
    predict(averaged(folds, 5)),
    a.map((value, r) => (value + b[r] + c[r]) / 3),
  );
});
