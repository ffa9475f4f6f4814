/** Finds the files at a URL, and decides by their first bytes how Spark is to read each. */

import { readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { constants, gunzipSync } from "node:zlib";
import { blockRange, blocksOf } from "../../../compute/parallel.ts";
import {
  compareNames,
  filesIn,
  isVisible,
  type Listed,
  type PartitionFile,
  requireNoCredentials,
  type Storage,
} from "../../../datasets/files/paths.ts";
import { detectEncoding, SAMPLE_BYTES } from "../../../datasets/files/text.ts";
import { LOG_FOLDER } from "../../../datasets/formats/delta/log.ts";
import { currentFiles } from "../../../datasets/formats/lakehouse.ts";
import { LOADERS, loaderByName } from "../../../datasets/formats/registry.ts";
import type { DataFile } from "../../../datasets/formats/source.ts";
import { LOADER_NAMES } from "../../../datasets/formats/source.ts";
import type { DatasetOptions } from "../../../datasets/reading/options.ts";
import { indices, sum } from "../../../support/collections.ts";
import { FileError, InputError } from "../../../support/errors.ts";
import { TaskFailure } from "./application.ts";
import type { Cluster } from "./cluster.ts";
import { type FilePieces, MOST_PIECE_MEGABYTES, piecesOfFiles, recordEnds } from "./pieces.ts";
import type { Piece } from "./tasks.ts";

export interface Entry extends Listed {
  entries?: Entry[];
}

/** More than any file of a Delta log. */
const MOST_LOG_BYTES = 2 ** 31 - 16;
const MEGABYTE = 2 ** 20;

/** What Hadoop says when it has no connector for a URL's scheme, or lacks a jar that the connector needs. */
const NO_CONNECTOR = /ClassNotFoundException|NoClassDefFoundError|No FileSystem for scheme/;

function unreachable(path: string, { message }: TaskFailure): InputError {
  const cause = message.replace(/^An error occurred while calling \S+ : /, "");
  const fix = NO_CONNECTOR.test(cause)
    ? "Give Spark the jars for this kind of URL, as docs/spark.md does for S3."
    : "Check the URL, and the credentials that Spark has.";
  return new InputError([`${path} cannot be reached: ${cause}`, fix]);
}

export function listAt(cluster: Cluster, path: string): Promise<Entry[]> {
  requireNoCredentials(path);
  return cluster.ask<Entry[]>({ do: "list", path }).catch((error: unknown) => {
    throw error instanceof TaskFailure ? unreachable(path, error) : error;
  });
}

async function firstBytes(cluster: Cluster, path: string, count: number): Promise<Buffer> {
  const to = cluster.exchange.pathOf(cluster.exchange.newName());
  await cluster.ask({ do: "head", path, to, bytes: count }).catch((error: unknown) => {
    throw error instanceof TaskFailure ? new FileError(path, `cannot be read: ${error.message}`) : error;
  });
  const bytes = readFileSync(to);
  rmSync(to);
  return bytes;
}

/** `known` are the entries that have been listed already. */
function storageOf(cluster: Cluster, known: Map<string, Entry>): Storage {
  const listAnew = async (folder: string): Promise<Entry[]> => {
    const [found] = await listAt(cluster, folder).catch((error: unknown) => {
      // A user who may read a partition need not be allowed to list the folders above it.
      if (error instanceof InputError && !folder.endsWith(LOG_FOLDER)) return [];
      throw error;
    });
    return found?.entries ?? [];
  };
  return {
    async list(folder) {
      const listed = known.get(folder)?.entries ?? [];
      return listed.length > 0 ? listed : listAnew(folder);
    },
    read: ({ path }) => firstBytes(cluster, path, MOST_LOG_BYTES),
  };
}

/** By the rules for a folder on this machine. */
export async function filesAt(cluster: Cluster, url: string): Promise<PartitionFile[]> {
  const known = new Map<string, Entry>();
  const inOrder = (entries: Entry[] = []): Entry[] => {
    for (const entry of entries) known.set(entry.path, entry);
    return entries.toSorted((a, b) => compareNames(a.path, b.path));
  };
  const matches = inOrder(await listAt(cluster, url))
    .filter(({ name }, _, all) => all.length === 1 || isVisible(name))
    .map(({ path, entries }) => ({
      path,
      files: entries && filesIn(path, (folder) => inOrder(known.get(folder)?.entries)),
    }));
  const files = await currentFiles(url, matches, storageOf(cluster, known));
  if (files.length === 0) throw new InputError(`No file matches ${url}.`);
  return files.map((file) => ({ ...file, size: known.get(file.path)?.size ?? file.size }));
}

/** What a file's first bytes say of it. With `headBytes` it can be cut at line ends, and so many must go before each piece. */
export interface FileLook {
  loader: string;
  encoding?: string;
  headBytes?: number;
}

/** `raw` are its first `SAMPLE_BYTES`. */
export function lookAt(path: string, raw: Buffer, given: Pick<FileLook, "encoding"> & { loader?: string }): FileLook {
  const name = basename(path);
  const isPacked = raw.length > 2 && raw.readUInt16BE() === 0x1f8b;
  const head = isPacked
    ? gunzipSync(raw.subarray(0, MEGABYTE), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, SAMPLE_BYTES)
    : raw;
  const loader =
    given.loader ?? LOADER_NAMES.find((each) => LOADERS[each].recognises?.(head.subarray(0, 4096))) ?? "csv";
  if (loader === "parquet") return { loader };
  if (loader !== "csv" || /\.(bz2|zst|lz4|snappy|deflate)$/.test(name))
    throw new FileError(
      path,
      "is neither Parquet nor delimited text, plain or gzipped, and Spark reads no others for mlrun. Copy it here, or convert it.",
    );
  const headBytes = head.lastIndexOf(10, MEGABYTE) + 1;
  const encoding = given.encoding ?? detectEncoding(head);
  const isWide = /^(utf|ucs)-?(16|32|2)/i.test(encoding) || /^utf-(16|32)/.test(detectEncoding(head));
  const canBeCut =
    !isPacked && !isWide && headBytes > 0 && !recordEnds(head.subarray(0, head.lastIndexOf(10) + 1)).broken;
  return canBeCut ? { loader, encoding, headBytes } : { loader };
}

export interface Cutting {
  pieceBytes: number;
  /** Whether a large Parquet file is cut between its row groups. */
  cutsParquet?: boolean;
  look(path: string, given: Parameters<typeof lookAt>[2]): Promise<FileLook>;
}

export async function remotePieces(
  file: PartitionFile,
  source: number,
  options: DatasetOptions,
  { pieceBytes, cutsParquet, look }: Cutting,
): Promise<FilePieces> {
  const { path, partition, declared, size = 0 } = file;
  if (size === 0) throw new FileError(path, "is empty: it has no rows.");
  const named = options.loader ?? loaderByName(basename(path));
  const { loader, encoding, headBytes } =
    named === "parquet"
      ? ({ loader: named } as FileLook)
      : await look(path, { loader: named, encoding: options.encoding });
  const piece: Piece = { source, file: path, partition, declared, loader, first: 0 };
  // The reader sees the whole of a file that is not cut, and then guesses for itself.
  const isCut = size > pieceBytes && (headBytes !== undefined || (cutsParquet && /\.(parquet|pq)$/i.test(path)));
  if (!isCut) return { pieces: [{ ...piece, encoding: options.encoding }] };
  const blocks = blocksOf(size, pieceBytes);
  return {
    pieces: indices(blocks.count).map((i) => ({
      ...piece,
      encoding,
      size,
      range: blockRange(blocks, i),
      headBytes: i > 0 ? headBytes : undefined,
    })),
  };
}

/** Pieces of even size for so many tasks, within bounds. */
export function pieceBytesFor(files: PartitionFile[], partitions: number): number {
  const even = Math.ceil(sum(files.map(({ size = 0 }) => size)) / partitions);
  return Math.max(MEGABYTE, Math.min(MOST_PIECE_MEGABYTES * MEGABYTE, even));
}

/** The pieces of a dataset, wherever its files are. Undefined if they are to be read on this machine. */
export function piecesOfDataset(
  cluster: Cluster,
  files: DataFile[],
  options: DatasetOptions,
  partitions: number,
): Promise<FilePieces[] | undefined> {
  return piecesOfFiles(cluster, files, options, partitions, async (url, source) => {
    const found = await filesAt(cluster, url);
    const cutting: Cutting = {
      pieceBytes: pieceBytesFor(found, partitions),
      look: async (path, given) => lookAt(path, await firstBytes(cluster, path, SAMPLE_BYTES), given),
    };
    const inPieces: FilePieces[] = [];
    for (const file of found) inPieces.push(await remotePieces(file, source, options, cutting));
    return inPieces;
  });
}
