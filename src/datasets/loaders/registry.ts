import { basename } from "node:path";
import { readHead } from "../bytes.ts";
import type { Loader } from "../source.ts";
import { cifarFolder, openCifar } from "./cifar/index.ts";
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
  cifar: {
    description: "CIFAR-10 or CIFAR-100, pickled or binary, as a folder or a .tar.gz",
    names: /\.(tar|tgz)$/i,
    recognises: (head) => head.toString("latin1", 257, 262) === "ustar",
    open: openCifar,
  },
};

export const LOADER_NAMES = Object.keys(LOADERS);

/** By its name, then by its first bytes; anything else is taken for delimited text. */
export async function detectLoader(file: string): Promise<string> {
  if (cifarFolder(file)) return "cifar";
  const name = basename(file).replace(/\.gz$/i, "");
  const byName = LOADER_NAMES.find((loader) => LOADERS[loader].names.test(name));
  if (byName) return byName;
  const head = await readHead(file, 4096);
  return LOADER_NAMES.find((loader) => LOADERS[loader].recognises?.(head)) ?? "csv";
}
