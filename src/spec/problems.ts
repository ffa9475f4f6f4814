/** Turns zod's findings into sentences. */

import * as z from "zod";
import { isRecord } from "../support/collections.ts";
import type { Problem, SpecPath } from "../support/errors.ts";
import { meantFlag } from "../support/likely-guesses.ts";
import { quote, suggest } from "../support/words.ts";
import { FOREIGN_NAMES } from "./foreign-names.ts";

const KINDS: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a mapping of keys to values",
  record: "a mapping of keys to values",
};

/** The hint for a key that is not among `known`. */
export function suggestKey(key: string, known: string[]): string {
  const ours = Object.hasOwn(FOREIGN_NAMES, key) ? FOREIGN_NAMES[key] : [];
  const match = ours.find((name) => known.includes(name));
  if (match) return `That is scikit-learn's name. Did you mean ${match}?${key === "C" ? " It is 1 / (C × rows)." : ""}`;
  const flags = known.map((name) => `--${name}`);
  const meant = meantFlag(`--${key}`, flags);
  if (meant) return `Did you mean ${meant.slice(2)}?`;
  return ours.includes("seed") ? "Set seed at the top of the spec." : suggest(key, known);
}

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  const given = `is ${quote(issue.input)}`;
  switch (issue.code) {
    case "unrecognized_keys":
      // Only here is the schema at hand, so the keys that it knows travel in the message.
      return JSON.stringify(issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : []);
    case "invalid_type":
      return issue.input === undefined
        ? "is missing."
        : `${issue.input === null ? "is empty" : given}, but must be ${KINDS[issue.expected] ?? issue.expected}.`;
    case "invalid_value":
      return issue.input === undefined
        ? "is missing."
        : `${given}, which is not a choice. ${suggest(String(issue.input), issue.values.map(String))}`;
    case "too_small":
      if (typeof issue.input !== "number")
        return issue.minimum === 1 ? "must not be empty." : `needs at least ${issue.minimum} items.`;
      return `${given}, but must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}.`;
    case "too_big":
      if (typeof issue.input !== "number") return `is too long: the most is ${issue.maximum}.`;
      return `${given}, but must be ${issue.inclusive ? "at most" : "below"} ${issue.maximum}.`;
    case "invalid_union": {
      if (!(issue.inst instanceof z.ZodDiscriminatedUnion)) return undefined;
      const key = issue.inst.def.discriminator;
      const choices = [...(issue.inst._zod.propValues[key] ?? [])].map(String);
      const value = isRecord(issue.input) ? issue.input[key] : undefined;
      return value === undefined
        ? `is missing. ${suggest("", choices)}`
        : `is ${quote(value)}, which is not a choice. ${suggest(String(value), choices)}`;
    }
    default:
      return undefined;
  }
}

function flatten(issue: z.core.$ZodIssue, prefix: SpecPath): Problem[] {
  const path = [...prefix, ...(issue.path as SpecPath)];
  if (issue.code === "unrecognized_keys") {
    const known = (JSON.parse(issue.message) as string[]).filter((key) => key !== "type" && key !== "strategy");
    const input = isRecord(issue.input) ? issue.input : {};
    const owner = input.type ?? input.strategy;
    const what = typeof owner === "string" ? `a parameter of ${owner}` : "a known key";
    return issue.keys.map((key) => ({ path: [...path, key], message: `is not ${what}. ${suggestKey(key, known)}` }));
  }
  if (issue.code !== "invalid_union" || issue.errors.length === 0)
    return [{ path, message: issue.message.replace(/([^.?])$/, "$1.") }];
  // Of a union's forms, the one meant is the one whose outer type fits.
  const wrongKind = ([first]: z.core.$ZodIssue[]): boolean =>
    first.path.length === 0 &&
    ((first.code === "invalid_type" && !(first.expected === "int" && typeof issue.input === "number")) ||
      (first.code === "invalid_value" && typeof issue.input !== "string") ||
      (first.code === "invalid_union" && first.errors.every(wrongKind)));
  const meant = issue.errors.find((errors) => !wrongKind(errors)) ?? issue.errors[0];
  return meant.flatMap((inner) => flatten(inner, path));
}

/** Parses a value, giving either its data or every problem with it. */
export function parseWith<T>(
  schema: z.ZodType<T>,
  value: unknown,
  prefix: SpecPath = [],
): { data?: T; problems: Problem[] } {
  const result = schema.safeParse(value, { error: describeIssue, reportInput: true, jitless: true });
  return result.success
    ? { data: result.data, problems: [] }
    : { problems: result.error.issues.flatMap((issue) => flatten(issue, prefix)) };
}

export const PLUGIN_HINT = "If a plug-in adds it, pass that with --plugin FILE.";
