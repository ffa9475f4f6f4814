import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { FileError } from "../../support/errors.ts";
import { openBytes, readSome } from "../files/bytes.ts";
import { type ArrayFile, arraySource, type CellFormat } from "./arrays.ts";
import type { ReadContext, ReadOptions, Source } from "./source.ts";

/** By the third byte of the file. All numbers are big-endian. */
const FORMATS: Record<number, CellFormat> = {
  8: { bytes: 1 },
  9: { bytes: 1, read: (view, at) => view.getInt8(at) },
  11: { bytes: 2, read: (view, at) => view.getInt16(at) },
  12: { bytes: 4, read: (view, at) => view.getInt32(at) },
  13: { bytes: 4, read: (view, at) => view.getFloat32(at) },
  14: { bytes: 8, read: (view, at) => view.getFloat64(at) },
};

export function isIdx(head: Buffer): boolean {
  return head.length >= 4 && head[0] === 0 && head[1] === 0 && head[2] in FORMATS && head[3] > 0;
}

async function openArray(file: string, context: ReadContext): Promise<ArrayFile> {
  const reader = openBytes(file, context.io);
  const magic = await readSome(reader, 4);
  if (magic.length === 0) throw new FileError(file, "is empty: it has no bytes.");
  if (!isIdx(magic)) throw new FileError(file, "is not an IDX file: it does not start with an IDX magic number.");
  const sizes = await readSome(reader, 4 * magic[3]);
  if (sizes.length < 4 * magic[3])
    throw new FileError(file, "is truncated inside its header. Download or copy it again.");
  const shape = Array.from({ length: magic[3] }, (_, i) => sizes.readUInt32BE(4 * i));
  return { file, reader, shape, headerBytes: 4 + sizes.length, format: FORMATS[magic[2]] };
}

/** The labels of `…images-idx3…` are by convention in `…labels-idx1…`. */
function labelsBeside(file: string): string | undefined {
  if (!/images.idx\d/.test(basename(file))) return undefined;
  const name = basename(file)
    .replace(/images(.)idx\d/, "labels$1idx1")
    .replace(/\.gz$/, "");
  const plain = join(dirname(file), name);
  const found = [plain, `${plain}.gz`].find((path) => existsSync(path));
  if (!found)
    throw new FileError(
      plain,
      "is missing: it should hold the labels. Put it there, or name another with dataset.labels.",
    );
  return found;
}

export async function openIdx(file: string, options: ReadOptions, context: ReadContext): Promise<Source> {
  const features = await openArray(file, context);
  const labels = options.labels ?? labelsBeside(file);
  return arraySource(features, labels ? await openArray(labels, context) : undefined);
}
