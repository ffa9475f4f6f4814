/** Models that no release has written. */

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { rowOf, train } from "../../../bench/serving/rows.js";
import { LINK } from "../../../src/algorithms/models/trees/tree.ts";
import { readModel } from "../../../src/engine/store/model-file.ts";
import { loadModel, run } from "../../../src/index.ts";
import { packContainer, readContainer } from "../../../src/support/container.ts";
import { Workspace } from "../../helpers/cli.ts";

async function bytesOf(type) {
  return readFileSync(`${await train(run, type, 60, new Workspace().path("o"))}/model.mlrun`);
}

const fitOf = ({ model }) => model.fitted.inner;
const termsOf = ({ steps }) => steps.find(({ type }) => type === "tf-idf").fitted;
const set = (holder, key, value) => Object.assign(holder, { [key]: value });

it("a change to any byte makes a model unreadable", async () => {
  const bytes = await bytesOf("baseline");
  for (let at = 0; at < bytes.length; at += at < 32 ? 1 : 97)
    await expect(loadModel(bytes.with(at, bytes[at] ^ 4))).rejects.toThrow(/is damaged|of format version/);
});

it.each([
  [
    "decision-tree",
    "a split that has no children",
    ({ pipeline }) => set(fitOf(pipeline).trees.nodes, fitOf(pipeline).trees.nodes.length - 1, 0),
    /its parts do not fit together/,
  ],
  [
    "neural-network",
    "a layer too wide",
    ({ pipeline }) => set(fitOf(pipeline).widths, 0, 33),
    /its neural-network step/,
  ],
  [
    "random-forest",
    "a billion classes",
    ({ pipeline }) => set(fitOf(pipeline), "outputs", 1e9),
    /its random-forest step/,
  ],
  [
    "extra-trees",
    "a number for its bins",
    ({ pipeline }) => set(fitOf(pipeline).categories, 20, 1e9),
    /its extra-trees step/,
  ],
  ["knn", "rows that it lacks", ({ pipeline }) => set(fitOf(pipeline).train.rows, 0, 1e6), /its knn step/],
  [
    "ensemble",
    "a member with a huge k",
    ({ pipeline }) => set(fitOf(fitOf(pipeline).members[1]), "k", 1e9),
    /its knn step/,
  ],
  [
    "knn",
    "a table of terms with no room",
    ({ pipeline }) => termsOf(pipeline).columns[0].table.slots.fill(1),
    /its tf-idf step/,
  ],
  [
    "knn",
    "half a row of background",
    (model) => set(model, "background", model.background.subarray(1)),
    /its field background/,
  ],
  [
    "baseline",
    "a list for its misfits",
    ({ calibration }) => set(calibration, "misfits", [1]),
    /its field calibration.misfits/,
  ],
  [
    "baseline",
    "a number for its classes",
    ({ labelling }) => set(labelling, "classes", 3),
    /its field labelling.classes/,
  ],
  [
    "linear-svm",
    "no weights",
    ({ pipeline }) => set(fitOf(pipeline), "weights", null),
    /its parts do not fit together/,
  ],
])("a %s model with %s is refused, though its checksum holds", async (type, _, change, cause) => {
  const model = readContainer(await bytesOf(type));
  change(model);
  const use = async () => (await loadModel(Buffer.concat(packContainer(model, 3)))).predict([rowOf(1)]);
  await expect(use()).rejects.toThrow(cause);
});

it("a tree that loops is refused in format version 2, which stores its links", async () => {
  const model = readModel(await bytesOf("decision-tree"));
  await expect(loadModel(Buffer.concat(packContainer(model, 2)))).resolves.toBeDefined();
  fitOf(model.pipeline).trees[0].links[LINK.size + LINK.left] = 1;
  await expect(loadModel(Buffer.concat(packContainer(model, 2)))).rejects.toThrow(/its decision-tree step/);
});
