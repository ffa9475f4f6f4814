/** `mlrun describe` as text. */

import { COLUMN_KINDS } from "../../datasets/cells/kinds.ts";
import type { Profile } from "../../datasets/profile/profile.ts";
import { indices, spaced, sum } from "../../support/collections.ts";
import { percent, significant } from "../../support/numbers.ts";
import { clip, count, grouped, printable, wrap } from "../../support/words.ts";
import { sections } from "../wording/sections.ts";
import { textTable } from "./table.ts";

/** The most columns that are listed one by one, and that get a correlation matrix. */
const LISTED = 40;
const MATRIX = 12;

function numberText(value: number | null): string {
  if (value === null) return "-";
  return Math.abs(value) >= 1e9 ? value.toExponential(3) : String(Number(value.toFixed(6)) || significant(value, 4));
}

function correlationText({ columns, matrix }: Profile["correlation"], width: number): string | false {
  if (columns.length > MATRIX) {
    const pairs = matrix
      .flatMap((row, i) => row.slice(0, i).map((value, j) => ({ i, j, value: value ?? 0 })))
      .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
    return `Strongest correlations among ${count(columns.length, "column")} (--json has the matrix)\n${textTable([["column", "with", "r"], ...pairs.slice(0, 10).map(({ i, j, value }) => [columns[j], columns[i], value.toFixed(6)])], { width, clip: 30 })}`;
  }
  const rows = matrix.map((row, i) => [`${i + 1}. ${columns[i]}`, ...row.map((value) => value?.toFixed(6) ?? "-")]);
  return (
    columns.length > 1 &&
    `Correlations\n${textTable([["column", ...columns.map((_, i) => `with ${i + 1}`)], ...rows], { width, clip: 24 })}`
  );
}

export function profileText(title: string, profile: Profile, width: number): string {
  const { rows, columns: all, classes, shown, head, relevance } = profile;
  const places = shown.length > LISTED ? spaced(indices(shown.length), 16) : indices(shown.length);
  const columns = places.map((i) => all[shown[i]]);
  const numbers = columns.filter(({ type, mean }) => type === "number" || mean !== null);
  const texts = columns.filter(({ type }) => type === "text");
  const table = (heading: string, cells: string[][]): string | false =>
    cells.length > 1 && `${heading}\n${textTable(cells, { width, clip: 24 })}`;
  const kinds = COLUMN_KINDS.map((type) => [type, all.filter((column) => column.type === type).length] as const)
    .filter(([, times], i) => i < 2 || times > 0)
    .map(([type, times]) => `${grouped(times)} ${type === "number" ? "numeric" : type}`);
  const statistics = ["mean", "std", "min", "q1", "median", "q3", "max"] as const;
  return `${sections(
    wrap(
      `${title}: ${count(rows, "row")} × ${count(all.length, "column")} (${kinds.join(", ")}), ${count(sum(all.map(({ missing }) => missing)), "missing cell")}`,
      width,
    ),
    columns.length < all.length &&
      wrap(`Showing ${columns.length} of the columns. --columns chooses others, and --json has them all.`, width),
    table("Columns", [
      ["column", "type", "count", "missing", "distinct"],
      ...columns.map((column) => [
        column.name,
        column.unit ? `${column.type} (${column.unit})` : column.type,
        ...[column.count, column.missing, column.distinct].map(grouped),
      ]),
    ]),
    table("First rows", [
      ["row", ...columns.map(({ name }) => name)],
      ...head.map((cells, r) => [
        String(r),
        ...places.map((i) => {
          const cell = cells[i];
          return typeof cell === "number" ? significant(cell) : (cell ?? "?");
        }),
      ]),
    ]),
    classes &&
      table(
        `Classes of ${printable(profile.label ?? "")}${classes.length > 20 ? ` (the first 20 of ${classes.length})` : ""}`,
        [
          ["class", "rows", "%"],
          ...classes.slice(0, 20).map(({ value, count: times }) => [value, grouped(times), percent(times / rows)]),
        ],
      ),
    relevance &&
      table(
        `What each column alone tells of ${printable(profile.label ?? "")}${relevance.length > LISTED ? ` (the first ${LISTED} of ${grouped(relevance.length)})` : ""}`,
        [
          ["column", "% of its variation"],
          ...relevance.slice(0, LISTED).map(({ name, value }) => [name, percent(value)]),
        ],
      ),
    table("Numbers", [
      ["column", ...statistics],
      ...numbers.map((column) => [column.name, ...statistics.map((key) => numberText(column[key]))]),
    ]),
    table("Dates", [
      ["column", "first", "last"],
      ...columns.flatMap(({ name, range }) => (range ? [[name, ...range]] : [])),
    ]),
    table("Free text", [
      ["column", "words a cell"],
      ...columns.flatMap(({ name, words }) => (words === undefined ? [] : [[name, words.toFixed(1)]])),
    ]),
    texts.length > 0 &&
      `Commonest categories\n${texts
        .map(({ name, top = [] }) => {
          const commonest = top
            .slice(0, 4)
            .map(({ value, count: times }) => `${clip(value, 24)} (${grouped(times)})`)
            .join(", ");
          return wrap(`${name}: ${commonest}`, width, "  ");
        })
        .join("\n")}`,
    correlationText(profile.correlation, width),
  )}\n`;
}
