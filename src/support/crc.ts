import zlib from "node:zlib";
import inJavaScript from "crc-32";

/** The CRC-32 of zip and Parquet. `earlier` is that of the bytes before these. Node has its own from 20.15, which is faster. */
export function crc32(bytes: Uint8Array, earlier = 0): number {
  return zlib.crc32 ? zlib.crc32(bytes, earlier) : inJavaScript.buf(bytes, earlier) >>> 0;
}
