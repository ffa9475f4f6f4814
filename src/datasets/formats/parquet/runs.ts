/**
 * Stands in for hyparquet's encoding.js in the bundles; see scripts/programs.js. That file believes the length of each run
 * of levels or dictionary places, so one damaged byte can have it fill an array until V8 aborts.
 */

import { readRleBitPackedHybrid as readUnchecked } from "hyparquet/src/encoding.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import type { DataReader, DecodedArray } from "hyparquet/src/types.js";

export { byteStreamSplit } from "hyparquet/src/encoding.js";

const WIDEST_BITS = 32;
const LENGTH_BYTES = 4;
/** Bit-packed values come in groups of this many. */
const GROUP = 8;
/** Writers pad their last run to a block of their own, such as DuckDB's 256 values. */
const MOST_PADDING = 2 ** 16;

function checkRuns(reader: DataReader, width: number, count: number): void {
  if (width > WIDEST_BITS) throw new RangeError("a page's values are too wide");
  for (let left = count; left > 0; ) {
    const header = readVarInt(reader);
    const isPacked = (header & 1) === 1;
    const length = (header >>> 1) * (isPacked ? GROUP : 1);
    if (length > left + MOST_PADDING) throw new RangeError("a run is longer than its page");
    // hyparquet takes a byte even for a packed run of no bits, and this must meet the headers that it will.
    reader.offset += isPacked ? Math.max(1, (length * width) / 8) : Math.ceil(width / 8);
    left -= length;
  }
}

/** Without `bytes`, the runs follow their own length. */
export function readRleBitPackedHybrid(reader: DataReader, width: number, output: DecodedArray, bytes?: number): void {
  checkRuns(
    { view: reader.view, offset: reader.offset + (bytes === undefined ? LENGTH_BYTES : 0) },
    width,
    output.length,
  );
  readUnchecked(reader, width, output, bytes);
}
