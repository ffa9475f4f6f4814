// Builds mlrun/predict: one file with no imports, which holds its kernels too, so that any bundler takes it as it is.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { isCurrent } from "./freshness.js";

const BUNDLE = "dist/js/predict.js";
const KERNELS = "dist/predict.wasm";
/** The names that KERNELS was made for. */
const KERNEL_NAMES = "dist/predict.names";

/** A file that needs Node may have a stand-in beside it, as host.ts has host.portable.ts. */
const standIns = {
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir }) => {
      const standIn = join(resolveDir, path.replace(/\.ts$/, ".portable.ts"));
      return existsSync(standIn) ? { path: standIn } : undefined;
    });
  },
};

/** For a browser, any import of one of Node's modules fails the build. */
function bundle(kernels, write) {
  return build({
    entryPoints: ["src/predict.ts"],
    outfile: BUNDLE,
    write,
    bundle: true,
    minify: true,
    metafile: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    plugins: [standIns],
    define: { PORTABLE_KERNELS: JSON.stringify(kernels) },
    banner: { js: "/*! mlrun, MIT licence. dist/THIRD-PARTY-LICENSES.txt covers the packages inside. */" },
    logLevel: "warning",
  });
}

/** The same kernels on a memory that is not shared, less those whose names the code never mentions. */
async function writeKernels(code) {
  const all = readFileSync("dist/kernels.wasm");
  const words = new Set(code.match(/\w+/g));
  const exported = WebAssembly.Module.exports(new WebAssembly.Module(all)).map(({ name }) => name);
  const unused = exported.filter((name) => !words.has(name));
  const isSame = existsSync(KERNEL_NAMES) && readFileSync(KERNEL_NAMES, "utf8") === unused.join();
  if (isSame && isCurrent(KERNELS, ["dist/kernels.wasm", "scripts/portable.js"])) return;
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const { FEATURES } = await import("./rotate-loops.js");
  const text = binaryen.readBinary(all).emitText();
  const module = binaryen.parseText(text.replace(/(\(import "env" "memory" .*?) shared\)/, "$1)"));
  module.setFeatures(FEATURES);
  for (const name of unused) module.removeExport(name);
  module.runPasses(["remove-unused-module-elements"]);
  binaryen.setDebugInfo(false);
  writeFileSync(KERNELS, module.emitBinary());
  writeFileSync(KERNEL_NAMES, unused.join());
}

/** Returns esbuild's record of the files that were bundled. */
export async function buildPortable() {
  await writeKernels((await bundle("", false)).outputFiles[0].text);
  return (await bundle(readFileSync(KERNELS).toString("base64"), true)).metafile.inputs;
}
