/** The cores that this process may use. Node 20 counts the host's, whatever a container's CPU quota allows. */

import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";
import { once } from "./collections.ts";
import { orUndefined } from "./errors.ts";

/** A file's text, or none if it cannot be read. */
type ReadText = (file: string) => string;

/** Where a hierarchy of control groups is mounted, and which of its groups is seen at that place. */
interface Mount {
  version: 1 | 2;
  topGroup: string;
  folder: string;
}

function cpuMounts(read: ReadText): Mount[] {
  return read("/proc/self/mountinfo")
    .split("\n")
    .flatMap((line): Mount[] => {
      const [place, fileSystem = ""] = line.split(" - ");
      const [, , , topGroup, folder] = place.split(" ");
      const [type, , options = ""] = fileSystem.split(" ");
      if (type === "cgroup2") return [{ version: 2, topGroup, folder }];
      return type === "cgroup" && options.split(",").includes("cpu") ? [{ version: 1, topGroup, folder }] : [];
    });
}

/** The folders of this process's group and of those above it, any of which may set a quota. */
function groupFolders({ version, topGroup, folder }: Mount, read: ReadText): string[] {
  const entry = version === 2 ? /^0::(.*)$/m : /^\d+:(?:[^:]*,)?cpu(?:,[^:]*)?:(.*)$/m;
  const below = posix.relative(topGroup, entry.exec(read("/proc/self/cgroup"))?.[1] ?? topGroup);
  const names = below === "" || below.startsWith("..") ? [] : below.split("/");
  return [folder, ...names.map((_, depth) => posix.join(folder, ...names.slice(0, depth + 1)))];
}

function quotaIn(folder: string, { version }: Mount, read: ReadText): number {
  const [quota, period] =
    version === 2
      ? read(`${folder}/cpu.max`).split(" ")
      : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)];
  const cores = Number(quota) / Number(period);
  // A group with no quota says "max" or -1.
  return cores > 0 ? cores : Number.POSITIVE_INFINITY;
}

/** The cores that Linux's control groups allow. A part of one counts as one, so that all of the quota gets used. */
export function coreQuota(read: ReadText): number {
  const quotas = cpuMounts(read).flatMap((mount) =>
    groupFolders(mount, read).map((each) => quotaIn(each, mount, read)),
  );
  return Math.ceil(Math.min(...quotas));
}

export const machineCores = once((): number => {
  const read: ReadText = (file) => orUndefined(() => readFileSync(file, "utf8")) ?? "";
  return Math.min(availableParallelism(), coreQuota(read));
});
