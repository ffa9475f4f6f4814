import { host } from "./host.ts";

export type SpecPath = (string | number)[];

/** A fault in a spec. The path lets the command layer name the file, line and column, or the flag. */
export interface Problem {
  path: SpecPath;
  /** Continues a sentence whose subject is the path: "must be at least 1". */
  message: string;
}

/** Every fault that mlrun reports. Its message is the one that the command prints. */
export class MlrunError extends Error {
  override name = "MlrunError";
}

/** Something that the user can put right. It is shown as its message alone, with no stack trace. */
export class InputError extends MlrunError {
  /** A message of several lines is given as a list. Any other line break comes from a name, and is shown as an escape. */
  constructor(message: string | string[], options?: ErrorOptions) {
    const lines = [message].flat().map((line) => line.replaceAll("\n", "\\n"));
    super(lines.join("\n"), options);
  }

  get lines(): string[] {
    return this.message.split("\n");
  }
}

/** The work was stopped on request. It has the name that Node gives to such errors. */
export class InterruptedError extends MlrunError {
  override name = "AbortError";
}

export function asMlrunError(error: unknown): MlrunError {
  if (error instanceof MlrunError) return error;
  const detail = error instanceof Error ? (host.setting("MLRUN_DEBUG") ? error.stack : error.message) : error;
  return new MlrunError(`mlrun stopped on an unexpected error: ${detail}\nSet MLRUN_DEBUG=1 to see where it arose.`, {
    cause: error,
  });
}

/** A fault in a file's content. */
export class FileError extends InputError {
  constructor(
    file: string,
    /** Continues a sentence whose subject is the file. */
    readonly fault: string,
    line?: number,
  ) {
    super(`${placeIn(file, line)}  ${fault}`);
  }
}

/** Faults that belong to places in the spec, found in code that does not know where the spec came from. */
export class SpecError extends InputError {
  constructor(readonly problems: Problem[]) {
    super(problems.map(({ path, message }) => `${formatPath(path)} ${message}`));
  }
}

export function specError(path: SpecPath, message: string): SpecError {
  return new SpecError([{ path, message }]);
}

export function formatPath(path: SpecPath): string {
  return path.map((part, i) => (typeof part === "number" ? `[${part}]` : i === 0 ? part : `.${part}`)).join("");
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EBUSY: "another program has it open",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would pass the size limit",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is a file, not a folder",
  EEXIST: "a file is in the way",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "its symbolic links form a loop",
};

/** The cause of an error in plain words. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[errorCode(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
}

/** An error as plain data, since a thread boundary strips classes and fields. */
export interface PackedError {
  message: string;
  input: boolean;
  problems?: Problem[];
  /** Of a FileError. */
  fault?: string;
  stack?: string;
}

export function packError(error: unknown): PackedError {
  if (error instanceof RangeError && /allocation failed|memory/i.test(error.message)) {
    return { message: `out of memory (${error.message}). Use fewer rows, columns or cores.`, input: true };
  }
  return {
    message: error instanceof Error ? error.message : String(error),
    input: error instanceof InputError,
    problems: error instanceof SpecError ? error.problems : undefined,
    fault: error instanceof FileError ? error.fault : undefined,
    stack: error instanceof Error ? error.stack : undefined,
  };
}

export function unpackError({ message, input, problems, fault, stack }: PackedError): Error {
  if (problems) return new SpecError(problems);
  if (fault !== undefined) return Object.assign(new FileError("", fault), { message, stack });
  return Object.assign(input ? new InputError(message.split("\n")) : new Error(message), { stack });
}

/** A path as messages show it: relative, if it is under the current folder. */
export function shownPath(file: string): string {
  if (file.endsWith(SPOOLED_INPUT)) return "standard input";
  return host.nearPath(file);
}

export function placeIn(file: string, line?: number): string {
  return line === undefined ? shownPath(file) : `${shownPath(file)}:${line}`;
}

export function readFailure(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const code = errorCode(error);
  if (code === "Z_BUF_ERROR")
    return new FileError(file, "is truncated: its compressed data ends early. Download or copy it again.");
  if (code?.startsWith("Z_"))
    return new FileError(file, `is damaged (gzip: ${causeOf(error)}). Download or copy it again.`);
  return new FileError(file, `cannot be read: ${causeOf(error)}.`);
}

/** The name of the file that holds a copy of what was piped in. */
export const SPOOLED_INPUT = "mlrun-standard-input";

/** For an action whose failure only means that there is no answer, such as reading a file that may be gone. */
export function orUndefined<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Runs an action on a file, and words its failure for the user. */
export function onFile<T>(file: string, failure: (file: string, error: unknown) => Error, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw failure(file, error);
  }
}

export class NewerFormatError extends InputError {
  constructor(file: string, version: number, newestKnown: number) {
    super(`${file} is of format version ${version}, and this mlrun reads up to ${newestKnown}. Upgrade mlrun.`);
  }
}
