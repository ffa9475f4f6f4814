/** Folders whose files are a table only by a log: Delta Lake, which is followed, and Iceberg and Hudi, which are refused. */

import { basename, dirname } from "node:path";
import { remembered } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { type PartitionFile, pathBelow, type Storage } from "../files/paths.ts";
import { deltaFiles, EXPORT_ADVICE } from "./delta/index.ts";
import { LOG_FOLDER } from "./delta/log.ts";

/** Hudi has a folder of this name at its top, and a file that starts with it in each partition. */
const HUDI_MARK = ".hoodie";
const ICEBERG = { data: "data", metadata: "metadata", snapshot: /\.metadata\.json(\.gz)?$/ };

/** Whether a folder with these entries may be such a table, though it has no data file at its top. */
export function mayHaveLog(names: string[]): boolean {
  return names.some((name) => [LOG_FOLDER, HUDI_MARK, ICEBERG.metadata].includes(name));
}

/** What a path or a glob has matched. A folder has the `files` that it would stand for if it were a plain one. */
export interface Match {
  path: string;
  files?: PartitionFile[];
}

interface DeltaTable {
  root: string;
  files: Map<string, PartitionFile>;
}

function unfollowed(folder: string, format: string): FileError {
  const fault = `is an Apache ${format} table. mlrun does not follow its log, without which old rows would be read too.`;
  return new FileError(folder, `${fault} ${EXPORT_ADVICE}`);
}

/** Gives the Delta table that a folder is, or of which it is a partition. */
function tableFinder(storage: Storage): (folder: string) => Promise<DeltaTable | undefined> {
  const isIceberg = async (folder: string): Promise<boolean> =>
    (await storage.list(pathBelow(folder, ICEBERG.metadata))).some(({ name }) => ICEBERG.snapshot.test(name));
  const tableAround = remembered(async (folder: string): Promise<DeltaTable | undefined> => {
    const names = (await storage.list(folder)).map(({ name }) => name);
    if (names.includes(LOG_FOLDER)) {
      const files = await deltaFiles(folder, storage);
      return { root: folder, files: new Map(files.map((file) => [file.path, file])) };
    }
    if (names.some((name) => name.startsWith(HUDI_MARK))) throw unfollowed(folder, "Hudi");
    if (names.includes(ICEBERG.metadata) && (await isIceberg(folder))) throw unfollowed(folder, "Iceberg");
    const [name, above] = [basename(folder), dirname(folder)];
    if (name === ICEBERG.data && (await isIceberg(above))) throw unfollowed(above, "Iceberg");
    return name.includes("=") ? tableAround(above) : undefined;
  });
  return tableAround;
}

/**
 * The files that a path's matches stand for. Of a Delta table's partition, and of several of its files, only the current
 * ones are kept. One file that is named in full is read as it is.
 */
export async function currentFiles(pattern: string, matches: Match[], storage: Storage): Promise<PartitionFile[]> {
  if (matches.length === 1 && !matches[0].files && !/[*?]/.test(pattern)) return [{ path: matches[0].path }];
  const tableAround = tableFinder(storage);
  const current: PartitionFile[] = [];
  let delta: DeltaTable | undefined;
  for (const { path, files } of matches) {
    const own = files && (await tableAround(path));
    delta ??= own;
    if (own?.root === path) {
      for (const file of own.files.values()) current.push(file);
      continue;
    }
    for (const file of files ?? [{ path }]) {
      const table = file.path.endsWith(".parquet") ? await tableAround(dirname(file.path)) : undefined;
      delta ??= table;
      const logged = table?.files.get(file.path);
      if (!table) current.push(file);
      else if (logged) current.push({ ...file, declared: logged.declared });
    }
  }
  if (delta && current.length === 0)
    throw new FileError(delta.root, `is a Delta table whose newest version has no rows in ${pattern}.`);
  return current;
}
