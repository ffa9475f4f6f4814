import type { Command } from "commander";
import { examples, type Flags, withPluginFlag } from "./terminal/flags.ts";
import { printJson } from "./terminal/output.ts";
import { withPlugins } from "./terminal/session.ts";

export function addSchema(program: Command): void {
  withPluginFlag(program.command("schema"))
    .description("print the spec's JSON Schema, for editors")
    .addHelpText("after", examples("mlrun schema > mlrun.schema.json"))
    .action(async (flags: Flags<unknown>) =>
      printJson(await withPlugins(flags, (await import("../spec/reference.ts")).specJsonSchema)),
    );
}
