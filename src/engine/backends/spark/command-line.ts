/** The command line of spark-submit. */

import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { InputError } from "../../../support/errors.ts";
import type { Pass } from "../../plan/passes.ts";
import type { SparkOptions } from "./options.ts";

const SECRET_SETTING = /secret|password|token|access[._]?key|account\.key|encryption\.key/i;
const SECRET_VARIABLES = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
/** Shorter values, such as true, are switches, and would be found all over a message. */
const SHORTEST_SECRET = 6;

/** The value of a --conf setting. The last one counts. */
export function sparkSetting({ conf = [] }: SparkOptions, key: string): string | undefined {
  return conf.findLast((setting) => setting.startsWith(`${key}=`))?.slice(key.length + 1);
}

/** Returns a function that takes the credentials which Spark was given out of what it says. */
export function redactor({ conf = [] }: SparkOptions): (text: string) => string {
  const given = conf
    .filter((setting) => SECRET_SETTING.test(setting.split("=")[0]))
    .map((setting) => setting.slice(setting.indexOf("=") + 1));
  const secrets = [...given, ...SECRET_VARIABLES.map((name) => process.env[name] ?? "")].filter(
    ({ length }) => length >= SHORTEST_SECRET,
  );
  return (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, "[redacted]"), text);
}

export function checkSparkOptions({ master, conf = [], executorMemory, driverMemory }: SparkOptions): void {
  if (!/^(local(\[(\*|[1-9]\d*)(,\s*\d+)?\])?|spark:\/\/\S+|yarn|k8s:\/\/\S+)$/.test(master))
    throw new InputError(`--master ${master} is not a Spark master. Use local[n], spark://host:port or yarn.`);
  const setting = conf.find((each) => !/^[\w.-]+=/.test(each));
  if (setting !== undefined)
    throw new InputError(`--conf ${SECRET_SETTING.test(setting) ? "for a secret" : setting} needs the form key=value.`);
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
  hostsShards = false,
): string[] {
  // Hosts of shards go on with those that have started. One for each executor sends the fewest summaries.
  const ofHosts = hostsShards
    ? ["spark.scheduler.minRegisteredResourcesRatio=0", `spark.task.cpus=${pass.executorCores ?? 1}`]
    : [];
  return [
    ...sizeFlags(master, pass).map(String),
    ...["--deploy-mode", "client"],
    ...["--name", "mlrun"],
    ...(executorMemory ? ["--executor-memory", executorMemory] : []),
    ...(driverMemory ? ["--driver-memory", driverMemory] : []),
    ...[...USUAL_SETTINGS, ...ofHosts, ...conf].flatMap((setting) => ["--conf", setting]),
    "driver.py",
  ];
}
