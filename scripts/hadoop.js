// Starts HDFS and YARN on loopback, from Hadoop's mini-cluster: `node scripts/hadoop.js`, until Ctrl-C. It needs a JDK and Maven.
import { execFileSync, spawn } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { ensureJars } from "./maven.js";
import { ensureVenv, venvProgram } from "./venv.js";

export const HADOOP_JARS = fileURLToPath(new URL("../.hadoop", import.meta.url));

/** The rest of Hadoop comes with Spark, so the first must have the version of Spark's own hadoop-client jars. */
const ARTIFACTS = [
  "org.apache.hadoop:hadoop-client-minicluster:3.5.0",
  "org.bouncycastle:bcprov-jdk18on:1.82",
  "org.bouncycastle:bcpkix-jdk18on:1.82",
  "org.bouncycastle:bcutil-jdk18on:1.82",
  "org.junit.jupiter:junit-jupiter-api:5.13.4",
  "org.junit.platform:junit-platform-commons:1.13.4",
  "org.opentest4j:opentest4j:1.3.0",
];
const FROM_SPARK =
  /^(hadoop-client|slf4j-api|log4j|jcl-over|commons-logging|snappy|jakarta\.(xml|activation)|javax\.servlet)/;

export function ensureHadoop() {
  ensureVenv("requirements-spark.txt");
  ensureJars(ARTIFACTS, HADOOP_JARS);
}

/** Gives HDFS's URL, the environment and flags that Spark needs, a way to run `hdfs dfs`, and `stop`. */
export async function startHadoop() {
  const where = "import pyspark; print(pyspark.__path__[0])";
  const sparkJars = join(execFileSync(venvProgram("python"), ["-c", where], { encoding: "utf8" }).trim(), "jars");
  const borrowed = readdirSync(sparkJars).filter((name) => FROM_SPARK.test(name));
  const classPath = [...borrowed.map((name) => join(sparkJars, name)), join(HADOOP_JARS, "*")].join(delimiter);
  const home = mkdtempSync(join(tmpdir(), "mlrun-hadoop-"));
  const source = fileURLToPath(new URL("MiniCluster.java", import.meta.url));
  const child = spawn(
    "java",
    ["-Xmx1g", "--add-opens=java.base/java.lang=ALL-UNNAMED", "-cp", classPath, source, home],
    { cwd: home, stdio: ["pipe", "pipe", "inherit"] },
  );
  const ended = new Promise((done) => child.on("close", done));
  const stop = async () => {
    child.stdin.end();
    await ended;
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  };
  const url = await new Promise((ready, fail) => {
    createInterface({ input: child.stdout }).on("line", (line) => line.startsWith("ready ") && ready(line.slice(6)));
    ended.then(() => fail(new Error("Hadoop's mini-cluster did not start")));
  });
  const conf = join(home, "conf");
  const shell = ["-cp", `${conf}${delimiter}${classPath}`, "org.apache.hadoop.fs.FsShell"];
  const javaHome = /java\.home = (.*)/.exec(
    execFileSync("sh", ["-c", "java -XshowSettings:properties -version 2>&1"], { encoding: "utf8" }),
  )[1];
  const settings = [
    `spark.yarn.jars=local:${sparkJars}/*`,
    `spark.yarn.appMasterEnv.JAVA_HOME=${javaHome}`,
    `spark.executorEnv.JAVA_HOME=${javaHome}`,
  ];
  return {
    url,
    home,
    stop,
    env: {
      HADOOP_CONF_DIR: conf,
      PYSPARK_PYTHON: venvProgram("python"),
      SPARK_LOCAL_IP: "127.0.0.1",
      SPARK_LOCAL_HOSTNAME: "127.0.0.1",
    },
    flags: ["--master", "yarn", ...settings.flatMap((setting) => ["--conf", setting])],
    dfs: (...words) =>
      execFileSync("java", [...shell, ...words], {
        encoding: "utf8",
        maxBuffer: 2 ** 28,
        stdio: ["ignore", "pipe", "ignore"],
      }),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  ensureHadoop();
  const { url, env, flags, stop } = await startHadoop();
  const variables = Object.entries(env).map((pair) => pair.join("="));
  console.log(
    `HDFS is at ${url}. To use YARN:\n${variables.join(" ")} mlrun … ${flags.map((word) => `'${word}'`).join(" ")}`,
  );
  process.once("SIGINT", stop);
}
