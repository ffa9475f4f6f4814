/** Reads a Delta table's log: its newest whole checkpoint, and the commits after that. */

import { basename } from "node:path";
import * as z from "zod";
import { groupBy, once } from "../../../support/collections.ts";
import { FileError, orUndefined } from "../../../support/errors.ts";
import { type Listed, pathBelow, type Storage } from "../../files/paths.ts";
import { parquetRecords } from "../parquet/library.ts";

export const LOG_FOLDER = "_delta_log";

/** The actions that bear on a reader. A checkpoint has null, or nothing, for those that a row is not. */
const actionSchema = once(() => {
  const strings = z.record(z.string(), z.string().nullish()).nullish();
  const size = z.coerce.number();
  return z.object({
    add: z
      .object({ path: z.string(), size, partitionValues: strings, deletionVector: z.unknown().optional() })
      .nullish(),
    remove: z.object({ path: z.string() }).nullish(),
    metaData: z
      .object({ schemaString: z.string(), partitionColumns: z.array(z.string()).nullish(), configuration: strings })
      .nullish(),
    protocol: z.object({ minReaderVersion: z.number(), readerFeatures: z.array(z.string()).nullish() }).nullish(),
    sidecar: z.object({ path: z.string(), sizeInBytes: size }).nullish(),
  });
});

export type Action = z.output<ReturnType<typeof actionSchema>>;

const COMMIT = /^\d{20}\.json$/;
/** In one file; in so many numbered parts; or named by a UUID, with sidecars. */
const CHECKPOINT = /^\d{20}\.checkpoint\.(?:parquet|\d{10}\.(?<parts>\d{10})\.parquet|[\da-f-]{36}\.(?:json|parquet))$/;

function versionOf({ name }: Listed): number {
  return Number.parseInt(name, 10);
}

export function damagedLog(file: string, fault: string, line?: number): FileError {
  return new FileError(file, `${fault}. Copy the whole table again, with its ${LOG_FOLDER} folder.`, line);
}

/** The files of the newest checkpoint that has all its parts. A writer may have died, or still be at work. */
function newestCheckpoint(entries: Listed[]): Listed[] {
  const partsOf = ({ name }: Listed): string | undefined => CHECKPOINT.exec(name)?.groups?.parts;
  const checkpoints = groupBy(
    entries.filter(({ name }) => CHECKPOINT.test(name)),
    (file) => `${versionOf(file)} ${partsOf(file) ?? file.name}`,
  );
  const whole = [...checkpoints.values()].filter((files) => files.length === Number(partsOf(files[0]) ?? 1));
  return whole.sort((a, b) => versionOf(b[0]) - versionOf(a[0]))[0] ?? [];
}

async function actionsIn(file: Listed, storage: Storage): Promise<Action[]> {
  const bytes = await storage.read(file);
  const isText = file.name.endsWith(".json");
  const records = isText
    ? bytes
        .toString()
        .trimEnd()
        .split("\n")
        .map((line) => orUndefined(() => JSON.parse(line)))
    : await parquetRecords(file.path, bytes, Object.keys(actionSchema().shape));
  return records.map((record, i) => {
    const { data } = actionSchema().safeParse(record);
    if (!data) throw damagedLog(file.path, "is damaged or truncated", isText ? i + 1 : undefined);
    return data;
  });
}

/** The log's files that make up the table's newest version, in order. */
function currentLog(folder: string, entries: Listed[]): Listed[] {
  const checkpoint = newestCheckpoint(entries);
  const first = checkpoint.length > 0 ? versionOf(checkpoint[0]) + 1 : 0;
  const commits = entries
    .filter((file) => COMMIT.test(file.name) && versionOf(file) >= first)
    .sort((a, b) => versionOf(a) - versionOf(b));
  const gap = commits.findIndex((file, i) => versionOf(file) !== first + i);
  if (gap >= 0) throw damagedLog(folder, `lacks the commit of version ${first + gap}`);
  return [...checkpoint, ...commits];
}

/** Yields the actions of each file in turn. Those of one file have no order. */
export async function* readLog(root: string, storage: Storage): AsyncGenerator<Action[]> {
  const folder = pathBelow(root, LOG_FOLDER);
  for (const file of currentLog(folder, await storage.list(folder))) {
    const actions = await actionsIn(file, storage);
    const isCommit = COMMIT.test(file.name);
    // A checkpoint's removals are only reminders of files to delete, and one may have the path of a file that it adds.
    const current = (all: Action[]): Action[] => (isCommit ? all : all.filter(({ remove }) => !remove));
    yield current(actions);
    for (const { path, sizeInBytes: size } of actions.flatMap(({ sidecar }) => sidecar ?? [])) {
      const name = basename(path);
      yield current(await actionsIn({ path: pathBelow(folder, `_sidecars/${name}`), name, size }, storage));
    }
  }
}
