// The install check compiles and runs this against the installed package, with no types but the package's own.
import { check, describe, loadModel, MlrunError, run, type Spec } from "mlrun";
import * as small from "mlrun/predict";

const rows = Array.from({ length: 40 }, (_, r) => ({ age: 20 + r, churned: r < 20 ? "no" : "yes" }));
const dataset = { data: rows, label: "churned" };
const spec: Spec = { dataset, model: { type: "knn", k: 1 }, split: { strategy: "random", test: 0.1 } };

export const mistakes: Spec[] = [
  // @ts-expect-error: k is a number.
  { dataset, model: { type: "knn", k: "five" } },
  // @ts-expect-error: numTrees is a forest's.
  { dataset, model: { type: "knn", numTrees: 5 } },
  // @ts-expect-error: there is no such step.
  { dataset, model: { type: "knn" }, transforms: [{ type: "whiten" }] },
];

const summary = await run(spec, { out: "churn", saveModel: true, signal: new AbortController().signal });
const [{ prediction }] = await (await loadModel("churn")).predict([{ age: 55 }]);
const notAModel: Promise<small.LoadedModel> = small.loadModel(new Uint8Array(20));
if (!(await notAModel.catch((error: unknown) => error instanceof small.MlrunError)))
  throw new Error("mlrun/predict is broken");
const description = await describe({ dataset: { data: { age: Float64Array.from(rows, ({ age }) => age) } } });
const refused = await run(mistakes[0]).catch((error: unknown) => error instanceof MlrunError);
const { passed } = await check(spec);
console.log(summary.runs.length, prediction, description.rows, refused, passed);
