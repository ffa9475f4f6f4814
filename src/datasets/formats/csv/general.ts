/** The general path, through csv-parse. */

import { pipeline } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { FileError } from "../../../support/errors.ts";
import type { Chunk } from "../source.ts";
import { cellsOf, lineCounter, type ParsedRecord, parserOptions } from "./dialect.ts";
import type { CsvShape } from "./fast.ts";
import { RaggedRows } from "./ragged.ts";

/** Reads slices of text that start after `linesBefore` lines of the file. `endsOpenly` says, once they are read, that the last line had no end. */
export async function* parseGenerally(
  slices: AsyncIterable<Uint8Array>,
  shape: CsvShape,
  linesBefore: number,
  endsOpenly: () => boolean,
): AsyncGenerator<Chunk> {
  const { file, delimiter } = shape;
  async function* buffers(): AsyncGenerator<Buffer> {
    for await (const slice of slices) yield Buffer.from(slice);
  }
  // An error discards the records that are still buffered, so the parser itself must tell how far it got.
  let parsedTo = linesBefore;
  let overcount = 0;
  const lineOf = lineCounter();
  const parser = parse({
    ...parserOptions(delimiter),
    on_record(record) {
      const parsed = record as unknown as ParsedRecord;
      parsedTo = linesBefore + lineOf(parsed);
      overcount = linesBefore + parsed.info.lines - parsedTo;
      parsed.info.lines -= overcount;
      return record;
    },
  });
  const records: AsyncIterable<ParsedRecord> = pipeline(buffers, parser, () => {});
  const rows = new RaggedRows(shape);

  try {
    for await (const parsed of records) yield* rows.add(cellsOf(parsed, delimiter), linesBefore + parsed.info.lines);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === "CSV_QUOTE_NOT_CLOSED") {
      throw new FileError(
        file,
        "a quote opens here or soon after and is never closed. Close it; the file may be truncated.",
        parsedTo + 1,
      );
    }
    throw new FileError(
      file,
      'text follows a closing quote. Write a quote inside a quoted cell as "".',
      linesBefore + Number(error.lines) - overcount,
    );
  }
  yield* rows.finish(endsOpenly());
}
