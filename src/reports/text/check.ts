import type { CheckResult } from "../../evaluation/comparison/gate.ts";
import { paragraphs, printable, wrap } from "../../support/words.ts";
import { checkCells, checkNotes, checkSentence } from "../wording/check.ts";
import { sections } from "../wording/sections.ts";
import { textTable } from "./table.ts";

export function checkText(result: CheckResult, width: number): string {
  const cells = checkCells(result);
  return `${sections(
    textTable(cells, { width, clip: Math.max(20, width - (cells[0].length > 5 ? 56 : 40)), keepEnds: true }),
    paragraphs(checkNotes(result).map(printable), width),
    wrap(checkSentence(result), width),
  )}\n\n`;
}
