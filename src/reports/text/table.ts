import type CliTable from "cli-table3";
import { indices, sum } from "../../support/collections.ts";
import { displayWidth } from "../../support/width.ts";
import { clip, clipMiddle, printable } from "../../support/words.ts";
import { numericColumns } from "../wording/tables.ts";

export interface TableOptions {
  /** The terminal's width. A wider table continues in further tables below. */
  width: number;
  /** The number of leading columns that name a row, and are repeated in each of those. */
  keys?: number;
  /** The widest that a cell may be. */
  clip?: number;
  /** Whether a cell that is too wide loses its middle rather than its end. */
  keepEnds?: boolean;
}

const GAP = 2;

/** cli-table3 takes time in the square of a table's rows, so a long one is drawn in pieces. */
const ROWS_AT_ONCE = 50;
const NO_BORDERS = Object.fromEntries(
  "top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid"
    .split(" ")
    .map((border) => [border, ""]),
);

type Align = "left" | "right";

/** What `drawCells` gives, at a twentieth of its cost. An experiment writes several tables for every run. */
function padCells(rows: string[][], widths: number[], aligns: Align[]): string {
  const padded = (cell: string, c: number): string => {
    const room = " ".repeat(widths[c] - displayWidth(cell));
    return aligns[c] === "right" ? room + cell : cell + room;
  };
  return rows.map((row) => row.map(padded).join(" ".repeat(GAP)).trimEnd()).join("\n");
}

function drawCells(rows: string[][], colWidths: number[], colAligns: Align[]): string {
  const Table: typeof CliTable = require("cli-table3");
  const chars = { ...NO_BORDERS, middle: " ".repeat(GAP) };
  const style = { "padding-left": 0, "padding-right": 0, head: [], border: [] };
  const pieces = indices(Math.ceil(rows.length / ROWS_AT_ONCE)).map((piece) => {
    const table = new Table({ chars, style, colWidths, colAligns });
    table.push(...rows.slice(piece * ROWS_AT_ONCE, (piece + 1) * ROWS_AT_ONCE));
    return table.toString();
  });
  return pieces.join("\n").replace(/ +$/gm, "");
}

/** For a table whose leading columns leave no room for another: a paragraph for each row. */
function stacked(head: string[], body: string[][], width: number): string {
  const lineOf = (row: string[]): string => {
    const lines = [""];
    for (const [c, cell] of row.entries()) {
      const pair = cell === "" ? "" : `${head[c]} ${cell}`.trim();
      const last = lines[lines.length - 1];
      if (last.trim() !== "" && displayWidth(last + pair) + GAP > width) lines.push(`  ${pair}`);
      else if (pair !== "") lines[lines.length - 1] += `${last === "" ? "" : " ".repeat(GAP)}${pair}`;
    }
    return lines.join("\n");
  };
  return body.map(lineOf).join("\n");
}

/** A table whose first row is its head. Columns of numbers are aligned to the right. */
export function textTable(
  cells: string[][],
  { width, keys = 1, keepEnds, clip: most = Math.max(16, Math.floor(width * 0.6)) }: TableOptions,
  draw = drawCells,
): string {
  const [head, ...body] = cells.map((row) => row.map((cell) => (keepEnds ? clipMiddle : clip)(printable(cell), most)));
  const widths = head.map((title, c) =>
    body.reduce((widest, row) => Math.max(widest, displayWidth(row[c])), Math.max(1, displayWidth(title))),
  );
  const aligns = numericColumns([head, ...body]).map((numeric) => (numeric ? "right" : "left"));
  const span = (columns: number[]): number => sum(columns.map((c) => widths[c] + GAP)) - GAP;
  const panels = [indices(keys)];
  for (let c = keys; c < head.length; c++) {
    const panel = panels[panels.length - 1];
    if (panel.length > keys && span([...panel, c]) > width) panels.push([...indices(keys), c]);
    else panel.push(c);
  }
  if (panels.some((panel) => span(panel) > width)) return stacked(head, body, width);
  const rows = [head, widths.map((size) => "─".repeat(size)), ...body];
  const drawn = panels.map((panel) => {
    const own = <T>(items: T[]): T[] => panel.map((c) => items[c]);
    return draw(rows.map(own), own(widths), own(aligns));
  });
  return drawn.join("\n\n");
}

/** The same table, where it is only ever written to a file. */
export function fileTable(cells: string[][], options: TableOptions): string {
  return textTable(cells, options, padCells);
}
