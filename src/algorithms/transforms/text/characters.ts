/** What counts as a letter, and its lower case, by Unicode 15.0. Node's own tables change from version to version. */

import { narrowed } from "../../../datasets/cells/cell-text.ts";
import { isUnspaced } from "../../../datasets/reading/free-text.ts";
import { once, remembered } from "../../../support/collections.ts";
import { utf8Of } from "../../../support/utf8.ts";

export const OTHER = 0;
export const SPACE = 1;
export const LETTER = 2;
/** Of a script that puts no spaces between its words. */
export const UNSPACED = 3;
/** An accent or a vowel sign, which belongs to the letter before it. */
export const MARK = 4;

type CodeSet = { contains(code: number): boolean };

/** Loaded when the first character beyond ASCII is met. */
const tables = once(
  (): Record<"mark" | "letter" | "number" | "space" | "changesCase", { characters: CodeSet }> => ({
    mark: require("regenerate-unicode-properties/General_Category/Mark.js"),
    letter: require("regenerate-unicode-properties/General_Category/Letter.js"),
    number: require("regenerate-unicode-properties/General_Category/Number.js"),
    space: require("regenerate-unicode-properties/Binary_Property/White_Space.js"),
    changesCase: require("regenerate-unicode-properties/Binary_Property/Changes_When_Lowercased.js"),
  }),
);

function kindOfWide(code: number): number {
  if (tables().mark.characters.contains(code)) return MARK;
  if (tables().letter.characters.contains(code)) return isUnspaced(code) ? UNSPACED : LETTER;
  if (tables().number.characters.contains(code)) return LETTER;
  return tables().space.characters.contains(code) ? SPACE : OTHER;
}

export const ASCII_KINDS = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  return /\w/.test(character) ? LETTER : /\s/.test(character) ? SPACE : OTHER;
});

/** For a character beyond ASCII: its kind, and itself and its lower case as UTF-8. */
export const wideCharacter = remembered((code: number): { kind: number; written: Uint8Array; lower: Uint8Array } => {
  const character = narrowed(String.fromCodePoint(code));
  const plain = character.codePointAt(0) ?? 0;
  const changes = tables().changesCase.characters.contains(plain);
  return {
    kind: ASCII_KINDS[plain] ?? kindOfWide(plain),
    written: utf8Of(character),
    lower: utf8Of(changes ? character.toLowerCase() : character),
  };
});
