/** Tells the text of a footnote. */

import { parseDate } from "../../support/dates.ts";

const OPENING =
  /^([*†‡#©`]|[([]?\w{1,2}[)\]] |\d{1,2}\.? \p{L}|(sources?|notes?|footnotes?|nb|quelle|fuente|copyright|(last )?updated|generated|downloaded|data (source|from|as of|extracted))\b|https?:)/iu;

export function isNoteOpening(text: string): boolean {
  return OPENING.test(text) && !parseDate(text);
}

/** Three words or more. Only a word's last letter can start a match, so a long word costs no more than its length. */
export function isSentence(text: string): boolean {
  return /\p{L}[^\s\p{L}]* +\S+ +\S/u.test(text) && !parseDate(text);
}
