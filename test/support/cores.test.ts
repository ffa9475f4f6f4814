import { expect, it } from "vitest";
import { coreQuota } from "../../src/support/cores.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, csvOf } from "../helpers/data.ts";

const unified = (group, top = "/") => ({
  "/proc/self/mountinfo": `1 0 8:1 / / rw - ext4 /dev/sda1 rw\n30 1 0:26 ${top} /sys/fs/cgroup ro shared:4 - cgroup2 cgroup rw\n`,
  "/proc/self/cgroup": `0::${group}\n`,
});
const legacy = (group, top, quota, folder = "") => ({
  "/proc/self/mountinfo": [
    `31 1 0:27 ${top} /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset`,
    `32 1 0:28 ${top} /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct`,
  ].join("\n"),
  "/proc/self/cgroup": `5:cpuset:/elsewhere\n4:cpu,cpuacct:${group}\n`,
  [`/sys/fs/cgroup/cpu,cpuacct${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`/sys/fs/cgroup/cpu,cpuacct${folder}/cpu.cfs_period_us`]: "100000\n",
});
const NONE = Number.POSITIVE_INFINITY;

it.each([
  ["a container of two cores", { ...unified("/"), "/sys/fs/cgroup/cpu.max": "200000 100000\n" }, 2],
  ["a part of a core", { ...unified("/"), "/sys/fs/cgroup/cpu.max": "25000 100000\n" }, 1],
  ["two and a half cores", { ...unified("/"), "/sys/fs/cgroup/cpu.max": "125000 50000\n" }, 3],
  ["no quota", { ...unified("/"), "/sys/fs/cgroup/cpu.max": "max 100000\n" }, NONE],
  [
    "a pod that allows less than its container",
    {
      ...unified("/pods/one/job"),
      "/sys/fs/cgroup/pods/one/cpu.max": "400000 100000\n",
      "/sys/fs/cgroup/pods/one/job/cpu.max": "800000 100000\n",
      "/sys/fs/cgroup/pods/two/cpu.max": "100000 100000\n",
    },
    4,
  ],
  ["version 1, with the container's group at the top", legacy("/docker/1f", "/docker/1f", 300000), 3],
  ["version 1, seen from the host", legacy("/jobs/7", "/", 600000, "/jobs/7"), 6],
  ["version 1 with no quota", legacy("/", "/", -1), NONE],
  ["a system with no control groups", {}, NONE],
])("the quota of %s", (_, files, cores) => {
  expect(coreQuota((file) => files[file] ?? "")).toBe(cores);
});

it("a job that is limited to two of the host's 64 cores starts two threads", async () => {
  const files = { ...unified("/"), "/sys/fs/cgroup/cpu.max": "200000 100000\n" };
  const space = new Workspace({
    "d.csv": csvOf(blobs()),
    "container.cjs": `const fs = require("node:fs"), files = ${JSON.stringify(files)}, read = fs.readFileSync;
fs.readFileSync = (file, ...rest) => files[file] ?? read(file, ...rest);
require("node:os").availableParallelism = () => 64;`,
  });
  const env = { NODE_OPTIONS: "--require ./container.cjs" };
  const { runs, machine } = await space.summary("grid knn --data d.csv", env);
  expect([machine.cores, runs[0].cores, runs[0].threads]).toEqual([2, 2, 2]);
  expect((await space.summary("grid knn --data d.csv --cores 8", env)).runs[0]).toMatchObject({ cores: 8, threads: 2 });
});
