/** Imports point down, between the top folders and inside each. The linter refuses import circles. */

import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "./helpers/cli.ts";

const SRC = join(ROOT, "src");

/** For each folder, its parts from the top down. `*` stands for the files that are not named. */
const ORDER = {
  "": "* commands api reports engine spec algorithms evaluation datasets compute support",
  commands: "* terminal",
  api: "* common",
  reports: "* html text csv junit markdown latex wording",
  engine: "* export backends sharded scheduling plan plugins stages pool store",
  "engine/backends": "spark sharded.ts local.ts *",
  algorithms: "registry.ts predictors.ts ensembles pairs models transforms * onnx",
  evaluation: "diagnosis comparison splits metrics",
  datasets: "load-shards.ts load.ts shards catalogue profile reading formats files table.ts cells",
};

const FILES = readdirSync(SRC, { recursive: true })
  .map((name) => name.replaceAll("\\", "/"))
  .filter((name) => name.endsWith(".ts"));

function importsOf(file) {
  const paths = [...readFileSync(join(SRC, file), "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)];
  return paths.map(([, path]) => posix.join(posix.dirname(file), path)).filter((path) => !path.startsWith("../dist"));
}

function heightIn(folder, file) {
  const [part, ...below] = posix.relative(folder, file).split("/");
  const order = ORDER[folder].split(" ");
  const place = order.indexOf(order.includes(part) || below.length > 0 ? part : "*");
  if (place < 0) throw new Error(`${file} has no place in the order of src/${folder}`);
  return -place;
}

it.each(Object.keys(ORDER))("imports inside src/%s point down", (folder) => {
  const isInside = (file) => folder === "" || file.startsWith(`${folder}/`);
  const imports = FILES.filter(isInside).flatMap((file) =>
    importsOf(file)
      .filter(isInside)
      .map((target) => [file, target]),
  );
  expect(imports.length).toBeGreaterThan(0);
  expect(imports.filter(([file, target]) => heightIn(folder, target) > heightIn(folder, file))).toEqual([]);
});

// The compiler lets the later of two such exports hide the earlier.
it("no two kernels have one name", () => {
  const declared = readFileSync(join(SRC, "index.kernel.ts"), "utf8").matchAll(/export (\*|\{[^}]*\}) from "(.+)"/g);
  const names = [...declared].flatMap(([, list, path]) =>
    list === "*"
      ? readFileSync(join(SRC, `${path}.ts`), "utf8").match(/(?<=^export function )\w+/gm)
      : list.match(/\w+/g),
  );
  expect(names).toContain("dotRows");
  expect(names.filter((name, i) => names.indexOf(name) !== i)).toEqual([]);
});
