// A table with every kind of column, whose rows keep bringing categories, words and times that no model has seen.

const NUMBERS = 20;

export function rowOf(number) {
  const noise = (salt) => Math.sin(number * 12.9898 + salt * 78.233);
  const size = noise(0) + noise(1);
  return {
    ...Object.fromEntries(Array.from({ length: NUMBERS }, (_, c) => [`x${c}`, 1 + noise(c)])),
    shop: number < 2000 ? `shop ${number % 7}` : `shop ${number}`,
    day: new Date(Date.UTC(2020, 0, 1) + number * 3_600_000).toISOString(),
    weight: `${(50 + 20 * noise(2)).toFixed(1)} kg`,
    note: `the order came ${size > 0 ? "late" : "early"} to door d${number} of street s${number % 50} today`,
    size,
    kind: size > 0 ? "large" : "small",
  };
}

const step = (type, params) => ({ type, ...params });
const classifier = (model) => ({ dataset: { label: "kind", ignore: ["size"] }, model });
const clusterer = (model) => ({ task: "clustering", dataset: { ignore: ["kind", "note"] }, model });

/** A spec for each model that can be saved, less its rows. */
export const SPECS = {
  baseline: classifier(step("baseline")),
  knn: classifier(step("knn")),
  "logistic-regression": classifier(step("logistic-regression")),
  "linear-svm": classifier(step("linear-svm")),
  "linear-regression": { dataset: { label: "size", ignore: ["kind"] }, model: step("linear-regression") },
  "naive-bayes": classifier(step("naive-bayes", { modelType: "gaussian" })),
  "decision-tree": classifier(step("decision-tree")),
  "random-forest": classifier(step("random-forest")),
  "extra-trees": classifier(step("extra-trees")),
  "gradient-boosted-trees": classifier(step("gradient-boosted-trees")),
  "neural-network": classifier(step("neural-network", { layers: [32, 32], maxIter: 5 })),
  kmeans: clusterer(step("kmeans", { k: 3 })),
  "gaussian-mixture": clusterer(step("gaussian-mixture", { k: 3 })),
  ensemble: classifier([
    step("knn", { id: "near" }),
    step("knn", { id: "far", metric: "manhattan" }),
    step("ensemble", { of: ["near", "far"] }),
  ]),
  auto: classifier(step("auto", { effort: "low" })),
};

/** Trains one of them, and returns the folder of its saved model. */
export async function train(run, type, rows, out, more = {}) {
  const { dataset, ...spec } = { ...SPECS[type], ...more };
  const data = Array.from({ length: rows }, (_, number) => rowOf(number));
  const { runs } = await run({ ...spec, dataset: { ...dataset, data } }, { out, saveModel: true });
  const own = runs.find(({ model }) => model === type);
  if (own.status !== "ok") throw new Error(own.error);
  return `${out}/${own.dir}`;
}
