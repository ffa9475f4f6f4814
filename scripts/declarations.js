// The library's type declarations. A spec's type is written from its schema, so that an editor shows each key's help.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { compile } from "json-schema-to-typescript";

/** Writes dist/spec.d.ts, from what the built command prints. */
async function declareSpec() {
  const schema = JSON.parse(execFileSync(process.execPath, ["bin/mlrun.js", "schema"], { encoding: "utf8" }));
  const options = { bannerComment: "", format: false, ignoreMinAndMaxItems: true };
  writeFileSync("dist/spec.d.ts", await compile({ ...schema, title: "SpecKeys" }, "SpecKeys", options));
}

/** Writes dist/types: the declarations that the two entry points lead to, and no others. */
function declareLibrary() {
  const all = join("dist", "all-types");
  for (const folder of [all, "dist/types"]) rmSync(folder, { recursive: true, force: true });
  const flags = `--noEmit false --noCheck --declaration --emitDeclarationOnly --stripInternal --rootDir src --outDir ${all}`;
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...flags.split(" ")], { stdio: "inherit" });
  const reached = new Set(["index.d.ts", "predict.d.ts"].map((entry) => join(all, entry)));
  for (const file of reached) {
    const text = readFileSync(file, "utf8");
    for (const [, path] of text.matchAll(/"(\.[^"]+)\.ts"/g)) reached.add(join(dirname(file), `${path}.d.ts`));
    const copy = join("dist", "types", relative(all, file));
    cpSync(file, copy);
    writeFileSync(copy, text.replace(/"(\.[^"]+)\.ts"/g, '"$1.js"').replaceAll("../dist/spec.js", "../spec.js"));
  }
  rmSync(all, { recursive: true });
}

export async function buildDeclarations() {
  await declareSpec();
  declareLibrary();
}
