// Installs the pinned Spark, and runs the tests that need it. Further arguments go to vitest.
// With --yarn it runs those on HDFS and YARN instead, and with --all both kinds side by side.

import { spawnSync } from "node:child_process";
import { ensureHadoop } from "./hadoop.js";
import { ensureOldestSpark } from "./oldest-spark.js";
import { ensureS3 } from "./s3.js";
import { ensureVenv } from "./venv.js";

const PROJECTS = new Map([
  ["--yarn", ["yarn"]],
  ["--all", ["spark", "yarn"]],
]);
const words = process.argv.slice(2);
const projects = PROJECTS.get(words.find((word) => PROJECTS.has(word))) ?? ["spark"];
ensureVenv();
ensureVenv("requirements-spark.txt");
if (projects.includes("spark")) {
  ensureOldestSpark();
  ensureS3();
}
if (projects.includes("yarn")) ensureHadoop();
const { status } = spawnSync(
  process.execPath,
  [
    "node_modules/vitest/vitest.mjs",
    "run",
    ...projects.map((project) => `--project=${project}`),
    ...words.filter((word) => !PROJECTS.has(word)),
  ],
  { stdio: "inherit" },
);
process.exitCode = status ?? 1;
