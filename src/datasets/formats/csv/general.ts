/** The general path, through csv-parse. */

import { pipeline } from "node:stream";
import { CsvError, type Parser, parse } from "csv-parse";
import { once } from "../../../support/collections.ts";
import { FileError } from "../../../support/errors.ts";
import type { Chunk } from "../source.ts";
import { cellsOf, lineCounter, type ParsedRecord, parserOptions } from "./dialect.ts";
import type { CsvShape } from "./fast.ts";
import { RaggedRows } from "./ragged.ts";

/** `expectAnyLength` slows the other rows by a third, so it waits until so many rows, and this share of them, are ragged. */
const MANY_RAGGED = 1000;
const RAGGED_SHARE = 0.1;

/**
 * For each row that is not as long as the first, even a blank one, csv-parse builds an error and then drops it. That takes
 * several times as long as the row, and no option prevents it.
 */
function expectAnyLength(parser: Parser): void {
  const { state } = parser as unknown as { state: { record: unknown[] } };
  Object.defineProperty(state, "expectedRecordLength", { get: () => state.record.length, set: () => {} });
}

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
  const spareErrors = once(() => expectAnyLength(parser));
  const parser: Parser = parse({
    ...parserOptions(delimiter),
    // `on_record` is told the line in any case, and with `info` the parser would work it out twice.
    info: false,
    on_record(record, { lines, records, invalid_field_length: ragged }) {
      if (ragged > MANY_RAGGED + RAGGED_SHARE * records) spareErrors();
      parsedTo = linesBefore + lineOf({ record, info: { lines } });
      overcount = linesBefore + lines - parsedTo;
      return { record, info: { lines: lines - overcount } } satisfies ParsedRecord as unknown as string[];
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
