/** Spark writes a quote inside a quoted cell as \", and a backslash there as \\. This turns them into the usual form. */

import type { FileContext } from "../../files/text.ts";
import type { ReadOptions } from "../source.ts";

const [QUOTE, BACKSLASH, SPACE] = [34, 92, 32];

/** Walks text from cell to cell. It keeps its place from one slice to the next. */
class Walker {
  /** The quotes that stood where none can. */
  faults = 0;
  quoted = false;

  constructor(
    private readonly endsCell: Uint8Array,
    private readonly backslashes: boolean,
  ) {}

  /** Writes the text with doubled quotes to `out`, which may be the text itself. Returns its length. */
  walk(text: Uint8Array, out: Uint8Array): number {
    let length = 0;
    for (let at = 0, fresh = true; at < text.length; at++) {
      const [byte, next] = [text[at], text[at + 1]];
      const escapes = byte === (this.backslashes ? BACKSLASH : QUOTE) && (next === QUOTE || next === byte);
      if (this.quoted && escapes) {
        if (next === QUOTE) out[length++] = QUOTE;
        out[length++] = next;
        at++;
        continue;
      }
      out[length++] = byte;
      if (byte === QUOTE) {
        if (this.quoted ? !this.endsCell[next] && next !== SPACE : !fresh) this.faults++;
        this.quoted = !this.quoted && fresh;
      }
      fresh = !this.quoted && (this.endsCell[byte] === 1 || (fresh && byte === SPACE));
    }
    return length;
  }
}

/** Whether the text makes better sense with backslashes than without; undefined if it cannot show that. */
function usesBackslashes(slice: Uint8Array, endsCell: Uint8Array): boolean | undefined {
  const text = Buffer.from(slice.buffer, slice.byteOffset, slice.length);
  // One byte is found many times sooner than two.
  if (!text.includes(BACKSLASH) || !text.includes('\\"')) return undefined;
  const [usual, escaped] = [false, true].map((backslashes) => {
    const walker = new Walker(endsCell, backslashes);
    walker.walk(slice, new Uint8Array(slice.length));
    return walker.faults + Number(walker.quoted) / 2;
  });
  return usual === escaped ? undefined : escaped < usual;
}

export async function* withDoubledQuotes(
  batches: AsyncGenerator<Uint8Array[]>,
  options: ReadOptions,
  context: FileContext,
): AsyncGenerator<Uint8Array[]> {
  const endsCell = new Uint8Array(256);
  for (const byte of Buffer.from(`\r\n${options.delimiter ?? ",;|\t"}`)) endsCell[byte] = 1;
  const walker = new Walker(endsCell, true);
  let backslashes = options.escape === undefined ? undefined : options.escape === "\\";
  for await (const slices of batches)
    yield slices.map((slice) => {
      backslashes ??= usesBackslashes(slice, endsCell);
      if (!backslashes) return slice;
      if (!options.escape) context.guess("escape", "\\");
      return slice.subarray(0, walker.walk(slice, slice));
    });
}
