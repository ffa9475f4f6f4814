import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "./errors.ts";

/**
 * Found by search, because this code runs both from src/ (in tests) and from a bundle in dist/. Undefined if it has been
 * copied into an application's own bundle, away from its files.
 */
function findRoot(): string | undefined {
  if (!import.meta.url?.startsWith("file:")) return undefined;
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && dirname(folder) !== folder) folder = dirname(folder);
  return existsSync(join(folder, "dist", "kernels.wasm")) ? folder : undefined;
}

const root = findRoot();

/** Refuses to go on without mlrun's own folder, and returns it. */
export function requirePackage(): string {
  if (root !== undefined) return root;
  throw new InputError(
    'mlrun has been bundled into this program, away from the files that it needs. Mark it as external, as in esbuild --external:mlrun. To predict with a saved model, import "mlrun/predict" instead, which can be bundled.',
  );
}

export function packagePath(...parts: string[]): string {
  return join(requirePackage(), ...parts);
}

export const VERSION: string = root ? JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version : "";
