/** Breaks a text into terms. Each is a stretch of one buffer, so that none becomes a string. */

import type { Texts } from "../../../datasets/table.ts";
import { ASCII_KINDS, LETTER, MARK, SPACE, UNSPACED, wideCharacter } from "./characters.ts";

export interface Tokenization {
  analyzer: "words" | "characters";
  /** The fewest and the most words or characters in a term. */
  shortest: number;
  longest: number;
  lowercase: boolean;
}

const BLANK = 32;

function codePointAt(bytes: Uint8Array, at: number, length: number): number {
  let code = bytes[at] & (0xff >> (length + 1));
  for (let i = 1; i < length; i++) code = (code << 6) | (bytes[at + i] & 63);
  return code;
}

export class Tokenizer {
  /** The text as it is counted: its words with a space between, or its characters. */
  bytes = new Uint8Array(0);
  /** The start and the end in `bytes` of each term of the last text. */
  terms = new Int32Array(0);
  /** The same for each word or character. */
  private units = new Int32Array(0);
  private unitCount = 0;

  constructor(private readonly tokenization: Tokenization) {}

  /** Returns the number of terms in a text. */
  tokenize({ bytes, starts }: Texts, place: number): number {
    const from = starts[place] >>> 0;
    const to = starts[place + 1] >>> 0;
    const { analyzer, shortest, longest } = this.tokenization;
    if (this.bytes.length < 2 * (to - from) + 2) {
      this.bytes = new Uint8Array(4 * (to - from) + 256);
      this.units = new Int32Array(this.bytes.length);
      this.terms = new Int32Array(this.bytes.length * (longest + 1));
    }
    if (analyzer === "words") this.findWords(bytes, from, to);
    else this.findCharacters(bytes, from, to);
    const { units, unitCount, terms } = this;
    let count = 0;
    for (let size = shortest; size <= Math.max(longest, 2); size++)
      for (let i = 0; i + size <= unitCount; i++) {
        // With no spaces to go by, two characters side by side stand for a word.
        if (size > longest && (analyzer !== "words" || units[2 * i + 1] !== units[2 * i + 2])) continue;
        terms[2 * count] = units[2 * i];
        terms[2 * count++ + 1] = units[2 * (i + size) - 1];
      }
    return count;
  }

  /** A word is two or more letters, digits or underscores, as in scikit-learn; or one character of an unspaced script. */
  private findWords(text: Uint8Array, from: number, to: number): void {
    const { bytes, units } = this;
    const { lowercase } = this.tokenization;
    let length = 0;
    let count = 0;
    let start = 0;
    let letters = 0;
    let open = SPACE;
    for (let at = from; at <= to; ) {
      // Most of a text is the inside of a plain word.
      for (; open === LETTER && at < to && text[at] >= 97 && text[at] <= 122; letters++) bytes[length++] = text[at++];
      const byte = at < to ? text[at] : BLANK;
      const size = byte < 0x80 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
      const wide = size > 1 ? wideCharacter(codePointAt(text, at, size)) : undefined;
      const kind = wide ? wide.kind : ASCII_KINDS[byte];
      at += size;
      const goesOn = open >= LETTER && (kind === MARK || (kind === LETTER && open === LETTER));
      if (!goesOn) {
        if (open === UNSPACED || (open === LETTER && letters > 1)) {
          units[2 * count] = start;
          units[2 * count++ + 1] = length;
          if (!(open === UNSPACED && kind === UNSPACED)) bytes[length++] = BLANK;
          start = length;
        }
        length = start;
        letters = 0;
        open = kind === MARK ? SPACE : kind;
        if (open < LETTER) continue;
      }
      letters++;
      if (wide) for (const part of lowercase ? wide.lower : wide.written) bytes[length++] = part;
      else bytes[length++] = lowercase && byte >= 65 && byte <= 90 ? byte + 32 : byte;
    }
    this.unitCount = count;
  }

  /** A run of white space is one space. */
  private findCharacters(text: Uint8Array, from: number, to: number): void {
    const { bytes, units } = this;
    const { lowercase } = this.tokenization;
    let [length, count] = [0, 0];
    for (let at = from; at < to; ) {
      const byte = text[at];
      const size = byte < 0x80 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
      const wide = size > 1 ? wideCharacter(codePointAt(text, at, size)) : undefined;
      const blank = (wide ? wide.kind : ASCII_KINDS[byte]) === SPACE;
      at += size;
      if (blank && length > 0 && bytes[length - 1] === BLANK) continue;
      units[2 * count] = length;
      if (blank) bytes[length++] = BLANK;
      else if (wide) for (const part of lowercase ? wide.lower : wide.written) bytes[length++] = part;
      else bytes[length++] = lowercase && byte >= 65 && byte <= 90 ? byte + 32 : byte;
      units[2 * count++ + 1] = length;
    }
    this.unitCount = count;
  }
}
