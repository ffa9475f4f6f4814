/** Helpers for the wording of messages. */

import damerauLevenshtein from "damerau-levenshtein";
import { displayWidth } from "./width.ts";

export function closest(word: string, choices: readonly string[]): string | undefined {
  const plain = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[-_ ]/g, "");
  const target = plain(word);
  let best: string | undefined;
  let least = Math.floor(target.length / 3) + 1 + Number(target.length === 2);
  for (const choice of choices) {
    const distance = damerauLevenshtein(target, plain(choice)).steps;
    if (distance < least) [best, least] = [choice, distance];
  }
  return best ?? (target.length >= 3 ? choices.find((choice) => plain(choice).includes(target)) : undefined);
}

/** "Did you mean x?" when a choice is close, or else the choices. */
export function suggest(word: string, choices: readonly string[]): string {
  const match = closest(word, choices);
  if (match !== undefined) return `Did you mean ${printable(match)}?`;
  return choices.length > 0 ? `Choose from ${listSome(choices, 16)}.` : "There are none to choose from.";
}

export function listSome(items: readonly (string | number)[], most = 8): string {
  const shown = items.slice(0, most).map((item) => printable(clip(String(item), 40)));
  return shown.join(", ") + (items.length > most ? ` and ${grouped(items.length - most)} more` : "");
}

/** As in a sentence: "a, b and c". */
export function listed(items: string[], last = "and"): string {
  return items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${last} ${items.at(-1)}`;
}

export function clip(text: string, width: number): string {
  // Half of a character that takes two code units would be no text.
  return text.length > width ? `${text.slice(0, width - 1).replace(/\p{Surrogate}$/u, "")}…` : text;
}

/** For names that differ at their ends. */
export function clipMiddle(text: string, width: number): string {
  const start = Math.floor(width / 3);
  return text.length > width ? `${text.slice(0, start)}…${text.slice(text.length - (width - start - 1))}` : text;
}

export function quote(value: unknown): string {
  return clip(typeof value === "bigint" ? String(value) : (JSON.stringify(value) ?? String(value)), 60);
}

/** An integer with thousands separators. Intl would do it, but costs 15 ms of start-up. */
export function grouped(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(amount)} ${amount === 1 ? noun : plural}`;
}

export function byteSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const value = bytes / 1000 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${units[power]}`;
}

/** Makes control characters visible, so that text from a file cannot drive the terminal or break a line. */
export function printable(text: string): string {
  return printableLines(text).replaceAll("\n", "\\n");
}

/** The same for a text whose line breaks are meant. */
export function printableLines(text: string): string {
  return text.replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === "\t" ? " " : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Text that is safe as a file name on every system: never a path, a hidden file or a Windows device. */
export function slug(text: string, width = 60): string {
  const name = text
    .replace(/[^\p{L}\p{N}_.+-]+/gu, "-")
    .slice(0, width)
    .replace(/^[.-]+|[.-]+$/g, "");
  return name === "" || /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name) ? `_${name}` : name;
}

/** Breaks a paragraph between words. */
export function wrap(text: string, width: number, indent = ""): string {
  const lines = [""];
  for (const word of printable(text).split(" ")) {
    const last = lines.length - 1;
    if (lines[last].trim() !== "" && displayWidth(`${lines[last]} ${word}`) > width) lines.push(indent + word);
    else lines[last] += lines[last] === "" ? word : ` ${word}`;
  }
  return lines.join("\n");
}

/** Each paragraph starts a line, and keeps its own line breaks. */
export function paragraphs(texts: string[], width: number, indent = "  "): string {
  return texts.join("\n").replace(/[^\n]+/g, (line) => wrap(line, width, indent));
}
