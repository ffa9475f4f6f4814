import { asList, isRecord } from "../support/collections.ts";
import { InputError, orUndefined, type SpecPath } from "../support/errors.ts";
import { holderOf } from "./axes.ts";
import type { Draft } from "./draft.ts";
import { specSchema } from "./schema.ts";
import { parseYaml } from "./yaml.ts";

/** A part of a path: a name in double quotes, as one with a dot must be, or whatever stands between dots and brackets. */
const PATH_PART = /"(?:[^"\\]|\\.)*"|[^.[\]]+/g;
const ASSIGNMENT = /^((?:"(?:[^"\\]|\\.)*"|[^=])*)=(.*)$/s;

function parsePath(text: string): SpecPath {
  const grid = /^((?:tune\.)?grid)\.(.+)$/.exec(text);
  if (grid) return [...grid[1].split("."), grid[2]];
  return (text.match(PATH_PART) ?? []).map((part) => {
    if (/^\d+$/.test(part)) return Number(part);
    return part.startsWith('"') ? String(orUndefined(() => JSON.parse(part)) ?? part) : part;
  });
}

/** YAML gives most punctuation a meaning, but a lone mark can only be a delimiter or the like. Only ~ is still null. */
const LONE_MARK = /^[\t !-/:-@[-`{-}]$/;

function parseValue(text: string, flag: string): unknown {
  if (LONE_MARK.test(text)) return text;
  if (text === "\\t") return "\t";
  const isList = /^[^[{"']*,/.test(text);
  if (!isList) return parseYaml(text, flag).value ?? undefined;
  const hasBrackets = /[[{]/.test(text);
  try {
    return parseYaml(`[${text}]`, flag).value;
  } catch (error) {
    if (hasBrackets) throw error;
    return flagValues(text);
  }
}

/**
 * Applies `--set path=value`. The value is YAML, and null removes the key. A path may also start at a step's type or
 * id, as a grid key does; it then takes the place of that grid key.
 */
export function applyOverride(draft: Draft, assignment: string): void {
  const flag = `--set ${assignment}`;
  const [, written = "", text = ""] = ASSIGNMENT.exec(assignment) ?? [];
  const key = written.trim();
  const path = parsePath(key);
  if (path.length === 0) throw new InputError(`${flag}  needs the form path=value, as in --set knn.k=3.`);
  const value = parseValue(text, flag);
  const steps =
    path[0] in specSchema().shape
      ? []
      : draft.steps().filter(({ step }) => step.id === path[0] || step.type === path[0]);
  if (steps.length === 0 || path.length < 2) {
    // A single model may be written as the first of a list.
    const single = path[0] === "model" && path[1] === 0 && !Array.isArray(draft.value.model);
    draft.set(single ? ["model", ...path.slice(2)] : path, value, flag);
    return;
  }
  if (isRecord(draft.value.grid) && key in draft.value.grid) draft.set(["grid", key], undefined, flag);
  for (const { step, path: at } of steps)
    draft.set([...at, ...asList(holderOf(step.type, String(path[1]))), ...path.slice(1)], value, flag);
}

/** A flag's text as a spec value: numbers and booleans become such. */
export function flagValue(text: string): string | number | boolean {
  const trimmed = text.trim();
  if (trimmed === "true" || trimmed === "false") return trimmed === "true";
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(trimmed) ? Number(trimmed) : trimmed;
}

/** A comma-separated flag as one value or a list. */
export function flagValues(text: string): unknown {
  const values = text.split(",").map(flagValue);
  return values.length === 1 ? values[0] : values;
}

/** Applies `--ignore`, on top of what the spec already ignores. */
export function applyIgnore(draft: Draft, columns: string | string[] | undefined): void {
  if (columns === undefined) return;
  const { dataset } = draft.value;
  const named = typeof columns === "string" ? columns.split(",").map((name) => name.trim()) : columns;
  draft.set(["dataset", "ignore"], [...asList(isRecord(dataset) ? dataset.ignore : undefined), ...named], "--ignore");
}
