import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { causeOf, errorCode, InputError } from "./errors.ts";

/** Matches the names that `temporaryName` gives, so that those left by a killed process can be cleared away. */
export const TEMPORARY = /\.\d+\.mlrun-tmp$/;

export function temporaryName(file: string): string {
  return `${file}.${process.pid}.mlrun-tmp`;
}

export function writeFailure(file: string, error: unknown): InputError {
  const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(errorCode(error) ?? "");
  return new InputError(
    `Cannot write ${file}: ${causeOf(error)}. ${full ? "Free some space and run the same command again." : "Choose another place for it."}`,
  );
}

/** Writes a file that appears whole or not at all, and the folders above it. Returns its size. */
export function writeWhole(file: string, content: string | Uint8Array): number {
  const temporary = temporaryName(file);
  try {
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(temporary, content);
      renameSync(temporary, file);
    } catch (error) {
      rmSync(temporary, { force: true });
      throw error;
    }
  } catch (error) {
    throw writeFailure(file, error);
  }
  return Buffer.byteLength(content);
}
