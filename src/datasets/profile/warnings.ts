/** Signs that a table is not what its user thinks. None of them stops a run. */

import { storedCell } from "../../compute/rows.ts";
import { columnSetting, listSetting } from "../../support/advice.ts";
import { indices, rangeOf, unique } from "../../support/collections.ts";
import { grouped, listSome, quote } from "../../support/words.ts";
import { nearlyEqual, spellingWarning } from "../reading/spellings.ts";
import { classCounts, type Examples, type Table, type Target } from "../table.ts";
import { type ColumnCells, looksLikeId, traitsOf } from "./row-ids.ts";
import type { Ranges } from "./scan.ts";

type Labels = Pick<Target, "values" | "classes">;

/** The first row of each class, or the rows of the least and the greatest label. They clear most columns at once. */
function tellingRows({ values, classes }: Labels): number[] {
  const labels = classes.length > 0 ? indices(classes.length) : unique(rangeOf(values));
  return labels.map((label) => values.indexOf(label));
}

/** Fewer rows may agree with the label by chance. */
export const FEWEST_FOR_COPY = 10;

/** Whether each value of the feature goes with one class and each class with one value, or the numbers are the same. */
function copiesLabel(cellAt: ColumnCells, { values, classes }: Labels, telling: number[]): boolean {
  if (values.length < FEWEST_FOR_COPY || telling.length < 2) return false;
  const byClass = telling.map(cellAt);
  if (new Set(byClass).size < telling.length) return false;
  if (classes.length > 0) return values.every((label, r) => cellAt(r) === byClass[label]);
  const gap = cellAt(0) - values[0];
  const isCopy = (r: number): boolean => Math.abs(cellAt(r) - values[r] - gap) <= 1e-9 * Math.abs(cellAt(r));
  return telling.every(isCopy) && values.every((_, r) => isCopy(r));
}

function columnWarning(name: string, fault: string): string {
  return `Column ${quote(name)} ${fault}. Leave it out with ${listSetting("ignore", [name])}.`;
}

export function idWarning(name: string): string {
  return columnWarning(name, "looks like a row ID");
}

export function labelCopyWarning(name: string): string {
  return columnWarning(name, "copies the label, so scores will be too good");
}

/** Whether `suspicions` would name a column for being the label over again. */
export function isLabelCopy({ features, labels, classes }: Examples, column: number): boolean {
  const target = { values: labels, classes };
  return copiesLabel((row) => storedCell(features.matrix, row, column), target, tellingRows(target));
}

/** To be sure of a column takes all its rows, and past so many warnings another tells nothing new. */
const MOST_NAMED = 20;

function featureSuspicions(
  { features: { matrix, names, levels, raw, about }, target }: Table,
  columns: number[],
): string[] {
  const telling = target ? tellingRows(target) : [];
  let named = 0;
  return columns.flatMap((c) => {
    if (raw?.[c] || named === MOST_NAMED) return [];
    const cellAt = (row: number): number => storedCell(matrix, row, c);
    const warning =
      target && copiesLabel(cellAt, target, telling)
        ? labelCopyWarning(names[c])
        : (about?.ids?.includes(names[c]) ?? looksLikeId(names[c], traitsOf(cellAt, matrix.rows.length), levels[c])) &&
          idWarning(names[c]);
    if (warning) named++;
    return warning ? [warning] : [];
  });
}

export function categorySuspicions(
  { features: { names, levels } }: Pick<Table, "features">,
  columns: number[],
): string[] {
  // Among thousands of names or sentences, some are nearly equal by chance.
  return columns.flatMap((c) => {
    const [alike] = c in levels && levels[c].length <= 1000 ? nearlyEqual(levels[c]) : [];
    return alike ? [spellingWarning(names[c], alike)] : [];
  });
}

/** `unseen` are the classes that only test rows have. */
export function labelWarnings(classes: string[], unseen: string[]): string[] {
  const fix = ([kept, other]: string[]): string =>
    `If they mean the same, join them with ${columnSetting("label.map", other, JSON.stringify(kept))}.`;
  const warnings = nearlyEqual(classes).map(
    (alike) => `The labels ${alike.map(quote).join(" and ")} differ only in letter case or a full stop. ${fix(alike)}`,
  );
  if (unseen.length > 0)
    warnings.push(
      `The test labels ${listSome(unseen.map(quote))} never occur in training, so they cannot be predicted. If they are other spellings, rename them with dataset.label.map.`,
    );
  return warnings;
}

/** With fewer classes than this, most may have one row because the table is tiny. */
const FEWEST_LONE_CLASSES = 5;

/** How many classes have one row, if most do. */
export function loneClasses({ values, classes }: Labels): number | undefined {
  const lone = classCounts(values, classes.length).filter((size) => size === 1).length;
  return lone >= FEWEST_LONE_CLASSES && 2 * lone > classes.length ? lone : undefined;
}

function loneClassWarnings(target: Target): string[] {
  const lone = loneClasses(target);
  if (lone === undefined) return [];
  const { name, classes, numeric } = target;
  const hasAmounts = 2 * classes.filter((text) => /\d/.test(text)).length > classes.length;
  const fix = numeric
    ? "If it is a measurement, set task: regression."
    : hasAmounts
      ? `Name another column, or if these are amounts, set ${columnSetting("types", name, "quantity")}.`
      : "Name another column, with --label or dataset.label.";
  return [
    `The label ${quote(name)} has ${grouped(classes.length)} classes, and ${grouped(lone)} of them have one row, from which no model can learn. ${fix}`,
  ];
}

function labelSuspicions({ target, trainRows }: Table): string[] {
  if (!target || target.classes.length === 0) return [];
  const trained = classCounts(target.values.subarray(0, trainRows), target.classes.length);
  const untrained = target.classes.filter((_, place) => trained[place] === 0);
  return [...loneClassWarnings(target), ...labelWarnings(target.classes, untrained)];
}

/** `columns` are those of the table that a model would learn from. */
export function suspicions(table: Table, columns = indices(table.features.names.length)): string[] {
  return [...featureSuspicions(table, columns), ...categorySuspicions(table, columns), ...labelSuspicions(table)];
}

/** Past these sizes a double cannot hold a value's square. */
const [HUGE, TINY] = [1e150, 1e-150];

export function extremeColumns({ min, max }: Ranges, names: string[]): string[] {
  const extreme = names.filter(
    (_, c) => min[c] < max[c] && (Math.max(-min[c], max[c]) > HUGE || max[c] - min[c] < TINY),
  );
  return extreme.length > 0
    ? [
        `The values of ${listSome(extreme.map(quote))} are too large or too small to be squared, so only trees can use them. Put a min-max step first, or correct the file.`,
      ]
    : [];
}
