/** Zip archives, through yauzl. Members are streamed, and checked against their sizes and CRCs. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import { basename } from "node:path/posix";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import type { Entry, ZipFile } from "yauzl";
import { sum } from "../../support/collections.ts";
import { crc32 } from "../../support/crc.ts";
import { causeOf, FileError, InputError, shownPath } from "../../support/errors.ts";
import { WholeFile } from "../../support/files.ts";
import { LIMITS, requireMemory } from "../../support/limits.ts";
import { byteSize, count, listSome } from "../../support/words.ts";

export function isZip(head: Buffer): boolean {
  return head.toString("latin1", 0, 4) === "PK\x03\x04";
}

function damaged(file: string, error: unknown): Error {
  return error instanceof InputError
    ? error
    : new FileError(file, `is damaged or truncated (zip: ${causeOf(error)}). Download or copy it again.`);
}

export class Zip {
  private constructor(
    private readonly archive: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly file: string,
  ) {}

  /** Opens a path or bytes, which messages call `file`. One whose members claim to be too large is refused. */
  static async open(source: string | Buffer, file: string): Promise<Zip> {
    const { default: yauzl } = await import("yauzl");
    const entries = new Map<string, Entry>();
    const archive = await new Promise<ZipFile>((resolve, reject) => {
      const opened = (error: Error | null, zip: ZipFile): void => {
        if (error) reject(damaged(file, error));
        else
          zip
            .on("entry", (entry: Entry) => entries.set(entry.fileName, entry))
            .on("end", () => resolve(zip))
            .on("error", (fault: Error) => {
              zip.close();
              reject(damaged(file, fault));
            });
      };
      if (typeof source === "string") yauzl.open(source, { autoClose: false }, opened);
      else yauzl.fromBuffer(source, {}, opened);
    });
    const zip = new Zip(archive, entries, file);
    if (zip.unpackedBytes <= LIMITS.unpackedArchiveBytes) return zip;
    zip.close();
    throw new FileError(file, `unpacks to more than the limit of ${byteSize(LIMITS.unpackedArchiveBytes)}.`);
  }

  /** Its files, less those that an operating system has added. */
  get names(): string[] {
    return [...this.entries.keys()].filter((name) => !/\/$|^__MACOSX\/|(^|\/)(\.DS_Store|Thumbs\.db)$/.test(name));
  }

  get unpackedBytes(): number {
    return sum([...this.entries.values()].map(({ uncompressedSize }) => uncompressedSize));
  }

  async *pieces(name: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(name);
    if (!entry) throw new FileError(this.file, `does not hold ${name}.`);
    if (entry.isEncrypted()) throw new FileError(this.file, "has a password. Unpack it, and name the table.");
    let crc = 0;
    try {
      const open = promisify<Entry, Readable>(this.archive.openReadStream.bind(this.archive));
      for await (const piece of await open(entry)) {
        crc = crc32(piece, crc);
        yield piece;
      }
      if (crc !== entry.crc32) throw new Error(`${name} fails its CRC check`);
    } catch (error) {
      throw damaged(this.file, error);
    }
  }

  async read(name: string): Promise<Buffer> {
    const size = this.entries.get(name)?.uncompressedSize ?? 0;
    requireMemory(2 * size, `Unpacking ${shownPath(this.file)}`, "Save the data as CSV.");
    const pieces: Buffer[] = [];
    for await (const piece of this.pieces(name)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  close(): void {
    this.archive.close();
  }
}

export async function zipNames(file: string): Promise<string[]> {
  const zip = await Zip.open(file, file);
  zip.close();
  return zip.names;
}

export async function* zipMember(file: string, name: string): AsyncGenerator<Buffer> {
  const zip = await Zip.open(file, file);
  try {
    yield* zip.pieces(name);
  } finally {
    zip.close();
  }
}

/** The name of the one table that a zip holds. Undefined if the zip is itself a workbook, or numpy's archive. */
export async function tableInZip(file: string): Promise<string | undefined> {
  const names = await zipNames(file);
  if (names.includes("xl/workbook.xml") || (names.length > 0 && names.every((name) => name.endsWith(".npy"))))
    return undefined;
  const isNote = (name: string): boolean =>
    /^(readme|licen[cs]e|index$)|\.(md|names|pdf|html?|docx?)$/i.test(basename(name));
  const tables = names.length === 1 ? names : names.filter((name) => !isNote(name));
  if (tables.length === 1) return tables[0];
  throw new FileError(
    file,
    `holds ${tables.length === 0 ? "no table" : `${count(tables.length, "file")} (${listSome(tables)})`}, and a zip can stand for only one. Unpack it, and name the table.`,
  );
}

async function extractFrom(zip: Zip, wanted: Set<string>, folder: string): Promise<void> {
  for (const name of zip.names.filter((each) => wanted.delete(basename(each)))) {
    const path = join(folder, basename(name));
    if (existsSync(path)) continue;
    const out = new WholeFile(path);
    try {
      for await (const piece of zip.pieces(name)) out.write(piece);
      out.finish();
    } finally {
      out.abandon();
    }
  }
}

/** Writes to a folder the files of the given names that it lacks, from any folder of a zip or of a zip directly inside it. */
export async function extractMembers(path: string, file: string, names: string[], folder: string): Promise<void> {
  const wanted = new Set(names);
  const zip = await Zip.open(path, file);
  try {
    await extractFrom(zip, wanted, folder);
    for (const inner of zip.names.filter((name) => name.endsWith(".zip")))
      if (wanted.size > 0) await extractFrom(await Zip.open(await zip.read(inner), file), wanted, folder);
  } finally {
    zip.close();
  }
  if (wanted.size > 0) throw new FileError(file, `does not hold ${[...wanted].join(", ")}.`);
}
