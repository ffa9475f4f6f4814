/** Feeds one parser damaged files, in a process under caps on time and memory, which is started again after each fault. */

import { copyFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { PACKAGE_PATCHES } from "../../scripts/programs.js";
import { ROOT } from "../helpers/cli.ts";

/** A sound file of this size is read in about 150 MB. */
const CAP_BYTES = 1.5e9;
const ENVIRONMENT = { MLRUN_MEMORY_MB: "500", NODE_OPTIONS: "--max-old-space-size=1000" };
const MOST_FAULTS = 40;
/** A reader that fails may leave its file open until its thread ends, which in mlrun is when the call does. */
const INPUTS_A_PROCESS = 5000;

/** The inputs that showed a fault are kept here. */
const WORK = join(ROOT, "bench", ".work", "fuzz");
const CHILD = join(WORK, "child.mjs");

/** It is bundled as the product is. */
export function buildChild() {
  return build({
    entryPoints: [join(ROOT, "test", "fuzz", "child.ts")],
    outfile: CHILD,
    bundle: true,
    format: "esm",
    platform: "node",
    external: ["read-excel-file", "undici"],
    plugins: PACKAGE_PATCHES,
    banner: { js: 'import{createRequire as __c}from"node:module";const require=__c(import.meta.url);' },
    logLevel: "error",
  });
}

function causeIn(stderr) {
  const lines = stderr
    .trim()
    .split("\n")
    .map((line) => line.trim().replace(/ \(?file:.*/, ""));
  const start = Math.max(
    0,
    lines.findIndex((line) => /^(\w*Error\b|FATAL|# Fatal)/.test(line)),
  );
  return lines
    .slice(start, start + 4)
    .join(" ")
    .slice(0, 300);
}

/** The samples are in the workspace's folder `samples`. It stops at the `last` input, or at the `deadline`. */
export async function fuzz(space, job) {
  const tally = { read: 0, refused: 0, faults: [] };
  for (let first = 0; first < job.last && Date.now() < job.deadline && tally.faults.length < MOST_FAULTS; ) {
    const last = Math.min(job.last, first + INPUTS_A_PROCESS);
    const argument = JSON.stringify({ ...job, capBytes: CAP_BYTES, folder: space.folder, first, last });
    const { code, signal, stdout, stderr } = await space.node([CHILD, argument], ENVIRONMENT).ended;
    for (const outcome of stdout.match(/\w+/g) ?? []) tally[outcome]++;
    first = last;
    if (code === 0) continue;
    if (!space.list().includes("current")) throw new Error(`A sample cannot be read: ${stderr}`);
    const { number, name } = space.json("current");
    const kept = join(WORK, job.target, `${job.seed}-${number}-${name}`);
    mkdirSync(join(WORK, job.target), { recursive: true });
    copyFileSync(space.path(name), kept);
    tally.faults.push(`${kept}: ${causeIn(stderr) || signal}`);
    first = number + 1;
  }
  return tally;
}
