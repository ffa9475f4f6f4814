/** What bin/mlrun.js runs. A worker takes as long to boot as the command line does to load, so both begin at once. */

import type { Worker } from "node:worker_threads";
import { startThread } from "../engine/pool/thread.ts";
import { host } from "../support/host.ts";
import { launch } from "../support/launch.ts";
import { packagePath } from "../support/package.ts";
import type { main } from "./main.ts";

const COMMANDS_THAT_COMPUTE = ["auto", "experiment", "grid", "check", "describe", "init", "predict"];

function earlyThread(command: string): Worker | undefined {
  // Under a limit on address space, Node must first be started again with a flag.
  if (!COMMANDS_THAT_COMPUTE.includes(command) || host.addressLimit() !== undefined) return undefined;
  // If it fails, the pool starts another, and reports what that one says.
  const thread = startThread().on("error", () => {});
  thread.unref();
  return thread;
}

const args = process.argv.slice(2);
const thread = earlyThread(args[0]);
void (launch(packagePath("dist", "js", "cli.program.cjs")) as { main: typeof main }).main(args, thread);
