/** Finds the bytes that it takes to read a part of a Parquet file: the row groups that start in a range of it. */

import type { RowGroup } from "hyparquet";
import { causeOf, onFile } from "../../../support/errors.ts";
import { damagedParquet, loadHyparquet } from "./library.ts";

export type ByteRange = [from: number, to: number];

const MAGIC_BYTES = 4;
/** The footer's length, and the magic again. */
const TAIL_BYTES = 8;

export function spanOfGroup({ columns }: RowGroup): ByteRange {
  const spans = columns.map(({ meta_data: about }) => {
    const start = Number(about?.dictionary_page_offset || about?.data_page_offset);
    return [start, start + Number(about?.total_compressed_size)];
  });
  return [Math.min(...spans.map(([start]) => start)), Math.max(...spans.map(([, end]) => end))];
}

export function startsIn(group: RowGroup, [from, to]: ByteRange): boolean {
  const [start] = spanOfGroup(group);
  return start >= from && start < to;
}

/** A list gets as many columns as any row of the file needs, so a file that has one is read whole, by the part that opens it. */
export async function parquetPart(
  file: string,
  size: number,
  given: ByteRange,
  read: (from: number, to: number) => Promise<Buffer>,
): Promise<{ range: ByteRange; spans: ByteRange[] }> {
  const { library } = await loadHyparquet();
  const tail = await read(size - TAIL_BYTES, size);
  const footerStart = Math.max(0, size - TAIL_BYTES - tail.readUInt32LE());
  const footer = await read(footerStart, size);
  const metadata = onFile(
    file,
    (_, error) => damagedParquet(file, causeOf(error)),
    () => library.parquetMetadata(new Uint8Array(footer).buffer),
  );
  const isFlat = metadata.schema.every(
    ({ repetition_type, converted_type, logical_type }) =>
      repetition_type !== "REPEATED" && converted_type !== "JSON" && logical_type?.type !== "JSON",
  );
  const range: ByteRange = isFlat ? given : [0, given[0] === 0 ? size : 0];
  const groups = metadata.row_groups.filter((group) => startsIn(group, range));
  return { range, spans: [[0, MAGIC_BYTES], ...groups.map(spanOfGroup), [footerStart, size]] };
}
