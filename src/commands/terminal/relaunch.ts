/** Under a limit on address space, Node needs a flag that it takes only at its start. */

import { spawn } from "node:child_process";
import { NO_GUARD_REGIONS } from "../../support/address-space.ts";
import { host } from "../../support/host.ts";
import { EXIT } from "./output.ts";

export function needsRelaunch(): boolean {
  const given = [...process.execArgv, process.env.NODE_OPTIONS ?? ""].some((flags) => flags.includes(NO_GUARD_REGIONS));
  return host.addressLimit() !== undefined && !given && process.allowedNodeEnvironmentFlags.has(NO_GUARD_REGIONS);
}

/** Runs the same command in a Node that has the flag, and ends as that does. */
export function relaunch(): void {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    stdio: "inherit",
    // The C library reserves 64 MiB for each thread's own arena.
    env: {
      MALLOC_ARENA_MAX: "2",
      ...process.env,
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} ${NO_GUARD_REGIONS}`,
    },
  });
  // A terminal sends Ctrl-C to both processes, and a second one would cut the first's winding down short.
  process.on("SIGINT", () => process.stdin.isTTY || child.kill("SIGINT")).on("SIGTERM", () => child.kill("SIGTERM"));
  child.on("exit", (code, signal) => {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exitCode = code ?? EXIT.failed;
  });
}
