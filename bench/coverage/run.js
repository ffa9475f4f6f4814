// `npm run bench:coverage [-- population...] [--draws N] [--each]`: how often the 95% intervals hold the truth.
import { build } from "esbuild";

await build({
  entryPoints: ["bench/coverage/measure.js"],
  outfile: "bench/.work/coverage.js",
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
});
await import("../.work/coverage.js");
