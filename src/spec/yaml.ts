/** Reads spec files. */

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { detectEncoding } from "../datasets/files/text.ts";
import { isRecord, unique } from "../support/collections.ts";
import { causeOf, FileError, InputError, readFailure, type SpecPath, shownPath } from "../support/errors.ts";
import { LIMITS } from "../support/limits.ts";
import { packagePath } from "../support/package.ts";
import { byteSize, suggest } from "../support/words.ts";
import { Draft } from "./draft.ts";

export const SPEC_FILE = /\.ya?ml$/i;

export function specsIn(folder: string): string[] {
  return existsSync(folder) && statSync(folder).isDirectory()
    ? readdirSync(folder).filter((name) => SPEC_FILE.test(name))
    : [];
}

/** Looks in the current folder, then in ./experiments, then among the shipped specs. The extension may be left out. */
export function findSpec(name: string): string {
  const folders = [".", "experiments", packagePath("experiments")];
  const candidates = folders.flatMap((folder) => ["", ".yaml", ".yml"].map((ending) => resolve(folder, name + ending)));
  const found = candidates.find((path) => existsSync(path) && !statSync(path).isDirectory());
  if (found) return found;
  const known = unique([dirname(name), ...folders].flatMap(specsIn));
  const stems = known.map((file) => file.replace(SPEC_FILE, ""));
  const hint = suggest(basename(name).replace(SPEC_FILE, ""), stems);
  throw new InputError(
    `There is no spec ${name} here, in ${join(".", "experiments")} or among the shipped ones. ${hint}`,
  );
}

async function readText(file: string): Promise<string> {
  let bytes: Buffer;
  try {
    const { size } = statSync(file);
    if (size > LIMITS.specBytes)
      throw new FileError(
        file,
        `is ${byteSize(size)}, and a spec may be at most ${byteSize(LIMITS.specBytes)}. Is it a data file? Try \`mlrun init\` on it.`,
      );
    bytes = readFileSync(file);
  } catch (error) {
    throw readFailure(file, error);
  }
  const encoding = detectEncoding(bytes);
  const text = encoding === "utf-8" ? bytes.toString() : (await import("iconv-lite")).default.decode(bytes, encoding);
  return text.replace(/^\ufeff/, "").replace(/\r\n?/g, "\n");
}

/** The offset of the key or item at a path, or of the nearest thing that holds it. */
function offsetOf(document: Document, path: SpecPath): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const part of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(part))
      : undefined;
    node = pair ? pair.value : isSeq(node) && typeof part === "number" ? node.items[part] : undefined;
    const marked = pair?.key ?? node;
    if (!isNode(marked)) break;
    offset = marked.range?.[0] ?? offset;
  }
  return offset;
}

/** Bounds depth and size with aliases expanded, which also stops an alias that holds itself. */
function checkExtent(value: unknown, budget = { values: LIMITS.specBytes }, depth = 0): void {
  if (depth > LIMITS.yamlDepth) throw new Error(`it is nested more than ${LIMITS.yamlDepth} deep`);
  if (--budget.values < 0) throw new Error("its aliases expand too far");
  if (typeof value === "object" && value !== null)
    for (const item of Object.values(value)) checkExtent(item, budget, depth + 1);
}

/** Refuses runs of opening brackets or dashes before the parser recurses into them. */
function checkBrackets(text: string): void {
  let depth = 0;
  for (const character of text.replace(/"[^"\n]*"|#.*/g, "")) {
    depth = Math.max(0, depth + Number("[{".includes(character)) - Number("]}".includes(character)));
    if (depth > 4 * LIMITS.yamlDepth) break;
  }
  if (depth > 4 * LIMITS.yamlDepth || /(?:[-?] +){128}/.test(text))
    throw new Error(`it is nested more than ${LIMITS.yamlDepth} deep`);
}

/** Parses YAML as plain data. `source` names it in messages. */
export function parseYaml(text: string, source: string): { value: unknown; position: (path: SpecPath) => string } {
  const lineCounter = new LineCounter();
  const at = (offset: number): string =>
    `${source}:${lineCounter.linePos(offset).line}:${lineCounter.linePos(offset).col}`;
  try {
    checkBrackets(text);
    const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "silent" });
    const faults = [...document.errors, ...document.warnings].slice(0, 10);
    if (faults.length > 0)
      throw new InputError(faults.map(({ pos, message }) => `${at(pos[0])}  is not valid YAML: ${message}`));
    const value: unknown = document.toJS({ maxAliasCount: LIMITS.yamlAliases });
    checkExtent(value);
    return { value, position: (path) => at(offsetOf(document, path)) };
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`${source}  cannot be read as a spec: ${causeOf(error)}.`);
  }
}

export async function readSpec(name: string): Promise<Draft> {
  const file = findSpec(name);
  const { value, position } = parseYaml(await readText(file), shownPath(file));
  if (!isRecord(value))
    throw new FileError(
      file,
      `${value === null ? "is empty" : "is not a spec"}. A spec is a YAML mapping with at least dataset and model.`,
    );
  return new Draft(value, { folder: dirname(file), name: basename(file).replace(/\.\w+$/, "") }, position);
}
