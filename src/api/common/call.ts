import { requirePackage } from "../../support/package.ts";
import { checkOptions, type OPTION_NAMES } from "./arguments.ts";
import type { CallOptions } from "./options.ts";
import { Session } from "./session.ts";

/** A call from a program. Its result is plain data: what `--json` would print, parsed. */
export async function libraryCall<T>(
  use: keyof typeof OPTION_NAMES,
  options: CallOptions,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  requirePackage();
  checkOptions(use, options);
  return JSON.parse(JSON.stringify(await new Session(options).run(work)));
}
