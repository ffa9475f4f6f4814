// Builds the command line and the worker as single files with their bytecode, which src/support/launch.ts starts.

import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build } from "esbuild";

const PROGRAMS = { cli: "src/commands/main.ts", worker: "src/engine/worker.ts" };
/** Large packages that few runs need. Each is a file of its own, so that the others do not read it. */
const APART = ["iconv-lite", "ora", "hyparquet", "hyparquet-compressors"];

const COMMON = {
  outdir: "dist/js",
  outExtension: { ".js": ".cjs" },
  bundle: true,
  metafile: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  minifyWhitespace: true,
  logLevel: "warning",
};

const keepApart = {
  name: "keep-apart",
  setup(bundler) {
    const filter = new RegExp(`^(${APART.join("|")})$`);
    bundler.onResolve({ filter }, ({ path }) => ({ path: `./${path}.cjs`, external: true }));
  },
};

/** cli-table3's own string-width is old: it is slow, and miscounts newer emoji and most combining marks. */
const measureByGrapheme = {
  name: "measure-by-grapheme",
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ importer }) =>
      importer.includes("cli-table3") ? { path: "width", namespace: "width" } : undefined,
    );
    bundler.onLoad({ filter: /^width$/, namespace: "width" }, () => ({
      contents: 'module.exports = require("./src/support/width.ts").displayWidth;',
      resolveDir: ".",
    }));
  },
};

/** hyparquet trusts the lengths in a page. */
const checkParquetRuns = {
  name: "check-parquet-runs",
  setup(bundler) {
    const path = fileURLToPath(new URL("../src/datasets/formats/parquet/runs.ts", import.meta.url));
    bundler.onResolve({ filter: /^\.\/encoding\.js$/ }, ({ importer }) =>
      /hyparquet[/\\]src[/\\]datapage\.js$/.test(importer) ? { path } : undefined,
    );
  },
};

/** What every bundle changes in the packages that it takes in. */
export const PACKAGE_PATCHES = [measureByGrapheme, checkParquetRuns];

/** V8 compiles a function when it is first called, unless it is told otherwise. */
function writeBytecode(program) {
  const { compile, bytecodeFile, withChecksum } = createRequire(import.meta.url)("../dist/js/launch.cjs");
  // esbuild escapes what is not ASCII, but for that in regular expressions.
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(program, readFileSync(program, "utf8").replace(/[\u0080-\uffff]/g, escaped));
  setFlagsFromString("--no-lazy");
  const script = compile(program);
  setFlagsFromString("--lazy");
  writeFileSync(bytecodeFile(program), withChecksum(script.createCachedData()));
}

/** `external` are the packages that are not bundled. Returns esbuild's record of the files that were. */
export async function buildPrograms(external) {
  const entries = (pairs) => pairs.map(([out, file]) => ({ in: file, out }));
  const apart = await build({
    ...COMMON,
    plugins: PACKAGE_PATCHES,
    define: { "import.meta.url": "programUrl" },
    banner: { js: 'const programUrl = require("node:url").pathToFileURL(__filename).href;' },
    entryPoints: entries([
      ["launch", "src/support/launch.ts"],
      ["start", "src/commands/start.ts"],
      ...APART.map((name) => [name, name]),
    ]),
  });
  const programs = await build({
    ...COMMON,
    entryPoints: entries(Object.entries(PROGRAMS).map(([name, file]) => [`${name}.program`, file])),
    external,
    plugins: [keepApart, ...PACKAGE_PATCHES],
    legalComments: "none",
    define: { "import.meta.url": "programUrl" },
    supported: { "dynamic-import": false },
  });
  for (const name of Object.keys(PROGRAMS)) writeBytecode(resolve(`dist/js/${name}.program.cjs`));
  writeFileSync("dist/js/worker.cjs", 'require("./launch.cjs").launch(require.resolve("./worker.program.cjs"));\n');
  return { ...apart.metafile.inputs, ...programs.metafile.inputs };
}
