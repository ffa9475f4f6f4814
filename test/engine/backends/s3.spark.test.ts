/** A real S3 server, on loopback. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import { hasS3, startS3 } from "../../../scripts/s3.js";
import { Workspace } from "../../helpers/cli.ts";
import { need } from "../../helpers/needs.ts";
import { orders, predicting } from "../../helpers/shards.ts";
import { essence, needSpark, SPARK } from "../../helpers/spark.ts";
import { csvOfRows } from "../../helpers/study.ts";

const LOCAL = ["--master", "local[2]", "--cores", "2", "--conf", "spark.ui.enabled=false"];
const ROWS = orders(100_000);
const FILES = { "d/1.csv": csvOfRows(ROWS.slice(0, 90_000)), "d/2.csv": csvOfRows(ROWS.slice(90_000)) };
const SPEC = {
  dataset: { path: "d", ...predicting("sold"), sharded: true },
  model: { type: "random-forest", numTrees: 5 },
};

let started: ReturnType<typeof startS3>;
afterAll(async () => (await started)?.stop());

async function bucket(context) {
  needSpark(context);
  need(context, hasS3(), "needs micromamba and Maven: run `npm run test:spark`");
  started ??= startS3();
  const s3 = await started;
  for (const [name, text] of Object.entries(FILES)) await s3.put(name, text);
  // With MLRUN_DEBUG, all of Spark's log is shown.
  return { ...s3, flags: [...LOCAL, ...s3.flags], env: { ...SPARK, ...s3.env, MLRUN_DEBUG: "1" } };
}

function expectNoKeys(keys, space, outputs) {
  const files = readdirSync(space.folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = files.map(({ parentPath, name }) => [name, readFileSync(join(parentPath, name), "latin1")]);
  for (const [name, text] of [...texts, ["the output", JSON.stringify(outputs)]])
    expect(
      keys.filter((key) => text.includes(key)),
      name,
    ).toEqual([]);
}

it("trains on s3a:// and predicts to it, with the local bytes, and tells no key", async (context) => {
  const { url, keys, flags, env, list, get } = await bucket(context);
  const space = new Workspace({ ...FILES, "s.yaml": SPEC });
  await space.succeeds("experiment s.yaml --final --out here");
  const trained = await space.succeeds(
    [
      "experiment",
      "s.yaml",
      "--final",
      "--set",
      `dataset.path=${url}/d`,
      ...flags,
      "--conf",
      "spark.logConf=true",
      "--out",
      "there",
    ],
    env,
  );
  expect(essence(space, "there")).toEqual(essence(space, "here"));

  await space.succeeds("predict here d --scores --to here.csv");
  const predicted = await space.succeeds(
    ["predict", "there", `${url}/d/*.csv`, "--scores", "--to", `${url}/scored`, ...flags],
    env,
  );
  const names = await list("scored");
  const parts = await Promise.all(
    names.filter((name) => name.startsWith("part-")).map((name) => get(`scored/${name}`)),
  );
  const rowsOf = (text) => text.replace(/^.*\n/, "");
  expect([names.includes("_SUCCESS"), parts.length > 1]).toEqual([true, true]);
  expect(parts.map(rowsOf).join("") === rowsOf(space.read("here.csv"))).toBe(true);
  expectNoKeys(Object.values(keys), space, [trained, predicted]);
}, 600_000);

it("a wrong key is an error that names the URL and not the key", async (context) => {
  const { url, keys, flags, env } = await bucket(context);
  const space = new Workspace({ "s.yaml": { ...SPEC, dataset: { ...SPEC.dataset, path: `${url}/d` } } });
  const wrong = "not-the-secret-of-this-bucket";
  const result = await space.run(
    ["experiment", "s.yaml", ...flags, "--conf", `spark.hadoop.fs.s3a.secret.key=${wrong}`],
    { ...env, MLRUN_DEBUG: "" },
  );
  expect([result.code > 0, result.stderr]).toEqual([true, expect.stringMatching(/s3a:\/\/tables\/d[\s\S]*403/)]);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expectNoKeys([keys.accessKey, wrong], space, [result]);

  const inUrl = `dataset.path=s3a://${keys.accessKey}:${wrong}@tables/d`;
  const refusal = await space.refuses(["experiment", "s.yaml", "--set", inUrl, ...flags], env);
  expectNoKeys([keys.accessKey, wrong], space, [refusal]);
}, 600_000);

it("without the connector's jars, it says where to read of them", async (context) => {
  needSpark(context);
  const command = ["grid", "baseline", "--data", "s3a://tables/d", ...LOCAL];
  expect(await new Workspace().refuses(command, SPARK)).toMatch(/S3AFileSystem not found[\s\S]*docs\/spark.md/);
}, 600_000);
