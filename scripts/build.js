// Builds dist/: the WebAssembly kernels with their type declarations, the JavaScript bundles, and the library's types.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { buildDeclarations } from "./declarations.js";
import { isCurrent } from "./freshness.js";
import { buildPortable } from "./portable.js";
import { buildPrograms, PACKAGE_PATCHES } from "./programs.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/** Packages on the start-up path, which load several times faster bundled, and those that Spark's executors need. */
const BUNDLED = [
  "commander",
  "yaml",
  "zod",
  "crc-32",
  "csv-parse",
  "iconv-lite",
  "hyparquet",
  "hyparquet-compressors",
  "hysnappy",
  "fzstd",
  "cli-table3",
  "string-width",
  "regenerate-unicode-properties",
  "pbf",
  "damerau-levenshtein",
  "@stdlib/math-base-special-betainc",
  "@stdlib/stats-base-dists-t-quantile",
];

async function buildKernels() {
  const kernels = readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".kernel.ts"));
  const sources = [
    "scripts/build.js",
    "scripts/rotate-loops.js",
    "package.json",
    ...kernels.map((name) => join("src", name)),
  ];
  if (isCurrent("dist/kernels.wasm", sources)) return;
  const { default: asc } = await import("assemblyscript/asc");
  const flags = [
    "--outFile dist/kernels.wasm --bindings raw -O3 --noAssert --debug --runtime stub --use abort=",
    "--disableWarning 112,201",
    "--enable simd,threads --importMemory --sharedMemory --noExportMemory --initialMemory 1 --maximumMemory 65536",
  ];
  const { error, stderr } = await asc.main(["src/index.kernel.ts", ...flags.join(" ").split(" ")]);
  if (error) throw new Error(`The kernels do not compile:\n${stderr}`);
  rmSync("dist/kernels.js"); // Only the declarations of the generated bindings are used.
  const { withRotatedLoops } = await import("./rotate-loops.js");
  writeFileSync("dist/kernels.wasm", withRotatedLoops(readFileSync("dist/kernels.wasm")));
}

async function buildBundles() {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  rmSync("dist/js", { recursive: true, force: true });
  const external = Object.keys(dependencies).filter((name) => !BUNDLED.includes(name));
  const { metafile } = await build({
    entryPoints: {
      index: "src/index.ts",
      executor: "src/engine/backends/spark/executor.ts",
    },
    outdir: "dist/js",
    bundle: true,
    metafile: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    minifyWhitespace: true,
    external,
    plugins: PACKAGE_PATCHES,
    // In an application's CommonJS bundle there is no import.meta.url, and support/package.ts must get to say so.
    banner: {
      js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url??process.execPath);',
    },
    logLevel: "warning",
  });
  // Plug-ins are handed all of zod. It is a bundle apart, so that commands load only the parts that they use.
  await build({
    stdin: { contents: 'export * from "zod";', resolveDir: "." },
    outfile: "dist/js/zod.js",
    bundle: true,
    format: "esm",
    minifyWhitespace: true,
  });
  const programInputs = await buildPrograms(external);
  const portableInputs = await buildPortable();
  const page = await build({
    entryPoints: [
      { in: "src/reports/html/browser/main.ts", out: "report" },
      { in: "src/reports/html/browser/style.css", out: "report" },
    ],
    outdir: "dist",
    bundle: true,
    minify: true,
    metafile: true,
    format: "iife",
    target: "es2022",
    logLevel: "warning",
    banner: {
      js: "/* Includes Observable Plot and D3, © Observable, Inc. and Mike Bostock, under the ISC licence. */",
    },
  });
  const packages = new Set(
    Object.keys({ ...metafile.inputs, ...programInputs, ...portableInputs, ...page.metafile.inputs }).flatMap(
      (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
    ),
  );
  const namesByLicence = new Map();
  for (const folder of packages) {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const read = (name) => readFileSync(join(folder, name), "utf8");
    const licence = file ? read(file) : JSON.parse(read("package.json")).license;
    namesByLicence.set(licence, [...(namesByLicence.get(licence) ?? []), folder.replace(/.*node_modules\//, "")]);
  }
  const notices = [...namesByLicence].map(([licence, names]) => `${names.join("\n")}\n\n${licence}`);
  writeFileSync("dist/THIRD-PARTY-LICENSES.txt", notices.join("\n\n"));
}

mkdirSync("dist", { recursive: true });
await buildKernels();
await buildBundles();
await buildDeclarations();
for (const name of ["driver.py", "service.py", "piping.py", "cluster_files.py", "ClusterFiles.java"])
  copyFileSync(`src/engine/backends/spark/${name}`, `dist/${name}`);
copyFileSync("src/engine/pool/estimators.py", "dist/estimators.py");
