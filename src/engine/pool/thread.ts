/** Starts a worker thread. The command line does so before it loads anything else, so this file imports little. */

import { Worker } from "node:worker_threads";
import { host } from "../../support/host.ts";
import { packagePath } from "../../support/package.ts";

export function startThread(): Worker {
  return new Worker(packagePath("dist", "js", "worker.cjs"), {
    // The flags of a program that calls the library, such as --input-type or a loader, are not for these threads.
    execArgv: [],
    resourceLimits: {
      maxYoungGenerationSizeMb: 12,
      codeRangeSizeMb: host.addressLimit() === undefined ? undefined : 32,
    },
  });
}
