/** Turns the `dataset` of a spec into a list of files. */

import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { asList } from "../../support/collections.ts";
import { InputError, type Problem, type SpecPath, shownPath } from "../../support/errors.ts";
import { closest, quote, suggest } from "../../support/words.ts";
import {
  expandGlob,
  filesIn,
  isFolder,
  isRemote,
  LOCAL_STORAGE,
  listFolder,
  requireNoCredentials,
} from "../files/paths.ts";
import { rereadable, STANDARD_INPUT } from "../files/piped.ts";
import { cifarFolder } from "../formats/cifar/index.ts";
import { currentFiles, type Match, mayHaveLog } from "../formats/lakehouse.ts";
import type { DataFile, MemoryTable } from "../formats/source.ts";
import { type DatasetOptions, labelRuleOf } from "../reading/options.ts";
import { catalogueFiles } from "./data-folder.ts";
import type { Access } from "./download.ts";
import { CATALOGUE } from "./entries.ts";

function matchesOf(pattern: string, folder: string): Match[] {
  requireNoCredentials(pattern);
  if (isRemote(pattern) || pattern === STANDARD_INPUT) return [{ path: pattern }];
  return expandGlob(resolve(folder, pattern)).map((path) => ({
    path,
    files: isFolder(path) && !cifarFolder(path) ? filesIn(path) : undefined,
  }));
}

/** The files that a path stands for, if no log says otherwise. */
export function expandPath(pattern: string, folder: string): DataFile[] {
  return matchesOf(pattern, folder).flatMap(({ path, files }) => files ?? [{ path }]);
}

function namesNothing(pattern: string, folder: string): boolean {
  if (expandPath(pattern, folder).length > 0) return false;
  return !matchesOf(pattern, folder).some(({ path }) => mayHaveLog(listFolder(path)));
}

/** The paths are taken together, since a shell turns a glob into many. */
async function locateFiles(patterns: string[], folder: string): Promise<DataFile[]> {
  if (patterns.length === 0) return [];
  const matches = patterns.flatMap((pattern) => matchesOf(pattern, folder));
  const files = await currentFiles(patterns[0], matches, LOCAL_STORAGE);
  if (files.length === 0) throw new InputError(`${shownPath(matches[0].path)} holds no data files.`);
  return files;
}

export function noSuchFile(pattern: string, folder: string): string {
  const path = resolve(folder, pattern);
  if (isFolder(path)) return `is the folder ${shownPath(path)}, which holds no data files.`;
  const near = closest(basename(path), listFolder(dirname(path))) ?? closest(pattern, Object.keys(CATALOGUE));
  return `is ${quote(pattern)}, but ${/[*?]/.test(pattern) ? "no file matches" : "there is no such file:"} ${shownPath(path)}.${near ? ` Did you mean ${near}?` : ""}`;
}

/** Where a spec finds its data. */
export interface DataHome {
  /** The folder that its paths are relative to. */
  folder: string;
  /** The rows, if a program gave them as dataset.data. */
  rows?: MemoryTable;
}

export const IN_MEMORY = "dataset.data";

export function datasetProblems(dataset: DatasetOptions, { folder, rows }: DataHome): Problem[] {
  const { name, path, train, test } = dataset;
  const problem = (at: SpecPath, message: string): Problem[] => [{ path: ["dataset", ...at], message }];
  if (rows)
    return (["name", "path", "train", "test", "labels", "testLabels"] as const).flatMap((key) =>
      dataset[key] === undefined ? [] : problem([key], `and ${IN_MEMORY} both give the rows. Keep one of them.`),
    );
  if ([name, path, train ?? test].filter((given) => given !== undefined).length !== 1)
    return problem([], "needs exactly one of: name; path; train with test.");
  if ((train === undefined) !== (test === undefined))
    return problem(
      [train ? "train" : "test"],
      `needs dataset.${train ? "test" : "train"} beside it. For data in one piece, use dataset.path.`,
    );
  if (name !== undefined && !Object.hasOwn(CATALOGUE, name)) {
    return problem(
      ["name"],
      `is ${quote(name)}, which is not in the catalogue. ${existsSync(resolve(folder, name)) ? "For a file, use dataset.path." : suggest(name, Object.keys(CATALOGUE))}`,
    );
  }
  return (["path", "train", "test", "labels", "testLabels"] as const).flatMap((key) =>
    asList(dataset[key]).flatMap((pattern, i) =>
      namesNothing(pattern, folder)
        ? problem(Array.isArray(dataset[key]) ? [key, i] : [key], noSuchFile(pattern, folder))
        : [],
    ),
  );
}

export interface Located {
  files: DataFile[];
  /** The spec's options on top of the catalogue's. */
  options: DatasetOptions;
  credit?: string;
}

/** For a dataset that `datasetProblems` passed. Catalogue data that is absent is fetched. */
export async function locateDataset(
  dataset: DatasetOptions,
  { folder, rows }: DataHome,
  access: Access,
): Promise<Located> {
  if (rows) return { files: [{ path: IN_MEMORY, rows }], options: dataset };
  if (dataset.name !== undefined) {
    const { defaults = {}, credit } = CATALOGUE[dataset.name];
    const [usual, wanted] = [labelRuleOf(defaults), labelRuleOf(dataset)];
    const sameColumn = wanted.column === undefined || wanted.column === usual.column;
    const label = sameColumn ? { ...usual, ...wanted, column: usual.column } : wanted;
    return { files: await catalogueFiles(dataset.name, access), options: { ...defaults, ...dataset, label }, credit };
  }
  const filesOf = async (
    patterns: DatasetOptions["path"],
    labels?: string,
    side?: DataFile["side"],
  ): Promise<DataFile[]> => {
    const found = await locateFiles(asList(patterns), folder);
    return found.map((file) => ({ ...file, side, labels: labels && resolve(folder, labels) }));
  };
  const { path, train, test, labels, testLabels } = dataset;
  const sides = [filesOf(path, labels), filesOf(train, labels, "train"), filesOf(test, testLabels, "test")];
  const files = (await Promise.all(sides)).flat();
  return {
    files: await Promise.all(files.map(async (file) => ({ ...file, path: await rereadable(file.path) }))),
    options: dataset,
  };
}
