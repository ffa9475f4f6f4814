/** What a power cut or a bad disk leaves in a results folder. */

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf } from "../../helpers/data.ts";

const DATA = { "d.csv": csvOf(blobs()) };
const GRID = "grid logistic-regression --data d.csv --out o";

function flipOneBit(space, file) {
  const bytes = readFileSync(space.path(file));
  bytes[bytes.length >> 1] ^= 1;
  space.write(file, bytes);
}

it.each(["model.mlrun", "test-rows.bin", "scores.csv", "report.txt"])(
  "a run whose %s is damaged is run again",
  async (name) => {
    const space = new Workspace(DATA);
    const rerun = async () => (await space.summary(`${GRID} --save-model --scores`)).runs[0];
    const file = `o/${(await rerun()).dir}/${name}`;
    const whole = readFileSync(space.path(file));
    flipOneBit(space, file);
    expect([(await rerun()).resumed, (await rerun()).resumed]).toEqual([false, true]);
    // The text has times in it.
    if (name !== "report.txt") expect(readFileSync(space.path(file))).toEqual(whole);
  },
);

it("a run whose report has a wrong digit is run again", async () => {
  const space = new Workspace(DATA);
  const [{ dir, metrics }] = (await space.summary(GRID)).runs;
  space.write(
    `o/${dir}/report.json`,
    space.read("o", dir, "report.json").replace(/"accuracy":0\.\d/, '"accuracy":0.0'),
  );
  expect((await space.summary(GRID)).runs[0]).toMatchObject({ resumed: false, metrics });
});

it("a damaged model that a later run did not write is not taken for that run's", async () => {
  const space = new Workspace(DATA);
  const [{ dir }] = (await space.summary(`${GRID} --save-model`)).runs;
  flipOneBit(space, `o/${dir}/model.mlrun`);
  await space.succeeds(`${GRID} --fresh`);
  await space.succeeds(`${GRID} --save-model`);
  await space.succeeds("predict o d.csv --to p.csv");
});

it.each([" --final", ""])(
  "a damaged final model is mended as its error advises, by the same command with %j",
  async (flag) => {
    const space = new Workspace(DATA);
    await space.succeeds(`${GRID} --final`);
    const whole = readFileSync(space.path("o/model.mlrun"));
    space.write("o/model.mlrun", whole.subarray(0, 100));
    expect(await space.refuses("predict o d.csv --to p.csv")).toMatch(
      /model\.mlrun is damaged.* run the command that saved it again/,
    );
    expect((await space.summary(GRID + flag)).runs[0].resumed).toBe(true);
    expect(readFileSync(space.path("o/model.mlrun"))).toEqual(whole);
  },
);

/** Prints each flush and rename among mlrun's own output, in order. */
const TRACER = `const fs = require("node:fs"), { openSync, fsyncSync, renameSync } = fs, names = new Map();
fs.openSync = (file, ...rest) => { const descriptor = openSync(file, ...rest); names.set(descriptor, file); return descriptor; };
fs.fsyncSync = (descriptor) => { fsyncSync(descriptor); process.stdout.write("flushed " + names.get(descriptor) + "\\n"); };
fs.renameSync = (from, to) => { renameSync(from, to); if (require("node:worker_threads").isMainThread) process.stdout.write("renamed " + to + "\\n"); };`;

it.each([
  [`${GRID} --final`, "model.mlrun", "o", "Final model"],
  ["check s.yaml --update --baseline kept/base.json", "base.json", "kept", "baseline"],
])("%s has %s on the disk before it says so", async (command, name, folder, announcement) => {
  const spec = { dataset: { path: "d.csv" }, model: { type: "knn" } };
  const space = new Workspace({ ...DATA, "s.yaml": spec, "trace.cjs": TRACER });
  const { stdout } = await space.succeeds(command, { NODE_OPTIONS: "--require ./trace.cjs" });
  const events = stdout.split("\n").map((line) => {
    const [, action, file] = /^(flushed|renamed) (.*?)(\.\d+\.mlrun-tmp)?$/.exec(line) ?? [];
    return action ? `${action} ${basename(file)}` : line.includes(announcement) && "announced";
  });
  const ofFolder = process.platform === "win32" ? [] : [`flushed ${folder}`];
  const expected = [`flushed ${name}`, `renamed ${name}`, ...ofFolder, "announced"];
  expect([...new Set(events.filter((event) => expected.includes(event)))]).toEqual(expected);
});
