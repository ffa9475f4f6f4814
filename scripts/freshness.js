import { existsSync, statSync } from "node:fs";

/** Whether a file was built after the last change to all its sources. */
export function isCurrent(built, sources) {
  return existsSync(built) && sources.every((file) => statSync(file).mtimeMs < statSync(built).mtimeMs);
}
