/** The process that reads the damaged files. Its argument is a job in JSON, and it prints a word for each input. */

import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { Worker } from "node:worker_threads";
import { rowOf } from "../../bench/serving/rows.js";
import { loadModel } from "../../src/api/model.ts";
import { serial } from "../../src/compute/parallel.ts";
import { randomStream } from "../../src/compute/random.ts";
import { loadTable } from "../../src/datasets/load.ts";
import { expandConfigs } from "../../src/spec/grid.ts";
import { validateSpec } from "../../src/spec/validate.ts";
import { readSpec } from "../../src/spec/yaml.ts";
import { InputError } from "../../src/support/errors.ts";
import { standardOutput } from "../../src/support/files.ts";
import { forged } from "./forge.ts";
import { below, mutated, pick } from "./mutate.ts";

const { folder, target, isBinary, seed, first, last, deadline, capSeconds, capBytes } = JSON.parse(process.argv[2]);

/** Ends the process if one input takes too long or too much, and says where. It has a thread of its own, since this one may be stuck. */
function startWatchdog() {
  const inputsDone = new Int32Array(new SharedArrayBuffer(4));
  const watch = `
    const { workerData: inputsDone } = require("node:worker_threads");
    const kill = (cause) => (require("node:fs").writeSync(2, cause), process.kill(process.pid, "SIGKILL"));
    const stop = (cause) => {
      clearInterval(watching);
      setTimeout(() => kill(cause), 500);
      const session = new (require("node:inspector").Session)();
      session.connectToMainThread();
      session.on("Debugger.paused", ({ params }) => kill([cause, ...params.callFrames.slice(0, 6).map((frame) => frame.functionName)].join(" in ")));
      for (const order of ["enable", "pause"]) session.post("Debugger." + order);
    };
    let [seen, since] = [0, Date.now()];
    const watching = setInterval(() => {
      if (inputsDone[0] !== seen) [seen, since] = [inputsDone[0], Date.now()];
      if (Date.now() - since > ${1000 * capSeconds}) stop("it hangs");
      if (process.memoryUsage.rss() > ${capBytes}) stop("it takes too much memory");
    }, 20);`;
  new Worker(watch, { eval: true, workerData: inputsDone }).unref();
  return () => Atomics.add(inputsDone, 0, 1);
}

/** Few rows and many take different ways through some models. */
async function useModel(path) {
  const model = await loadModel(path);
  const rows = Array.from({ length: 12 }, (_, r) => rowOf(1994 + r));
  await model.predict([{ ...rows[0], x0: null, x1: null, day: null, note: null }]);
  await model.predict(rows);
  await model.predict(rows.slice(0, 2), { reasons: 2, range: model.task === "clustering" ? undefined : 0.5 });
}

function readTable(path) {
  return loadTable({ files: [{ path }], options: {}, seed: 1, filters: [] }, serial);
}

/** Reads a CIFAR folder in which this one file has taken the place of the sound one. */
function readPickle(path) {
  const batches = join(folder, "cifar-10-batches-py");
  cpSync(join(folder, "samples"), batches, { recursive: true });
  cpSync(path, join(batches, basename(path)));
  return readTable(batches);
}

async function expandSpec(path) {
  expandConfigs(validateSpec(await readSpec(path)));
}

const isModel = target === "models";
const read = { models: useModel, pickles: readPickle, specs: expandSpec }[target] ?? readTable;
const samples = readdirSync(join(folder, "samples")).map((name) => [name, readFileSync(join(folder, "samples", name))]);
const output = standardOutput();
const countInput = startWatchdog();

if (first === 0) for (const [name] of samples) await read(join(folder, "samples", name));
for (let number = first; number < last && Date.now() < deadline; number++) {
  const random = randomStream(seed, target, number);
  const [name, sample] = pick(random, samples);
  const file = join(folder, name);
  writeFileSync(file, isModel && below(random, 4) > 0 ? forged(sample, random) : mutated(sample, random, isBinary));
  writeFileSync(join(folder, "current"), JSON.stringify({ number, name }));
  try {
    await read(file);
    output.write("read\n");
  } catch (error) {
    if (!(error instanceof InputError)) throw error.cause ?? error;
    output.write("refused\n");
  }
  countInput();
}
process.exit(0);
