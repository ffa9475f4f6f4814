/** Tells the text of a footnote. */

import { parseDate } from "../../support/dates.ts";

const OPENING =
  /^([*†‡#©`]|[([]?\w{1,2}[)\]] |\d{1,2}\.? \p{L}|(sources?|notes?|footnotes?|nb|quelle|fuente|copyright|(last )?updated|generated|downloaded|data (source|from|as of|extracted))\b|https?:)/iu;

export function isNoteOpening(text: string): boolean {
  return OPENING.test(text) && !parseDate(text);
}

/** Three words or more. */
export function isSentence(text: string): boolean {
  return /\p{L}\S* +\S+ +\S/u.test(text) && !parseDate(text);
}
