/** Text for HTML and XML. Whatever the text holds stays text. */

import { printableLines } from "../../support/words.ts";

export function escapeMarkup(text: string): string {
  return printableLines(text)
    .replace(/[\ufffe\uffff]/g, "")
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
