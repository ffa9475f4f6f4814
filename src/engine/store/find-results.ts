/** Which results folder a name stands for. */

import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../support/errors.ts";
import { suggest } from "../../support/words.ts";

export function findResults(name: string): string {
  const found = [name, dirname(name), join("results", name)].find(
    (folder, i) => (i !== 1 || basename(name) === "summary.json") && existsSync(join(folder, "summary.json")),
  );
  if (found) return found;
  const known = existsSync("results")
    ? readdirSync("results").filter((each) => existsSync(join("results", each, "summary.json")))
    : [];
  throw new InputError(
    `${name} holds no summary.json. Name the folder that an experiment wrote.${known.length > 0 ? ` ${suggest(basename(name), known)}` : ""}`,
  );
}
