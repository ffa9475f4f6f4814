/** The files that make up a Delta Lake table now. Its folder also holds those that later writes have superseded. */

import { fileURLToPath } from "node:url";
import * as z from "zod";
import { FileError, orUndefined } from "../../../support/errors.ts";
import { listSome, quote } from "../../../support/words.ts";
import {
  compareNames,
  isRemote,
  type PartitionFile,
  pathBelow,
  percentDecoded,
  type Storage,
} from "../../files/paths.ts";
import { type Action, damagedLog, readLog } from "./log.ts";

type Part<Name extends keyof Action> = NonNullable<Action[Name]>;

interface Snapshot {
  protocol: Part<"protocol">;
  metaData: Part<"metaData">;
  files: Part<"add">[];
}

const NEWEST_READER_VERSION = 3;
/** Some ask nothing more of this reader. The first three are refused below if the table makes use of them. */
const KNOWN_FEATURES = [
  "columnMapping",
  "deletionVectors",
  "variantType",
  "timestampNtz",
  "typeWidening",
  "v2Checkpoint",
  "vacuumProtocolCheck",
];

export const EXPORT_ADVICE = "Export its rows to a folder of plain Parquet, and name that.";

async function snapshotOf(root: string, storage: Storage): Promise<Snapshot> {
  const files = new Map<string, Part<"add">>();
  let protocol: Action["protocol"];
  let metaData: Action["metaData"];
  for await (const actions of readLog(root, storage)) {
    // A commit that gives a file a deletion vector both removes and adds it.
    for (const { remove } of actions) if (remove) files.delete(percentDecoded(remove.path));
    for (const action of actions) {
      if (action.add) files.set(percentDecoded(action.add.path), action.add);
      protocol = action.protocol ?? protocol;
      metaData = action.metaData ?? metaData;
    }
  }
  if (!protocol || !metaData) throw damagedLog(root, "is a Delta table whose log does not describe it");
  return { protocol, metaData, files: [...files.values()] };
}

interface Field {
  name: string;
  /** A plain type's name; or a structure, which has fields, a list or a map. */
  type: string | { fields?: Field[] };
}

/** The table's columns, with structures spread out as the Parquet reader spreads them. */
function columnsOf(root: string, { schemaString }: Part<"metaData">): Field[] {
  const fields: z.ZodType<Field[]> = z.lazy(() =>
    z.array(z.object({ name: z.string(), type: z.union([z.string(), z.object({ fields: fields.optional() })]) })),
  );
  const top = orUndefined(() => fields.parse(JSON.parse(schemaString).fields));
  if (!top) throw damagedLog(root, "is a Delta table whose schema is damaged");
  const spread = ({ name, type }: Field): Field[] =>
    typeof type === "object" && type.fields
      ? type.fields.flatMap(spread).map((inner) => ({ ...inner, name: `${name}.${inner.name}` }))
      : [{ name, type }];
  return top.flatMap(spread);
}

/** What the table uses that would make its files mean something else than they seem to. */
function unfollowed({ protocol, metaData, files }: Snapshot, columns: Field[]): string | undefined {
  const { minReaderVersion, readerFeatures } = protocol;
  const unknown = (readerFeatures ?? []).filter((name) => !KNOWN_FEATURES.includes(name.replace(/-preview$/, "")));
  const mapping = metaData.configuration?.["delta.columnMapping.mode"] ?? "none";
  const variant = columns.find(({ type }) => type === "variant");
  if (minReaderVersion > NEWEST_READER_VERSION) return `version ${minReaderVersion} of the reader protocol`;
  if (minReaderVersion > 1 && mapping.toLowerCase() !== "none") return "column mapping";
  if (files.some(({ deletionVector }) => deletionVector)) return "deletion vectors";
  if (variant) return `the variant column ${quote(variant.name)}`;
  return unknown.length > 0 ? `the feature ${listSome(unknown)}` : undefined;
}

/** A shallow clone names the files of another table by their URLs. */
function placeOf(root: string, path: string): string {
  if (!isRemote(path) && !path.startsWith("/")) return pathBelow(root, percentDecoded(path));
  const place = isRemote(root) ? percentDecoded(path) : orUndefined(() => fileURLToPath(new URL(path, "file:")));
  if (place === undefined || isRemote(place) !== isRemote(root))
    throw new FileError(root, `is a Delta table that keeps files elsewhere, such as ${quote(path)}. ${EXPORT_ADVICE}`);
  return place;
}

/** The order in which a walk through the folders would meet them, which no checkpoint changes. */
function inFolderOrder(a: Part<"add">, b: Part<"add">): number {
  const [first, second] = [a, b].map(({ path }) => percentDecoded(path).split("/"));
  const depth = first.findIndex((name, i) => name !== second[i]);
  return depth < 0 ? 0 : compareNames(first[depth], second[depth] ?? "");
}

export async function deltaFiles(root: string, storage: Storage): Promise<PartitionFile[]> {
  const snapshot = await snapshotOf(root, storage);
  const columns = columnsOf(root, snapshot.metaData);
  const feature = unfollowed(snapshot, columns);
  if (feature)
    throw new FileError(root, `is a Delta table that uses ${feature}, which mlrun does not follow. ${EXPORT_ADVICE}`);
  const partitionColumns = snapshot.metaData.partitionColumns ?? [];
  const declared = columns.map(({ name }) => name).filter((name) => !partitionColumns.includes(name));
  return snapshot.files.sort(inFolderOrder).map(({ path, size, partitionValues }) => {
    const partition = partitionColumns.map((name): [string, string] => [name, partitionValues?.[name] ?? ""]);
    return { path: placeOf(root, path), size, partition: partition.length > 0 ? partition : undefined, declared };
  });
}
