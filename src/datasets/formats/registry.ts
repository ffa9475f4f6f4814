import { basename } from "node:path";
import { readHead } from "../files/bytes.ts";
import { isZip, tableInZip } from "../files/zip.ts";
import { isArff, openArff } from "./arff.ts";
import { cifarFolder, openCifar } from "./cifar/index.ts";
import { openCsv } from "./csv/index.ts";
import { isIdx, openIdx } from "./idx.ts";
import { openJson } from "./json/index.ts";
import { isLibsvm, openLibsvm } from "./libsvm/index.ts";
import { isNpy, openNpy } from "./npy.ts";
import { openNpz } from "./npz.ts";
import { isParquet, openParquet } from "./parquet/index.ts";
import type { Loader } from "./source.ts";
import { LOADER_NAMES } from "./source.ts";
import { openXlsx } from "./xlsx/index.ts";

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
  npz: {
    description: "numpy arrays in one archive, such as X and y",
    names: /\.npz$/i,
    recognises: (head) => isZip(head) && /^[\w./-]+\.npy/.test(head.toString("latin1", 30, 130)),
    open: openNpz,
  },
  xlsx: {
    description: "An Excel workbook; by default its longest visible sheet",
    names: /\.xls[xm]?$/i,
    recognises: isZip,
    open: openXlsx,
  },
  arff: { description: "Weka's ARFF, dense or sparse", names: /\.arff$/i, recognises: isArff, open: openArff },
  libsvm: {
    description: "LIBSVM or SVMlight text, kept sparse",
    names: /\.(libsvm|svm|svmlight)$/i,
    recognises: isLibsvm,
    open: openLibsvm,
  },
  jsonl: {
    description: "JSON: one object a line, or one array of objects",
    names: /\.(jsonl|ndjson|json)$/i,
    recognises: (head) => /^\s*(\[\s*)?\{\s*"/.test(head.toString()),
    open: openJson,
  },
  parquet: {
    description: "Apache Parquet, with lists and Spark ML vectors spread out",
    names: /\.(parquet|pq)$/i,
    recognises: isParquet,
    open: openParquet,
  },
  npy: {
    description: "A numpy array; dataset.labels names a second one",
    names: /\.npy$/i,
    recognises: isNpy,
    open: openNpy,
  },
};

export function loaderByName(file: string): string | undefined {
  return LOADER_NAMES.find((loader) => LOADERS[loader].names.test(basename(file).replace(/\.gz$/i, "")));
}

/** By its name, then by its first bytes; anything else is taken for delimited text. */
export async function detectLoader(file: string): Promise<string> {
  if (cifarFolder(file)) return "cifar";
  const member = /\.zip$/i.test(file) ? await tableInZip(file) : undefined;
  const byName = loaderByName(member ?? file);
  if (byName) return byName;
  const head = await readHead(file, 4096);
  return LOADER_NAMES.find((loader) => LOADERS[loader].recognises?.(head)) ?? "csv";
}
