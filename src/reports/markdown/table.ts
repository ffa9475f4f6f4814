import { printableLines } from "../../support/words.ts";
import { numericColumns } from "../wording/tables.ts";

export function markdownText(text: string): string {
  return printableLines(text)
    .replace(/[\\`*_[\]<>|&#~]/g, "\\$&")
    .replaceAll("\n", " ");
}

export function markdownTable(cells: string[][]): string {
  const [head, ...body] = cells.map((row) => row.map(markdownText));
  return [head, numericColumns(cells).map((numeric) => (numeric ? "---:" : "---")), ...body]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}
