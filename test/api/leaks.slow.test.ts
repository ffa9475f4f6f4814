import { join } from "node:path";
import { expect, it } from "vitest";
import { train } from "../../bench/serving/rows.js";
import { run } from "../../src/index.ts";
import { ROOT, Workspace } from "../helpers/cli.ts";

const PROGRAM = `
  import { readdirSync } from "node:fs";
  import { loadModel, run } from "mlrun";
  const data = Array.from({ length: 500 }, (_, r) => ({ x: Math.sin(r), plan: "abc"[r % 3], label: r % 2 }));
  const spec = { dataset: { data }, model: { type: "random-forest", numTrees: 5 } };
  const { signal } = new AbortController();
  const count = (folder) => (process.platform === "linux" ? readdirSync("/proc/self/" + folder).length : 0);
  const held = () => {
    gc();
    const { heapUsed, rss } = process.memoryUsage();
    return { heapUsed, rss, handles: [count("fd"), count("task"), process.listenerCount("exit")] };
  };
  const [hashes, samples] = [new Set(), []];
  for (let call = 1; call <= 1000; call++) {
    const { runs } = await run(spec, { cores: 1, signal, ...(call % 10 === 0 && { out: "o", fresh: true, saveModel: true }) });
    hashes.add(runs[0].predictionsHash);
    if (call % 10 === 0) {
      const model = await loadModel("o");
      for (const row of data) await model.predict([row]);
    }
    if (call === 200 || call === 1000) samples.push(held());
  }
  console.log(JSON.stringify({ hashes: hashes.size, samples }));`;

it("a thousand calls in a row give one result, and hold no more at the end than after two hundred", async () => {
  const space = new Workspace({ "soak.mjs": PROGRAM });
  space.install();
  const { code, stdout, stderr } = await space.node(["--expose-gc", "soak.mjs"]).ended;
  expect([code, stderr]).toEqual([0, ""]);
  const {
    hashes,
    samples: [early, late],
  } = JSON.parse(stdout);
  expect([hashes, late.handles]).toEqual([1, early.handles]);
  expect(late.heapUsed - early.heapUsed).toBeLessThan(3e6);
  expect(late.rss - early.rss).toBeLessThan(60e6);
}, 1_200_000);

it("a kNN model is served, and loaded again and again, in flat memory with no collection forced", async () => {
  const space = new Workspace();
  const folder = await train(run, "knn", 2000, space.path("o"));
  const { stdout, stderr } = await space.node([join(ROOT, "bench", "serving", "serve.js"), folder, "5000", "150"])
    .ended;
  expect(stderr).toBe("");
  const { calling, loading } = JSON.parse(stdout);
  // This index takes 34 MB. A few dead ones may wait for the collector; all of them would come to 5 GB.
  expect(Math.max(...calling)).toBeLessThan(350e6);
  expect(Math.max(...loading)).toBeLessThan(700e6);
});
