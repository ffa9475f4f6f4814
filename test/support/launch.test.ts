import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT, Workspace } from "../helpers/cli.ts";
import { blobs, csvOf } from "../helpers/data.ts";

it.each(["cli", "worker"])("V8 takes the bytecode of the %s, whose text is all ASCII", async (name) => {
  const program = join(ROOT, "dist", "js", `${name}.program.cjs`);
  const script = `
    const { compile, bytecodeFile } = require(${JSON.stringify(join(ROOT, "dist", "js", "launch.cjs"))});
    const program = ${JSON.stringify(program)};
    console.log(compile(program, require("node:fs").readFileSync(bytecodeFile(program))).cachedDataRejected);`;
  const { stdout } = await new Workspace({ "try.cjs": script }).node(["try.cjs"]).ended;
  expect([stdout.trim(), readFileSync(program).every((byte) => byte < 128)]).toEqual(["false", true]);
});

it("a Node that refuses the bytecode gives the same results", async () => {
  const space = new Workspace({ "d.csv": csvOf(blobs()) });
  const command = "grid random-forest --data d.csv --fresh --json".split(" ");
  const hashUnder = async (flags) =>
    JSON.parse((await space.node([...flags, join(ROOT, "bin", "mlrun.js"), ...command]).ended).stdout).runs[0]
      .predictionsHash;
  const usual = await hashUnder([]);
  expect([usual, await hashUnder(["--stack-trace-limit=11"])]).toEqual([expect.stringMatching(/^\w{64}$/), usual]);
});

it.each([
  ["a flipped bit", (bytes) => bytes.map((byte, at) => (at > 4096 && at % 997 === 0 ? byte ^ 16 : byte))],
  ["a page of zeros", (bytes) => Buffer.from(bytes).fill(0, 40_960, 45_056)],
  ["no end", (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ["no bytes", (bytes) => bytes.subarray(0, 0)],
])("bytecode with %s is passed over, and the text is compiled", async (_, damaged) => {
  const space = new Workspace({ "d.csv": csvOf(blobs()) });
  for (const part of ["bin", "dist", "package.json"])
    cpSync(join(ROOT, part), space.path("copy", part), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), space.path("node_modules"), "junction");
  const files = space.list("copy", "dist", "js").filter((name) => name.endsWith(".bytecode"));
  expect(files).toHaveLength(2);
  for (const file of files.map((name) => space.path("copy", "dist", "js", name)))
    space.write(file, damaged(readFileSync(file)));
  const command = "grid knn --data d.csv --fresh".split(" ");
  const { code, stdout, stderr } = await space.node(["copy/bin/mlrun.js", ...command, "--json"]).ended;
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout).runs[0].metrics).toEqual((await space.summary(command)).runs[0].metrics);
});
