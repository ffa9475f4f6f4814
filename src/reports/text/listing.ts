/** What `mlrun list` and `mlrun data list` show. */

import { settingText } from "../../evaluation/comparison/names.ts";
import type { Item } from "../../spec/reference.ts";
import { wrap } from "../../support/words.ts";
import { sections } from "../wording/sections.ts";
import { textTable } from "./table.ts";

function hanging(name: string, text: string, indent: number, column: number, width: number): string {
  const margin = " ".repeat(column);
  return `${" ".repeat(indent)}${name.padEnd(column - indent - 1)} ${wrap(text, width - column).replaceAll("\n", `\n${margin}`)}`.trimEnd();
}

export function listingText(listing: Record<string, Item[]>, detailed: boolean, width: number): string {
  const column = 28;
  const itemText = ({ name, description, parameters = [] }: Item): string[] => {
    const defaults = parameters.map((key) =>
      key.default === undefined ? key.name : `${key.name}=${settingText(key.default)}`,
    );
    const detail = parameters.map((key) => {
      const usual = key.default === undefined ? "" : `; default ${settingText(key.default)}`;
      return hanging(key.name, `${key.description} [${key.values}${usual}]`, 4, column, width);
    });
    return [
      hanging(name, description, 2, column, width),
      ...(detailed ? detail : defaults.length > 0 ? [hanging("", defaults.join(" "), 2, column, width)] : []),
    ];
  };
  return sections(
    ...Object.entries(listing).map(([kind, items]) =>
      [`${kind[0].toUpperCase()}${kind.slice(1)}`, ...items.flatMap(itemText)].join("\n"),
    ),
  );
}

export function datasetsText(
  { dataDir, datasets }: { dataDir: string; datasets: { name: string; folder: string | null; description: string }[] },
  width: number,
): string {
  const rows = datasets.map(({ name, folder, description }) => [name, folder ? "yes" : "no", description]);
  return sections(textTable([["name", "here", "what it is"], ...rows], { width, clip: 56 }), `Data folder: ${dataDir}`);
}
