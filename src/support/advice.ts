/**
 * Advice that can be pasted. A message gives a setting as a spec would have it, `dataset.types: { "age": text }`. Under a
 * command that has no spec, `asFlags` turns each such setting into the flag that does the same.
 */

import { host } from "./host.ts";

const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const LIST = String.raw`\[(?:${STRING}|[^\]"])*\]`;
const WORD = String.raw`[\w/-]+`;
const BY_COLUMN = String.raw`\{ (?<column>${STRING}): (?<own>${STRING}|${WORD}) \}`;
const SETTING = new RegExp(
  String.raw`\b(?<key>dataset(?:\.\w+)+|split\.\w+|task|filters): (?<value>${BY_COLUMN}|${LIST}|${STRING}|\d+\.\d+|${WORD})(?:,|\.$)?`,
  "gm",
);

/** Names are never shortened here, as they are in the rest of a message. */
export function columnSetting(key: string, column: string, value: string): string {
  return `dataset.${key}: { ${JSON.stringify(column)}: ${value} }`;
}

export function listSetting(key: string, values: (string | number | boolean)[]): string {
  return `dataset.${key}: [${values.map((value) => JSON.stringify(value)).join(", ")}]`;
}

/** A whole split. Only the names of columns are in quotes. */
export function splitSetting(split: Record<string, unknown>): string {
  const pairs = Object.entries(split).map(
    ([key, value]) => `${key}: ${key === "strategy" ? value : JSON.stringify(value)}`,
  );
  return `split: { ${pairs.join(", ")} }`;
}

function shellWord(text: string): string {
  if (/^[\w./=:,-]+$/.test(text)) return text;
  return host.isWindows ? `"${text.replaceAll('"', '\\"')}"` : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A flag that takes names with commas between, which cannot hold every name. One with a line break could not be pasted. */
function listFlag(flag: string, names: unknown[]): string | undefined {
  const fits = names.every(
    (name) => typeof name === "string" && /^[^\s,-]([^,]*[^\s,])?$/.test(name) && !/\p{Cc}/u.test(name),
  );
  return fits ? `${flag} ${shellWord(names.join(","))}` : undefined;
}

function flagFor({ key, value, column, own }: Record<string, string>): string {
  if (key === "task") return `--task ${value}`;
  // --ignore adds to earlier ones, where --set would replace them.
  const ignoring =
    key === "dataset.ignore" && value.startsWith('["') ? listFlag("--ignore", JSON.parse(value)) : undefined;
  if (ignoring) return ignoring;
  if (column === undefined) {
    const loneMark = /^"([.,;|])"$/.exec(value)?.[1];
    // With no spaces in it, a flag is not broken over two lines of a terminal.
    const compact = value.replace(new RegExp(`(${STRING})|(?<!:) `, "g"), "$1");
    return `--set ${shellWord(`${key}=${loneMark ?? compact}`)}`;
  }
  const plainName = /^"([a-z_][\w -]*\w|[a-z])"$/i.exec(column)?.[1];
  return `--set ${shellWord(`${key}.${plainName ?? column}=${own}`)}`;
}

const SPLIT = new RegExp(String.raw`\bsplit: (\{ (?:${STRING}|[^"}])* \})(?:,|\.$)?`, "gm");
const SPLIT_COLUMNS = new RegExp(`(group|column): (${STRING}|${LIST})`);

/** `auto` has --group and --time, which make just these splits. */
function splitFlag(split: string, hasOwnFlags: boolean): string {
  const [, key, names] = (hasOwnFlags && SPLIT_COLUMNS.exec(split)) || [];
  const columns: unknown = key && JSON.parse(names);
  // A flag cannot tell a list of one column from the column.
  const isLoneList = Array.isArray(columns) && columns.length === 1;
  const own = key && !isLoneList && listFlag(key === "group" ? "--group" : "--time", [columns].flat());
  return own || `--set ${shellWord(`split=${split}`)}`;
}

/** A comma or a last full stop after a setting is dropped, so that it is not pasted with the flag. */
export function asFlags(message: string, hasSplitFlags = false): string {
  const flagged = message
    .replace(SETTING, (...match) => flagFor(match.at(-1)))
    .replace(SPLIT, (_, split) => splitFlag(split, hasSplitFlags));
  return flagged.replace(/\b([Ss])et --/g, (_, initial) => `${initial === "S" ? "Add" : "add"} --`);
}

/** A message, and apart from it the flag that it ends with, so that the flag can be kept in one piece. */
export function withLastFlag(message: string): { text: string; flag?: string } {
  const [, text = message, flag] = /^(.*?) (--\w+ (?:'[^']*'|"[^"]*"|\S+))$/.exec(message) ?? [];
  return { text, flag };
}
