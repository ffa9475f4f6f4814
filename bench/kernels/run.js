// `npm run bench:kernels`: builds the peak loops and the measuring script, and runs it.
import asc from "assemblyscript/asc";
import { build } from "esbuild";

const { error, stderr } = await asc.main(
  "bench/kernels/peak.ts --outFile bench/.work/peak.wasm -O3 --enable simd --initialMemory 1".split(" "),
);
if (error) throw new Error(String(stderr));
await build({
  entryPoints: ["bench/kernels/measure.js"],
  outfile: "bench/.work/kernels.js",
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});
await import("../.work/kernels.js");
