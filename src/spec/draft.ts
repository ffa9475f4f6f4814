/** A spec before validation, which remembers where each part came from: a place in a file, or a flag. */

import type { DataHome } from "../datasets/catalogue/locate.ts";
import { asList, isRecord } from "../support/collections.ts";
import { formatPath, InputError, type Problem, SpecError, type SpecPath } from "../support/errors.ts";

function startsWith(path: SpecPath, prefix: SpecPath): boolean {
  return prefix.every((part, i) => part === path[i]);
}

export class Draft {
  /** Whether there is no spec in which a user could set a key. */
  isOfFlags = false;
  private readonly flags: { path: SpecPath; flag: string }[] = [];

  constructor(
    readonly value: Record<string, unknown>,
    /** Where the spec finds its data, and its name if it gives none. */
    readonly home: DataHome & { name: string },
    /** `file:line:column` for a path. */
    private readonly position?: (path: SpecPath) => string,
  ) {}

  /** The start of a spec that a command makes of its flags. */
  static ofFlags(model: string, name: string): Draft {
    const draft = new Draft({ model: { type: model } }, { folder: ".", name });
    draft.isOfFlags = true;
    return draft;
  }

  /** Sets a value on behalf of a flag; undefined removes it. */
  set(path: SpecPath, value: unknown, flag: string): void {
    if (path.some((part) => part === "__proto__")) throw new InputError(`${flag}  __proto__ is not a key of a spec.`);
    let holder = this.value;
    path.slice(0, -1).forEach((part, i) => {
      const next = Object.hasOwn(holder, part) ? holder[part] : undefined;
      const index = path[i + 1];
      if (Array.isArray(next) && (typeof index !== "number" || index > next.length)) {
        const at = formatPath(path.slice(0, i + 1));
        throw new InputError(`${flag}  ${at} is a list of ${next.length}. Say which item, as in ${at}[0].`);
      }
      // A copy, because YAML aliases make two places share one object.
      // A label that is given by its column alone keeps that when it gets a rule.
      const isLabel = formatPath(path.slice(0, i + 1)) === "dataset.label" && next !== undefined;
      const fresh = typeof index === "number" ? [] : isLabel ? { column: next } : {};
      holder[part] = Array.isArray(next) ? [...next] : isRecord(next) ? { ...next } : fresh;
      holder = holder[part] as Record<string, unknown>;
    });
    const key = path[path.length - 1];
    if (value !== undefined) holder[key] = value;
    else if (Array.isArray(holder)) holder.splice(Number(key), 1);
    else delete holder[key];
    this.attribute(path, flag);
  }

  /** Says that faults at or under a path are to be blamed on a flag. */
  attribute(path: SpecPath, flag: string): void {
    this.flags.unshift({ path, flag });
  }

  /** The transforms and models as written, with those inside ensembles, whether valid or not. */
  steps(): { path: SpecPath; step: Record<string, unknown> }[] {
    const listed = (["transforms", "model"] as const).flatMap((key) =>
      asList(this.value[key]).map((step, i) => ({ step, path: Array.isArray(this.value[key]) ? [key, i] : [key] })),
    );
    const members = listed.flatMap(({ step, path }) =>
      isRecord(step) && Array.isArray(step.of)
        ? step.of.map((member: unknown, i) => ({ step: member, path: [...path, "of", i] }))
        : [],
    );
    return [...listed, ...members].flatMap(({ step, path }) => (isRecord(step) ? [{ step, path }] : []));
  }

  /** An error with its faults at spec paths, if it has any, turned into messages that say where in the draft they are. */
  placed(error: unknown): unknown {
    return error instanceof SpecError ? this.explain(error.problems) : error;
  }

  /** One line for each problem, saying where it is. */
  explain(problems: Problem[]): InputError {
    const lines = problems.map(({ path, message }) => {
      const flag = this.flags.find((entry) => startsWith(path, entry.path))?.flag;
      if (flag && !flag.startsWith("--set")) return `${flag} ${message}`;
      const place = flag ?? this.position?.(path);
      return `${place ? `${place}  ` : ""}${formatPath(path) || "The spec"} ${message}`;
    });
    return new InputError([...new Set(lines)]);
  }
}
