/** Real HDFS and YARN, on loopback. */

import { existsSync } from "node:fs";
import { afterAll, expect, it } from "vitest";
import { HADOOP_JARS, startHadoop } from "../../../scripts/hadoop.js";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf } from "../../helpers/data.ts";
import { need } from "../../helpers/needs.ts";
import { LONG_FIT, orders } from "../../helpers/shards.ts";
import { essence, eventually, killDuringFit, processesIn, SPARK } from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";

let started: ReturnType<typeof startHadoop>;
afterAll(async () => (await started)?.stop());

async function hadoop(context) {
  need(context, existsSync(HADOOP_JARS), "needs Hadoop: run `npm run test:yarn`");
  need(context, process.platform === "linux", "finds the cluster's processes through /proc");
  started ??= startHadoop();
  const cluster = await started;
  const size = "--num-executors 2 --executor-memory 600m --conf spark.ui.enabled=false".split(" ");
  const findContainer = () => processesIn(cluster.home, /^[^\0]*java\0.*YarnCoarseGrainedExecutorBackend/s)[0];
  return { ...cluster, findContainer, onYarn: [...cluster.flags, ...size, "--executor-node", process.execPath] };
}

it("a grid on a streamed split, and predict, give the local bytes on YARN and HDFS, with a container killed", async (context) => {
  const { url, home, env, onYarn, dfs, findContainer } = await hadoop(context);
  const spec = {
    dataset: { path: "t.csv" },
    split: { strategy: "streamed", sample: 0.2 },
    model: [{ type: "random-forest" }, { type: "logistic-regression" }],
    grid: { "logistic-regression.regParam": [0, 0.1, 1] },
    output: { saveModel: true },
  };
  const space = new Workspace({ "t.csv": csvOf(blobs({ rows: 30_000, cols: 4, classes: 2 })), "s.yaml": spec });
  dfs("-put", space.path("t.csv"), `${url}/t.csv`);
  await space.succeeds("experiment s.yaml --cores 2 --out here");
  const { child, ended } = space.start(
    ["experiment", "s.yaml", "--set", `dataset.path=${url}/t.csv`, ...onYarn, "--out", "there"],
    { ...SPARK, ...env },
  );
  await eventually(() => processesIn(home, /executor\.js/).length > 0 || child.exitCode !== null);
  const container = findContainer();
  if (container) process.kill(container, "SIGKILL");
  const { code, stderr } = await ended;
  expect([code, container > 0], stderr).toEqual([0, true]);
  expect(essence(space, "there")).toEqual(essence(space, "here"));

  const here = await space.summary("predict here t.csv --scores --to p.csv");
  const there = await space.summary(
    ["predict", "there", `${url}/t.csv`, "--scores", "--to", `${url}/scored`, ...onYarn],
    { ...SPARK, ...env },
  );
  const [header] = space.read("p.csv").split("\n");
  const parts = dfs("-cat", `${url}/scored/part-*`).split(`${header}\n`);
  expect([there.metrics, parts.length, `${header}\n${parts.join("")}` === space.read("p.csv")]).toEqual([
    here.metrics,
    3,
    true,
  ]);
}, 900_000);

it("a sharded table on HDFS gives the local bytes on YARN, with a container killed during a fit", async (context) => {
  const { url, env, onYarn, dfs, findContainer } = await hadoop(context);
  const model = [...LONG_FIT.model, { type: "random-forest" }, { type: "logistic-regression" }];
  const space = new Workspace({ "d.csv": csvOfRows(orders(90_000)), "s.yaml": { ...LONG_FIT, model } });
  dfs("-put", space.path("d.csv"), `${url}/d.csv`);
  await space.succeeds("experiment s.yaml --out here");
  const command = ["experiment", "s.yaml", "--set", `dataset.path=${url}/d.csv`, ...onYarn, "--out", "there"];
  await killDuringFit(space, space.start(command, { ...SPARK, ...env }), findContainer);
  expect(essence(space, "there")).toEqual(essence(space, "here"));
}, 900_000);
