/** Folders, globs and URLs. */

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError, onFile, orUndefined, readFailure } from "../../support/errors.ts";

/** Numbers in names sort by value, so that part-10 follows part-9. */
export function compareNames(a: string, b: string): number {
  const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));
  return padded(a) < padded(b) ? -1 : 1;
}

export function listFolder(folder: string): string[] {
  return orUndefined(() => readdirSync(folder).sort(compareNames)) ?? [];
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Spark writes _SUCCESS and .crc files beside its parts. */
export function isVisible(name: string): boolean {
  return !/^[._]/.test(name);
}

/** Expands `*`, `?` and `**`. */
export function expandGlob(pattern: string): string[] {
  if (existsSync(pattern) || !/[*?]/.test(pattern)) return existsSync(pattern) ? [pattern] : [];
  const name = basename(pattern);
  const visibleIn = (folder: string): string[] =>
    listFolder(folder)
      .filter(isVisible)
      .map((child) => join(folder, child));
  const below = (folder: string): string[] => [folder, ...visibleIn(folder).filter(isFolder).flatMap(below)];
  const folders = expandGlob(dirname(pattern)).filter(isFolder);
  if (name === "**") return folders.flatMap(below);
  const literal = name.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  const matcher = new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`);
  return folders.flatMap(visibleIn).filter((path) => matcher.test(basename(path)));
}

/** A path such as hdfs://… or s3a://…, which only Spark can read. */
export function isRemote(path: string): boolean {
  return /^[a-z][a-z\d+.-]+:\//i.test(path);
}

export function pathBelow(folder: string, relative: string): string {
  return isRemote(folder) ? `${folder.replace(/\/$/, "")}/${relative}` : join(folder, relative);
}

/** A file, and the columns that its folders' names give, as in region=north. */
export interface PartitionFile {
  path: string;
  partition?: [name: string, value: string][];
  /** For a file of a Delta table: the table's other columns, of which the file lacks any that were added after it. */
  declared?: string[];
  /** Known for some files that are not on this machine. */
  size?: number;
}

/** Text that is not validly escaped is taken as it is. */
export function percentDecoded(text: string): string {
  return orUndefined(() => decodeURIComponent(text)) ?? text;
}

function unescaped(text: string): string {
  return text === "__HIVE_DEFAULT_PARTITION__" ? "" : percentDecoded(text);
}

/** Something in a folder. A file has a size, and a folder none. */
export interface Listed {
  path: string;
  name: string;
  size?: number;
}

/** This machine's files, or those that Spark can reach. */
export interface Storage {
  /** Empty if there is no such folder. */
  list(folder: string): Promise<Listed[]>;
  read(file: Listed): Promise<Buffer>;
}

export const LOCAL_STORAGE: Storage = {
  list: async (folder) => listHere(folder),
  read: async ({ path }) => onFile(path, readFailure, () => readFileSync(path)),
};

function listHere(folder: string): Listed[] {
  return listFolder(folder).map((name) => {
    const path = join(folder, name);
    return { path, name, size: isFolder(path) ? undefined : (statSync(path, { throwIfNoEntry: false })?.size ?? 1) };
  });
}

/** A folder stands for its part-* files if it has any; or else for all its files; or else for its partitions' files. */
export function filesIn(
  folder: string,
  list: (folder: string) => Listed[] = listHere,
  partition?: PartitionFile["partition"],
): PartitionFile[] {
  const entries = list(folder);
  const files = entries.filter(({ name, size }) => size !== undefined && isVisible(name));
  const parts = files.filter(({ name }) => name.startsWith("part-"));
  // Spark leaves empty parts for empty partitions.
  const own = parts.length > 0 ? parts.filter(({ size }) => size !== 0) : files;
  const below = entries.flatMap(({ path, name: title, size }) => {
    const [, name, value] = /^([^=]+)=(.*)$/.exec(title) ?? [];
    return size !== undefined || name === undefined
      ? []
      : filesIn(path, list, [...(partition ?? []), [unescaped(name), unescaped(value)]]);
  });
  const onlyNotes = own.every(({ name }) => /^readme|\.md$/i.test(name));
  return below.length > 0 && onlyNotes ? below : own.map(({ path }) => ({ path, partition }));
}

/** A key in a URL would be written into results and messages. This message leaves it out. */
export function requireNoCredentials(url: string): void {
  const [, scheme, rest] = /^(s3[an]?):\/\/[^/]*:.*@(.*)$/i.exec(url) ?? [];
  if (scheme)
    throw new InputError(
      `${scheme}://…@${rest} has a key in it, which results and logs would show. Take it out, and give it to Spark as docs/spark.md says.`,
    );
}
