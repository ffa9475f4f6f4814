/** Finds a time that a table spreads over several columns, by their names and then by all their cells. */

import { byColumn, columnsOfType, columnType, type Features, presentCells } from "../../../datasets/table.ts";
import { groupBy, indices } from "../../../support/collections.ts";
import { DAY } from "../../../support/dates.ts";
import type { TimePart } from "../../transforms/derived/apply-join-time.ts";
import { monthNumber } from "../../transforms/derived/join-time.ts";

/** The columns of a join-time step, by name. */
export type SplitTime = Partial<Record<TimePart, string>>;

/** From the finest, since "day of month" names a day. */
const PARTS = [
  { part: "minute", words: ["minute", "min"], least: 0, most: 59 },
  { part: "hour", words: ["hour", "hr"], least: 0, most: 24 },
  { part: "day", words: ["day"], least: 1, most: 31 },
  { part: "month", words: ["month", "mnth", "mon", "mo"], least: 1, most: 12 },
  { part: "year", words: ["year", "yr"], least: 1700, most: 2200 },
] as const;

const PART_WORDS: string[] = ["date", "of", "the", ...PARTS.flatMap(({ words }) => words)];

function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z]+/g) ?? []
  );
}

/** What is left of a name without the words for time. It is "arrival" for both `arrival_year` and `ArrivalMonth`. */
function subjectOf(name: string): string {
  return wordsOf(name)
    .filter((word) => !PART_WORDS.includes(word))
    .join(" ");
}

function partOf(features: Features, column: number): TimePart | undefined {
  const words = wordsOf(features.names[column]);
  const named = PARTS.find((each) => each.words.some((word) => words.includes(word)));
  const type = columnType(features, column);
  const cellsAre = (fits: (cell: number) => boolean): boolean =>
    byColumn(features, [column], (cells) => presentCells(cells).every(fits))[0];
  if (type === "date") return cellsAre((cell) => cell % DAY === 0) ? "date" : undefined;
  if (!named || type === "free-text" || (type === "text" && named.part !== "month")) return undefined;
  const numberOf = (cell: number): number =>
    type === "text" ? monthNumber(features.levels[column][cell] ?? "") : cell;
  const isPart = (value: number): boolean => Number.isInteger(value) && value >= named.least && value <= named.most;
  return cellsAre((cell) => isPart(numberOf(cell))) ? named.part : undefined;
}

/** The parts that follow each other without a gap, from the coarsest that can start a time. */
function unbroken(found: SplitTime): SplitTime | undefined {
  const chains: TimePart[][] = [
    ["date", "hour", "minute"],
    ["year", "month", "day", "hour", "minute"],
    ["month", "day", "hour", "minute"],
  ];
  for (const chain of chains) {
    const gap = chain.findIndex((part) => found[part] === undefined);
    const present = gap < 0 ? chain : chain.slice(0, gap);
    if (present.length >= 2) return Object.fromEntries(present.map((part) => [part, found[part]]));
  }
  return undefined;
}

/** A table's only date goes with a plain `hour`, whatever its own name. */
export function splitTimes(features: Features, ids: string[]): SplitTime[] {
  const { names } = features;
  const parts = indices(names.length).flatMap((c) => {
    const part = ids.includes(names[c]) ? undefined : partOf(features, c);
    return part ? [{ part, name: names[c] }] : [];
  });
  const hasOneDate = columnsOfType(features, "date").length === 1;
  const hasPlainHour = parts.some(({ part, name }) => part === "hour" && subjectOf(name) === "");
  const bySubject = groupBy(parts, ({ part, name }) =>
    part === "date" && hasOneDate && hasPlainHour ? "" : subjectOf(name),
  );
  return [...bySubject.values()].flatMap(
    (own) => unbroken(Object.fromEntries(own.map(({ part, name }) => [part, name]))) ?? [],
  );
}
