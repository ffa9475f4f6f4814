import type { Command } from "commander";
import type { DataOptions } from "../api/common/options.ts";
import { printable } from "../support/words.ts";
import { examples, type Flags, withDataFlags } from "./terminal/flags.ts";
import { print, printJson, terminalWidth } from "./terminal/output.ts";
import { Status } from "./terminal/status.ts";

async function list(flags: Flags<DataOptions>): Promise<void> {
  const { listDatasets } = await import("../api/data.ts");
  const { datasetsText } = await import("../reports/text/listing.ts");
  const listing = listDatasets(flags);
  if (flags.json) printJson(listing);
  else print(datasetsText(listing, terminalWidth()));
}

async function fetchSome(names: string[], flags: Flags<DataOptions>): Promise<void> {
  const { fetchDatasets } = await import("../api/data.ts");
  const status = new Status(flags.quiet);
  const datasets = [];
  try {
    for await (const { name, folder, credit } of fetchDatasets(names, {
      ...flags,
      onProgress: (progress) => status.follow(progress),
    })) {
      status.clear();
      datasets.push({ name, folder });
      if (!flags.json) print(`${name} is in ${printable(String(folder))}\n  ${credit}`);
    }
  } finally {
    status.clear();
  }
  if (flags.json) printJson({ datasets });
}

export function addData(program: Command): void {
  const data = program
    .command("data")
    .summary("list and fetch catalogue datasets")
    .description("Lists and fetches the datasets that a spec can name.")
    .addHelpText("after", examples("mlrun data list", "mlrun data fetch cifar100 adult"));
  withDataFlags(
    data.command("list", { isDefault: true }).description("show each dataset, and whether it is here"),
  ).action(list);
  withDataFlags(
    data
      .command("fetch")
      .description("download datasets that are not here yet")
      .argument("<name...>", "catalogue names"),
  ).action(fetchSome);
}
