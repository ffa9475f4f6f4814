/** What counts as a letter, and its lower case, by Unicode 15.0. Node's own tables change from version to version. */

import { createRequire } from "node:module";
import { narrowed } from "../../../datasets/cells/cell-text.ts";
import { isUnspaced } from "../../../datasets/reading/free-text.ts";
import { remembered } from "../../../support/collections.ts";

export const OTHER = 0;
export const SPACE = 1;
export const LETTER = 2;
/** Of a script that puts no spaces between its words. */
export const UNSPACED = 3;
/** An accent or a vowel sign, which belongs to the letter before it. */
export const MARK = 4;

type CodeSet = { contains(code: number): boolean };

/** Loaded when the first character beyond ASCII is met. */
const setOf = remembered(
  (name: string): CodeSet => createRequire(import.meta.url)(`regenerate-unicode-properties/${name}.js`).characters,
);

function kindOfWide(code: number): number {
  if (setOf("General_Category/Mark").contains(code)) return MARK;
  if (setOf("General_Category/Letter").contains(code)) return isUnspaced(code) ? UNSPACED : LETTER;
  if (setOf("General_Category/Number").contains(code)) return LETTER;
  return setOf("Binary_Property/White_Space").contains(code) ? SPACE : OTHER;
}

export const ASCII_KINDS = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /\w/.test(character) ? LETTER : /\s/.test(character) ? SPACE : OTHER;
});

/** For a character beyond ASCII: its kind, and itself and its lower case as UTF-8. */
export const wideCharacter = remembered((code: number): { kind: number; written: Uint8Array; lower: Uint8Array } => {
  const character = narrowed(String.fromCodePoint(code));
  const plain = character.codePointAt(0) ?? 0;
  const changes = setOf("Binary_Property/Changes_When_Lowercased").contains(plain);
  return {
    kind: ASCII_KINDS[plain] ?? kindOfWide(plain),
    written: Buffer.from(character),
    lower: Buffer.from(changes ? character.toLowerCase() : character),
  };
});
