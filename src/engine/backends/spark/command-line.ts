/** The command line of spark-submit. */

import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { InputError } from "../../../support/errors.ts";
import type { Pass } from "../../plan/passes.ts";
import type { SparkOptions } from "./options.ts";

export function checkSparkOptions({ master, conf = [], executorMemory, driverMemory }: SparkOptions): void {
  if (!/^(local(\[(\*|[1-9]\d*)(,\s*\d+)?\])?|spark:\/\/\S+|yarn|k8s:\/\/\S+)$/.test(master))
    throw new InputError(`--master ${master} is not a Spark master. Use local[n], spark://host:port or yarn.`);
  const setting = conf.find((each) => !/^[\w.-]+=/.test(each));
  if (setting !== undefined) throw new InputError(`--conf ${setting} needs the form key=value.`);
  for (const [flag, size] of Object.entries({ "--executor-memory": executorMemory, "--driver-memory": driverMemory }))
    if (size !== undefined && !/^\d+[kmgt]b?$/i.test(size))
      throw new InputError(`${flag} ${size} is not a size. Write it as 512m or 4g.`);
}

export function findSparkSubmit(): string {
  const name = process.platform === "win32" ? "spark-submit.cmd" : "spark-submit";
  const folders = [
    ...(process.env.SPARK_HOME ? [join(process.env.SPARK_HOME, "bin")] : []),
    ...(process.env.PATH ?? "").split(delimiter).filter(Boolean),
  ];
  const found = folders.map((folder) => resolve(folder, name)).find((path) => existsSync(path));
  if (!found)
    throw new InputError(
      "--master needs Apache Spark, and there is no spark-submit on the PATH or in SPARK_HOME. Install Java 17, Python 3.9 or later, and Spark (`pip install pyspark`); or leave out --master to run here.",
    );
  return found;
}

/** Each cluster manager is told the size of a pass in its own way. A standalone master ignores --num-executors. */
function sizeFlags(
  master: string,
  { cores, executorCores }: Pick<Pass, "cores" | "executorCores">,
): (string | number)[] {
  if (master.startsWith("local")) return ["--master", `local[${cores}${/,\s*\d+/.exec(master)?.[0] ?? ""}]`];
  const ofExecutor = executorCores ? ["--executor-cores", executorCores] : [];
  if (master.startsWith("spark://")) return ["--master", master, "--total-executor-cores", cores, ...ofExecutor];
  return ["--master", master, "--num-executors", cores / (executorCores ?? 1), "--executor-cores", executorCores ?? 1];
}

/** A pass is timed on a number of cores, so it starts once it has them all, and they neither come nor go. */
const USUAL_SETTINGS = [
  "spark.ui.showConsoleProgress=false",
  "spark.dynamicAllocation.enabled=false",
  "spark.scheduler.minRegisteredResourcesRatio=1",
];

export function submitArguments(
  { master, executorMemory, driverMemory, conf = [] }: SparkOptions,
  pass: Pick<Pass, "cores" | "executorCores">,
): string[] {
  return [
    ...sizeFlags(master, pass).map(String),
    ...["--deploy-mode", "client"],
    ...["--name", "mlrun"],
    ...(executorMemory ? ["--executor-memory", executorMemory] : []),
    ...(driverMemory ? ["--driver-memory", driverMemory] : []),
    ...[...USUAL_SETTINGS, ...conf].flatMap((setting) => ["--conf", setting]),
    "driver.py",
  ];
}
