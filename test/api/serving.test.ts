/** A model that is served must leave nothing behind that V8 would not collect by itself. */

import { expect, it, onTestFinished } from "vitest";
import { rowOf, SPECS, train } from "../../bench/serving/rows.js";
import { MODELS } from "../../src/algorithms/registry.ts";
import { loadModel, run } from "../../src/index.ts";
import { Workspace } from "../helpers/cli.ts";
import { range } from "../helpers/data.ts";
import { rowsFrom, study } from "../helpers/study.ts";

/** Counts what is constructed from now on. */
function countNew(holder, name) {
  const [Original, made] = [holder[name], { count: 0 }];
  holder[name] = new Proxy(Original, {
    construct(Target, args) {
      made.count++;
      return new Target(...args);
    },
  });
  onTestFinished(() => {
    holder[name] = Original;
  });
  return made;
}

it("every model that can be saved is served here", () => {
  expect([...Object.keys(SPECS), "python"].sort()).toEqual(MODELS.map(({ type }) => type).sort());
});

it.each(Object.keys(SPECS))("%s makes no shared memory and no kernels from call to call", async (type) => {
  const folder = await train(run, type, 200, new Workspace().path("o"));
  const rows = range(20).map((r) => rowOf(5000 + r));
  const buffers = countNew(globalThis, "SharedArrayBuffer");
  const model = await loadModel(folder);
  const together = await model.predict(rows);
  const [memories, instances] = [countNew(WebAssembly, "Memory"), countNew(WebAssembly, "Instance")];
  for (const [r, row] of rows.entries()) expect(await model.predict([row])).toEqual([together[r]]);
  expect(await model.predict(rows)).toEqual(together);
  expect([buffers.count, memories.count, instances.count]).toEqual([0, 0, 0]);
});

it("a kNN model that is kept answers as a fresh one does, whatever it was asked before", async () => {
  const space = new Workspace();
  const cells = (value) => Object.fromEntries(range(131).map((c) => [`x${c}`, value(c)]));
  const wave = (r, c) => Math.round(100 + 60 * Math.sin(r) * Math.cos(c) + 30 * Math.cos(3 * r + c));
  const data = rowsFrom(1500, (r) => ({ ...cells((c) => wave(r, c)), y: r + 0.5 }));
  await study(data, { model: { type: "knn", weights: "distance" } }, { out: space.path("o"), final: true });
  const batch = (size, offset) => range(size).map((r) => cells((c) => wave(r + 0.3, c) + offset));
  const kept = await loadModel(space.path("o"));
  const memories = countNew(WebAssembly, "Memory");
  // Bytes, then doubles, then enough rows to repay principal axes: each of those builds the index, and nothing else does.
  const batches = [batch(3, 0), batch(40, 0), batch(9, 0.1), batch(5, 0), batch(1200, 0.5), batch(7, 0.1)];
  const built = [];
  for (const rows of batches) {
    const fresh = await (await loadModel(space.path("o"))).predict(rows);
    memories.count = 0;
    expect(await kept.predict(rows)).toEqual(fresh);
    built.push(memories.count);
  }
  expect(built).toEqual([1, 0, 1, 0, 1, 0]);
});
