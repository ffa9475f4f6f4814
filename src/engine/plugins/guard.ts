/** Calls a plug-in's code, and blames what goes wrong on its file and line. */

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { FileError } from "../../support/errors.ts";
import type { PluginFiles } from "../../support/plugin-files.ts";
import { quote } from "../../support/words.ts";

interface Place {
  file: string;
  line?: number;
}

/** The innermost frame of a stack that lies in the plug-in. */
export function placeInStack({ files }: PluginFiles, error: unknown): Place | undefined {
  for (const frame of error instanceof Error ? (error.stack?.split("\n") ?? []) : [])
    for (const file of files) {
      const [, after] = frame.split(frame.includes("file://") ? pathToFileURL(file).href : file);
      const line = /^(?:\?\w+)?:(\d+)/.exec(after ?? "")?.[1];
      if (line) return { file, line: Number(line) };
    }
  return undefined;
}

type Code = (...args: never[]) => unknown;

/** One step or metric of a plug-in. */
export class Guard {
  constructor(
    readonly plugin: PluginFiles,
    readonly name: string,
    /** Where it was defined. */
    private readonly place: Place,
  ) {}

  /** An error at the line where a function starts, as near as its text tells. */
  fault(message: string, code?: Code): FileError {
    const { file, line = 1 } = this.place;
    const below = readFileSync(file, "utf8")
      .split("\n")
      .slice(line - 1)
      .join("\n");
    const at = code ? below.indexOf(String(code)) : -1;
    const faultLine = at < 0 ? line : line + below.slice(0, at).split("\n").length - 1;
    return new FileError(file, `${this.name}${message}`, faultLine);
  }

  call<Args extends unknown[], Result>(role: string, code: (...args: Args) => Result, ...args: Args): Result {
    let result: Result;
    try {
      result = code(...args);
    } catch (error) {
      const message = `'s ${role} threw ${error instanceof Error ? `${error.name}: ${error.message}` : quote(error)}`;
      const place = placeInStack(this.plugin, error);
      throw place ? new FileError(place.file, `${this.name}${message}`, place.line) : this.fault(message, code);
    }
    if (!(result instanceof Promise)) return result;
    result.catch(() => {});
    throw this.fault(`'s ${role} returned a promise, and must return its result. Remove async.`, code);
  }
}

const STORED_ARRAYS = [Float64Array, Float32Array, Int32Array, Uint8Array];

/** The first part of a value that could not cross threads or be saved, in words. */
export function unsavablePart(value: unknown, path = "its result", above = new Set<unknown>()): string | undefined {
  if (["function", "symbol", "bigint"].includes(typeof value)) return `${path} is a ${typeof value}`;
  if (typeof value !== "object" || value === null || STORED_ARRAYS.some((Type) => value instanceof Type))
    return undefined;
  if (above.has(value)) return `${path} refers back to what holds it`;
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype)
    return `${path} is a ${value.constructor?.name ?? "object with no prototype"}`;
  above.add(value);
  for (const [key, part] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    if (typeof part === "number") continue;
    const found = unsavablePart(part, above.size === 1 ? `its result's ${key}` : `${path}.${key}`, above);
    if (found) return found;
  }
  above.delete(value);
  return undefined;
}
