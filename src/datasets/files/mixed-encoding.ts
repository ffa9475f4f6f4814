/** Mends UTF-8 text in which some bytes are Western Windows text, as happens when files are joined or edited. */

import { isUtf8 } from "node:buffer";

const LF = 10;

/** The length of the UTF-8 character at a place, or 0 if none starts there. */
function characterLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  return isUtf8(bytes.subarray(at, at + length)) ? length : 0;
}

function* strayPlaces(bytes: Uint8Array): Generator<number> {
  for (let at = 0; at < bytes.length; ) {
    const length = characterLength(bytes, at);
    if (length === 0) yield at;
    at += Math.max(1, length);
  }
}

export async function mended(bytes: Uint8Array): Promise<Uint8Array> {
  const { default: iconv } = await import("iconv-lite");
  const parts: Uint8Array[] = [];
  let from = 0;
  for (const at of strayPlaces(bytes)) {
    parts.push(bytes.subarray(from, at), Buffer.from(iconv.decode(Buffer.of(bytes[at]), "windows-1252")));
    from = at + 1;
  }
  return Buffer.concat([...parts, bytes.subarray(from)]);
}

/** Cuts pieces anew, so that none ends inside a character. */
export async function* wholeCharacters(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let carried: Uint8Array = new Uint8Array(0);
  for await (const piece of pieces) {
    const bytes = Buffer.concat([carried, piece]);
    const end = bytes.findLastIndex((byte) => byte < 0x80) + 1;
    carried = bytes.subarray(end);
    yield bytes.subarray(0, end);
  }
  yield carried;
}

/** The line, from 1, of the first byte that is not UTF-8. */
export async function firstStrayLine(pieces: AsyncIterable<Uint8Array>): Promise<number> {
  let line = 1;
  for await (const bytes of wholeCharacters(pieces)) {
    const [stray] = isUtf8(bytes) ? [] : strayPlaces(bytes);
    const end = stray ?? bytes.length;
    for (let at = bytes.indexOf(LF); at >= 0 && at < end; at = bytes.indexOf(LF, at + 1)) line++;
    if (stray !== undefined) break;
  }
  return line;
}
