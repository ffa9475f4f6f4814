// A Spark master and two workers of one core each, on loopback, for tests and benchmarks. Linux only.
import { spawn } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { venvProgram } from "./venv.js";

/** The environment in which mlrun finds the Spark of `.venv`. */
export const SPARK = {
  SPARK_LOCAL_IP: "127.0.0.1",
  SPARK_LOCAL_HOSTNAME: "127.0.0.1",
  PATH: `${dirname(venvProgram("python"))}${delimiter}${process.env.PATH}`,
};

export async function eventually(condition) {
  while (!(await condition())) await sleep(100);
}

/** The processes whose command line matches, among those that work in a folder. */
export function processesIn(home, pattern) {
  return readdirSync("/proc")
    .filter((pid) => {
      try {
        return (
          readlinkSync(`/proc/${pid}/cwd`).startsWith(home) &&
          pattern.test(readFileSync(`/proc/${pid}/cmdline`, "utf8"))
        );
      } catch {
        return false;
      }
    })
    .map(Number);
}

export async function freePort() {
  const listener = createServer();
  await new Promise((ready) => listener.listen(0, "127.0.0.1", ready));
  const { port } = listener.address();
  await new Promise((closed) => listener.close(closed));
  return port;
}

/** Gives the master's `state`, mlrun's flags for a number of executors, and `stop`. */
export async function startStandalone(home, workerMemory = "1g") {
  const [port, page] = [await freePort(), await freePort()];
  const master = `spark://127.0.0.1:${port}`;
  const daemons = [];
  const start = (role, ...args) =>
    daemons.push(
      spawn(venvProgram("spark-class"), [`org.apache.spark.deploy.${role}`, "--host", "127.0.0.1", ...args], {
        cwd: home,
        env: { ...process.env, ...SPARK },
        stdio: "ignore",
        detached: true,
      }),
    );
  const state = () =>
    fetch(`http://127.0.0.1:${page}/json/`)
      .then((response) => response.json())
      .catch(() => ({}));
  start("master.Master", "--port", port, "--webui-port", page);
  await eventually(async () => (await state()).status === "ALIVE");
  for (const name of ["a", "b"])
    start(
      "worker.Worker",
      ...`--cores 1 --memory ${workerMemory} --webui-port 0`.split(" "),
      "--work-dir",
      join(home, name),
      master,
    );
  await eventually(async () => (await state()).aliveworkers === 2);
  return {
    master,
    state,
    flagsFor: (executors) => [
      ...`--master ${master} --num-executors ${executors} --executor-cores 1`.split(" "),
      ..."--executor-memory 600m --conf spark.ui.enabled=false".split(" "),
    ],
    stop() {
      for (const { pid } of daemons) process.kill(-pid, "SIGKILL");
    },
  };
}
