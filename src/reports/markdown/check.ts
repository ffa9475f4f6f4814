import type { CheckResult } from "../../evaluation/comparison/gate.ts";
import { checkCells, checkNotes, checkSentence } from "../wording/check.ts";
import { sections } from "../wording/sections.ts";
import { markdownTable, markdownText } from "./table.ts";

export function checkMarkdown(results: CheckResult[]): string {
  const parts = results.flatMap((result) => {
    const notes = checkNotes(result).map((note) => `- ${markdownText(note)}`);
    return [`### ${markdownText(checkSentence(result))}`, notes.join("\n"), markdownTable(checkCells(result))];
  });
  return `${sections(...parts)}\n`;
}
