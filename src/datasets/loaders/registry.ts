import { basename } from "node:path";
import { readHead } from "../bytes.ts";
import type { Loader } from "../source.ts";
import { openCsv } from "./csv/index.ts";
import { isIdx, openIdx } from "./idx.ts";

/** Loaders that need a large library import it when they open a file. */
export const LOADERS: Record<string, Loader> = {
  csv: {
    description: "Delimited text: CSV, TSV, semicolons, bars or spaces",
    names: /\.(csv|tsv|tab)$/i,
    open: openCsv,
  },
  idx: { description: "IDX, as MNIST comes", names: /idx\d?(-ubyte)?$/i, recognises: isIdx, open: openIdx },
};

export const LOADER_NAMES = Object.keys(LOADERS);

/** By its name, then by its first bytes; anything else is taken for delimited text. */
export async function detectLoader(file: string): Promise<string> {
  const name = basename(file).replace(/\.gz$/i, "");
  const byName = LOADER_NAMES.find((loader) => LOADERS[loader].names.test(name));
  if (byName) return byName;
  const head = await readHead(file, 4096);
  return LOADER_NAMES.find((loader) => LOADERS[loader].recognises?.(head)) ?? "csv";
}
