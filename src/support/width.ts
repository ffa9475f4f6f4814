/** Text that has a column for each code unit. The characters past ASCII are those that reports themselves use. */
const NARROW = /^[ -~─…±→²≥≤×−]*$/;

/** The terminal columns that a text takes. string-width is slow to load, so it waits for a text that needs it. */
export function displayWidth(text: string): number {
  return NARROW.test(text) ? text.length : (require("string-width") as typeof import("string-width")).default(text);
}
