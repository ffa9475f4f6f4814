import fs, { chmodSync, chownSync, statSync, symlinkSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { WholeFile, writeWhole } from "../../src/support/files.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, csvOf } from "../helpers/data.ts";

const modeOf = (file) => statSync(file).mode & 0o777;

describe.skipIf(process.platform === "win32")("a file that is replaced", () => {
  it.each([0o600, 0o640, 0o666, 0o444])("keeps the mode %d, even while it is being written", (mode) => {
    const space = new Workspace({ "p.csv": "old" });
    chmodSync(space.path("p.csv"), mode);
    const file = new WholeFile(space.path("p.csv"));
    file.write("new");
    expect(space.list().map((name) => modeOf(space.path(name)))).toEqual([mode, mode]);
    file.finish();
    expect([space.read("p.csv"), modeOf(space.path("p.csv"))]).toEqual(["new", mode]);
  });

  it("keeps its owner and group", (context) => {
    context.skip(process.getuid() !== 0 && !process.env.MLRUN_TEST_ALL, "only root can give a file away");
    const space = new Workspace({ "p.csv": "old" });
    if (process.getuid() === 0) chownSync(space.path("p.csv"), 1234, 2345);
    const { uid, gid } = statSync(space.path("p.csv"));
    writeWhole(space.path("p.csv"), "new");
    expect(statSync(space.path("p.csv"))).toMatchObject({ uid, gid, size: 3 });
  });

  it("stays private under predict, and when another experiment moves it aside", async () => {
    const space = new Workspace({ "d.csv": csvOf(blobs()), "p.csv": "" });
    await space.succeeds("grid knn --data d.csv --final --out o");
    for (const file of ["p.csv", "o/model.mlrun"]) chmodSync(space.path(file), 0o600);
    await space.succeeds("predict o d.csv --to p.csv");
    await space.succeeds("grid decision-tree --data d.csv --final --out o");
    const shelved = `o/earlier/${space.list("o", "earlier")[0]}/model.mlrun`;
    expect(["p.csv", "o/model.mlrun", shelved].map((file) => modeOf(space.path(file)))).toEqual([0o600, 0o600, 0o600]);
  });
});

/** Has the first renames fail, as if on that system. Returns the mock. */
function failRenames(platform, code, times) {
  const [rename, actual] = [fs.renameSync, process.platform];
  const mock = vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (mock.mock.calls.length <= times) throw Object.assign(new Error(code), { code });
    rename(from, to);
  });
  Object.defineProperty(process, "platform", { value: platform });
  syncBuiltinESMExports();
  onTestFinished(() => {
    Object.defineProperty(process, "platform", { value: actual });
    mock.mockRestore();
    syncBuiltinESMExports();
  });
  return mock;
}

it.each(["EPERM", "EBUSY", "EACCES"])("on Windows, a rename that fails with %s is tried again", (code) => {
  const space = new Workspace({ "p.csv": "old" });
  const rename = failRenames("win32", code, 5);
  writeWhole(space.path("p.csv"), "new");
  expect([space.read("p.csv"), space.list(), rename.mock.calls.length]).toEqual(["new", ["p.csv"], 6]);
});

it.each([
  ["win32", "EBUSY", /another program has it open/, 14],
  ["win32", "ENOSPC", /the disk is full/, 1],
  ["linux", "EPERM", /permission is denied/, 1],
])("on %s, a rename that goes on failing with %s is an error, and loses nothing", (platform, code, cause, tries) => {
  const space = new Workspace({ "p.csv": "old" });
  const rename = failRenames(platform, code, Number.POSITIVE_INFINITY);
  const wait = vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  onTestFinished(() => wait.mockRestore());
  expect(() => writeWhole(space.path("p.csv"), "new")).toThrow(cause);
  expect([space.read("p.csv"), space.list(), rename.mock.calls.length]).toEqual(["old", ["p.csv"], tries]);
});

it("predict does not overwrite its input under another name, as letter case gives one on macOS and Windows", async () => {
  const space = new Workspace({ "in/d.csv": csvOf(blobs()) });
  symlinkSync(space.path("in"), space.path("also"), "junction");
  await space.succeeds("grid knn --data in/d.csv --final --out o");
  expect(await space.refuses("predict o in/d.csv --to also/d.csv")).toMatch(/is an input, and would be overwritten/);
  expect(space.read("in/d.csv")).toBe(csvOf(blobs()));
});
