import { expect, it } from "vitest";
import { describe } from "../../../src/index.ts";
import { Workspace } from "../../helpers/cli.ts";
import { expectClose, fit, range, rowsOf } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";
import { python } from "../../helpers/needs.ts";
import { metricOf, rowsFrom, study } from "../../helpers/study.ts";

async function vectorized(texts, params = {}) {
  const content = JSON.stringify(texts.map((t, r) => ({ t, label: r % 2 })));
  const { features } = (await loadContent(content, { types: { t: "free-text" } }, {}, "d.json")).table;
  const made = fit("tf-idf", params, { features }).apply();
  return { terms: made.names.map((name) => name.slice(4, -1)), rows: rowsOf(made), sparse: made.matrix.sparse };
}

const TEXTS = [
  "The cat, the CAT and a dog_2!",
  "Été à Zürich: déjà vu vu vu",
  "the dog isn't 42  years old",
  "Кошка и СОБАКА the cat",
  "x",
  "and the old cat",
];

it.for([
  [{}, "TfidfVectorizer()"],
  [{ ngrams: 3, minCount: 2 }, "TfidfVectorizer(ngram_range=(1, 3), min_df=2)"],
  [{ maxFeatures: 3, sublinear: true }, "TfidfVectorizer(max_features=3, sublinear_tf=True)"],
  [{ analyzer: "characters", minNgrams: 2, ngrams: 3 }, "TfidfVectorizer(analyzer='char', ngram_range=(2, 3))"],
  [{ weighting: "counts", lowercase: false }, "CountVectorizer(lowercase=False)"],
  [
    { hashing: 32, weighting: "counts", ngrams: 2 },
    "HashingVectorizer(n_features=32, ngram_range=(1, 2), alternate_sign=False, norm=None)",
  ],
])("tf-idf with %j has scikit-learn's values", async ([params, peer], context) => {
  const expected = python(
    context,
    `from sklearn.feature_extraction.text import *\nout = ${peer}.fit_transform(texts.tolist()).toarray()`,
    { texts: TEXTS },
  );
  const { rows, sparse } = await vectorized(TEXTS, params);
  expectClose(rows, expected, 1e-7);
  expect(sparse).toBe(true);
});

it("finds words in scripts with vowel signs or no spaces, by one version of Unicode", async () => {
  const termsOf = async (text) => (await vectorized([text, null])).terms;
  expect(await termsOf("हिन्दी भाषा")).toEqual(["भाषा", "हिन्दी"]);
  expect(await termsOf("東京都、ｗｉｆｉ")).toEqual(["wifi", "京", "京都", "東", "東京", "都"]);
  // U+A7CB became a letter in Unicode 16.
  expect(await termsOf("ab\ua7cbcd")).toEqual(["ab", "cd"]);
});

const WORDS = "red green blue large small old new very quite thing item piece".split(" ");
const notes = rowsFrom(300, (r, normal) => ({
  note: `${range(5)
    .map(() => WORDS[Math.floor(Math.abs(normal()) * 1e4) % 12])
    .join(" ")} ${r % 2 ? "good" : "bad"}`,
  kind: ["self employed person", "works for the state"][(r >> 1) % 2],
  y: r % 2,
}));

it("tells sentences from categories of several words, and every model learns from them", async () => {
  const space = new Workspace({ "d.json": notes });
  expect((await describe(space.path("d.json"))).columns.map(({ type }) => type)).toEqual([
    "free-text",
    "text",
    "number",
  ]);
  const model = ["naive-bayes", "logistic-regression", "decision-tree", "gradient-boosted-trees"].map((type) => ({
    type,
  }));
  const { runs } = await study(notes, { model }, { out: space.path("o") });
  expect(metricOf({ runs }, "accuracy")).toEqual([1, 1, 1, 1]);
  const stepsOf = (run) => space.json("o", run.dir, "report.json").details.steps;
  expect(stepsOf(runs[0]).at(-2)).toMatchObject({ type: "tf-idf", automatic: true, params: { weighting: "counts" } });
  expect(stepsOf(runs[2]).at(-1).findings.importances[0].name).toMatch(/^note: "(good|bad)"$/);
});

it("a column that the spec calls text, or encodes, stays categories", async () => {
  for (const spec of [{ dataset: { types: { note: "text" } } }, { transforms: [{ type: "one-hot", columns: "note" }] }])
    expect(metricOf(await study(notes, { ...spec, model: { type: "naive-bayes" } }), "accuracy")[0]).toBeLessThan(0.7);
});

it("counts the rows of a term across the blocks that threads take", async () => {
  const rare = { 0: "twice once", 8999: "twice" };
  const { terms } = await vectorized(
    range(9000).map((r) => rare[r] ?? "usual"),
    { minCount: 2 },
  );
  expect(terms).toEqual(["twice", "usual"]);
});
