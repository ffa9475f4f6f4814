// The oldest Spark, Java and Python that docs/spark.md allows, from conda-forge and PyPI, for a test. It needs micromamba.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const OLDEST = { spark: "3.3.0", java: "8", python: "3.9" };

const HOME = fileURLToPath(new URL("../.spark-oldest", import.meta.url));
const STAMP = join(HOME, "installed.json");

export function hasOldestSpark() {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === JSON.stringify(OLDEST);
}

/** The environment in which mlrun finds it. */
export const OLDEST_SPARK = {
  JAVA_HOME: HOME,
  SPARK_HOME: undefined,
  PYSPARK_PYTHON: join(HOME, "bin", "python"),
  PATH: `${join(HOME, "bin")}${delimiter}${process.env.PATH}`,
};

/** Does nothing where there is no micromamba, and the test then skips. */
export function ensureOldestSpark() {
  if (hasOldestSpark() || spawnSync("micromamba", ["--version"]).status !== 0) return;
  const run = (program, ...args) => execFileSync(program, args, { stdio: ["ignore", 2, 2] });
  rmSync(HOME, { recursive: true, force: true });
  const programs = [`openjdk=${OLDEST.java}`, `python=${OLDEST.python}`, "pip"];
  run("micromamba", "create", "--yes", "--quiet", "--prefix", HOME, "--channel", "conda-forge", ...programs);
  run(OLDEST_SPARK.PYSPARK_PYTHON, "-m", "pip", "install", "--quiet", `pyspark==${OLDEST.spark}`);
  writeFileSync(STAMP, JSON.stringify(OLDEST));
}
