import type { RunOptions } from "../../api/common/options.ts";
import type { Draft } from "../../spec/draft.ts";
import type { Flags } from "./flags.ts";
import { inTerminal } from "./session.ts";

/** `experiment` and `grid`, which differ only in where their spec comes from. */
export function runInTerminal(sourceOf: () => Promise<string | Draft>, flags: Flags<RunOptions>): Promise<void> {
  return inTerminal(flags, async (session, status) => {
    const source = await sourceOf();
    const { runSpec } = await import("../../api/run.ts");
    const { printResult } = await import("./results.ts");
    const result = await runSpec(source, flags, session);
    status.clear();
    return printResult(result, flags.json ?? false, status);
  });
}
