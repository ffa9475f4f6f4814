import type { Command } from "commander";
import { examples, type Flags, withPluginFlag } from "./terminal/flags.ts";
import { print, printJson, terminalWidth } from "./terminal/output.ts";
import { withPlugins } from "./terminal/session.ts";

export function addList(program: Command): void {
  withPluginFlag(program.command("list"))
    .summary("show the models, transforms, splits and more")
    .description("Shows what a spec can use, with defaults. Name a kind or an item to see each parameter's meaning.")
    .argument("[topic]", "a kind, such as models, or one item, such as knn")
    .option("--json", "print JSON in place of text")
    .addHelpText("after", examples("mlrun list", "mlrun list transforms", "mlrun list knn"))
    .action(async (topic: string | undefined, flags: Flags<unknown>) => {
      const { listItems } = await import("../api/list.ts");
      const { listingText } = await import("../reports/text/listing.ts");
      const items = await withPlugins(flags, () => listItems(topic));
      if (flags.json) printJson(items);
      else print(listingText(items, Boolean(topic), terminalWidth()));
    });
}
