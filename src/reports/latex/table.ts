import { printableLines } from "../../support/words.ts";
import { numericColumns } from "../wording/tables.ts";

const LATEX_NAMES: Record<string, string> = {
  "\\": "backslash",
  "~": "asciitilde",
  "^": "asciicircum",
  "<": "less",
  ">": "greater",
  "|": "bar",
};

export function latexTable(cells: string[][]): string {
  const escaped = (text: string): string =>
    printableLines(text)
      .replaceAll("\n", " ")
      .replace(/[\\~^<>|&%$#_{}[]/g, (mark) =>
        mark in LATEX_NAMES ? `\\text${LATEX_NAMES[mark]}{}` : mark === "[" ? "{[}" : `\\${mark}`,
      );
  const [head, ...body] = cells.map((row) => `${row.map(escaped).join(" & ")} \\\\`);
  const aligns = numericColumns(cells)
    .map((numeric) => (numeric ? "r" : "l"))
    .join("");
  return [`\\begin{tabular}{${aligns}}`, "\\hline", head, "\\hline", ...body, "\\hline", "\\end{tabular}"].join("\n");
}
