/** Text as bytes, without Node's Buffer. */

/** A mark of byte order stays, since here it is a character of the text like any other. */
const UTF8 = new TextDecoder("utf-8", { ignoreBOM: true });

export function textOfUtf8(bytes: Uint8Array): string {
  return UTF8.decode(bytes);
}

export function utf8Of(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}
