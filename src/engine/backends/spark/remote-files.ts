/** Finds the files at a URL, and decides by their first bytes how Spark is to read each. */

import { readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { constants, gunzipSync } from "node:zlib";
import {
  compareNames,
  filesIn,
  isVisible,
  type Listed,
  type PartitionFile,
  type Storage,
} from "../../../datasets/files/paths.ts";
import { detectEncoding, SAMPLE_BYTES } from "../../../datasets/files/text.ts";
import { LOG_FOLDER } from "../../../datasets/formats/delta/log.ts";
import { currentFiles } from "../../../datasets/formats/lakehouse.ts";
import { LOADER_NAMES, LOADERS, loaderByName } from "../../../datasets/formats/registry.ts";
import type { DataFile } from "../../../datasets/formats/source.ts";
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

/** Java holds a whole file in one array. */
const MOST_WHOLE_BYTES = 2 ** 31 - 16;
const MEGABYTE = 2 ** 20;

export function listAt(cluster: Cluster, path: string): Promise<Entry[]> {
  return cluster.ask<Entry[]>({ do: "list", path }).catch((error: unknown) => {
    throw error instanceof TaskFailure ? new InputError(`${path} cannot be reached: ${error.message}`) : error;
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
    read: ({ path }) => firstBytes(cluster, path, MOST_WHOLE_BYTES),
  };
}

/** By the rules for a folder on this machine. */
async function filesAt(cluster: Cluster, url: string): Promise<PartitionFile[]> {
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

function whole({ path, size = 0 }: PartitionFile, piece: Piece, why: string): FilePieces {
  if (size > MOST_WHOLE_BYTES)
    throw new FileError(
      path,
      `must be read in one piece, since ${why}, and Spark can do that only up to 2 GiB. Write it as several files.`,
    );
  return { read: { path }, pieces: [piece] };
}

async function remotePieces(
  cluster: Cluster,
  file: PartitionFile,
  source: number,
  options: DatasetOptions,
  pieceBytes: number,
): Promise<FilePieces> {
  const { path, partition, declared, size = 0 } = file;
  const name = basename(path);
  const piece: Piece = {
    source,
    file: path,
    partition,
    declared,
    loader: options.loader ?? loaderByName(name) ?? "",
    first: 0,
  };
  if (size === 0) throw new FileError(path, "is empty: it has no rows.");
  if (piece.loader === "parquet") return whole(file, piece, "it is Parquet");
  const raw = await firstBytes(cluster, path, SAMPLE_BYTES);
  const packed = raw.length > 2 && raw.readUInt16BE() === 0x1f8b;
  const head = packed
    ? gunzipSync(raw.subarray(0, MEGABYTE), { finishFlush: constants.Z_SYNC_FLUSH }).subarray(0, SAMPLE_BYTES)
    : raw;
  piece.loader ||= LOADER_NAMES.find((loader) => LOADERS[loader].recognises?.(head.subarray(0, 4096))) ?? "csv";
  if (piece.loader === "parquet") return whole(file, piece, "it is Parquet");
  if (piece.loader !== "csv" || /\.(bz2|zst|lz4|snappy|deflate)$/.test(name))
    throw new FileError(
      path,
      "is neither Parquet nor delimited text, plain or gzipped, and Spark reads no others for mlrun. Copy it here, or convert it.",
    );
  // The whole of a small file, and of one that is gzipped, is seen by the reader, which then guesses for itself.
  if (size <= pieceBytes) return whole(file, { ...piece, encoding: options.encoding }, "it is small");
  const start = head.subarray(0, head.lastIndexOf(10, MEGABYTE) + 1);
  const encoding = options.encoding ?? detectEncoding(head);
  const wide = /^(utf|ucs)-?(16|32|2)/i.test(encoding) || /^utf-(16|32)/.test(detectEncoding(head));
  if (wide || start.length === 0 || (packed && !name.endsWith(".gz")))
    return whole(file, { ...piece, encoding: options.encoding }, "its lines cannot be told apart without decoding it");
  const lines = head.subarray(0, head.lastIndexOf(10) + 1);
  if (packed || recordEnds(lines).broken) return { read: { path, pieceBytes: size }, pieces: [{ ...piece, encoding }] };
  const shared = cluster.exchange.putBytes(start);
  const heads = indices(Math.ceil(size / pieceBytes)).map((i) => (i > 0 ? shared : undefined));
  return { read: { path, pieceBytes }, pieces: heads.map((name) => ({ ...piece, encoding, head: name })) };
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
    const even = Math.ceil(sum(found.map(({ size = 0 }) => size)) / partitions);
    const pieceBytes = Math.max(MEGABYTE, Math.min(MOST_PIECE_MEGABYTES * MEGABYTE, even));
    const inPieces: FilePieces[] = [];
    for (const file of found) inPieces.push(await remotePieces(cluster, file, source, options, pieceBytes));
    return inPieces;
  });
}
