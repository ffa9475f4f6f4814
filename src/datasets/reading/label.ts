/** Turns the label column into what a model predicts. */

import { shared } from "../../compute/shared.ts";
import { asList, compareText, sum } from "../../support/collections.ts";
import { type SpecPath, specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import type { Scalar } from "../../support/schema.ts";
import { grouped, listSome, quote, suggest } from "../../support/words.ts";
import { cellFor, type Series, type Target, type Task, valueText } from "../table.ts";
import { type Counts, looksContinuous, type Sizes, type TaskGuess, taskOfNumbers } from "./label-task.ts";
import type { LabelRule } from "./options.ts";

type Value = string | number;
const AT: SpecPath = ["dataset", "label"];

function asValue(value: Scalar): Value {
  if (typeof value === "boolean") return String(value);
  return typeof value === "string" && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : value;
}

/** A label's text is a number only if that number is written back as the same text. */
function levelValue(text: string): Value {
  const value = asValue(text);
  return String(value) === text ? value : text;
}

function shifted(value: number, { shift = 0, threshold }: LabelRule): number {
  return threshold === undefined ? value + shift : Number(value + shift >= threshold);
}

/** What the rule makes of a cell, for a column that is still being read. Nothing is checked. */
export function labelMeanings(
  series: Pick<Series, "levels" | "numbered">,
  rule: LabelRule,
  measured = false,
): (cell: number) => Value {
  const renamings = [
    ...Object.entries(rule.map ?? {}),
    ...Object.entries(rule.classes ?? {}).flatMap(([name, members]) =>
      asList(members).map((member) => [member, name] as const),
    ),
  ];
  const renamed = new Map(renamings.map(([from, to]) => [cellFor(series, from), asValue(to)]));
  const valueOfLevel = measured || (rule.shift ?? rule.threshold) !== undefined ? asValue : levelValue;
  return (cell) => {
    const value = renamed.get(cell) ?? (series.levels ? valueOfLevel(series.levels[cell]) : cell);
    return typeof value === "number" ? shifted(value, rule) : value;
  };
}

/** What the rule makes of each distinct cell. */
function applyRule(series: Series, rule: LabelRule, distinct: number[], partial: boolean, measured: boolean): Value[] {
  const texts = rule.map || rule.classes ? distinct.map((cell) => valueText(series, cell)) : [];
  const renamed = new Set(Object.keys(rule.map ?? {}).map((from) => cellFor(series, from)));
  if (rule.map && !partial && !distinct.some((cell) => renamed.has(cell))) {
    throw specError([...AT, "map"], `renames none of the label's values, which are ${listSome(texts)}.`);
  }
  for (const [name, members] of Object.entries(rule.classes ?? {})) {
    for (const member of asList(members)) {
      const cell = cellFor(series, member);
      const at = [...AT, "classes", name];
      if (partial && !distinct.includes(cell ?? -1)) continue;
      if (cell === undefined || !distinct.includes(cell))
        throw specError(at, `lists ${quote(member)}, which no row has. ${suggest(String(member), texts)}`);
      if (renamed.has(cell)) throw specError(at, `lists ${quote(member)}, which already has a class.`);
      renamed.add(cell);
    }
  }
  const left = rule.classes ? texts.filter((_, i) => !renamed.has(distinct[i])) : [];
  if (left.length > 0)
    throw specError(
      [...AT, "classes"],
      `gives no class to ${listSome(left)}. Add them, or drop those rows with a filter.`,
    );
  const meanings = distinct.map(labelMeanings(series, rule, measured));
  const word = meanings.find((value) => typeof value === "string");
  if (word !== undefined && (rule.shift ?? rule.threshold) !== undefined)
    throw specError(AT, `shifts or thresholds a label that holds text, such as ${quote(word)}. Use map or classes.`);
  return meanings;
}

/** Most labels are codes or small whole numbers, which a table looks up many times sooner than a hash does. */
const TABLE_CELLS = 2 ** 16;

/** Ascending. */
function distinctCells(values: Float64Array): number[] {
  const seen = new Uint8Array(TABLE_CELLS);
  const found = new Set<number>();
  for (let r = 0; r < values.length; r++) {
    const place = values[r] & (TABLE_CELLS - 1);
    if (place !== values[r] || seen[place] === 0) found.add(values[r]);
    if (place === values[r]) seen[place] = 1;
  }
  return [...found].sort((a, b) => a - b);
}

/** Each of the `distinct` values is replaced by the cell at its place. */
function replaced(values: Float64Array, distinct: number[], cells: number[]): Float64Array {
  const table = new Float64Array(TABLE_CELLS);
  const others = new Map<number, number>();
  for (const [i, value] of distinct.entries())
    if (value === (value & (TABLE_CELLS - 1))) table[value] = cells[i];
    else if (cells[i] !== value) others.set(value, cells[i]);
  const out = shared(Float64Array, values.length);
  for (let r = 0; r < values.length; r++) {
    const place = values[r] & (TABLE_CELLS - 1);
    out[r] = place === values[r] ? table[place] : (others.get(values[r]) ?? values[r]);
  }
  return out;
}

/** A label's cells. With `times`, each stands for so many rows. */
type LabelCells = Series & { times?: Float64Array };

function guessTask(
  { name, values, times }: LabelCells,
  distinct: number[],
  meanings: Value[],
  counts?: Counts,
): TaskGuess {
  if (!meanings.every((value) => typeof value === "number")) return { task: "classification" };
  if (looksContinuous(meanings, times ? sum(times) : values.length)) return { task: "regression" };
  if (!counts || meanings.length < 3) return { task: "classification" };
  const meaningOf = new Map(distinct.map((cell, i) => [cell, Number(meanings[i])]));
  const cells = new Map<number, number>();
  for (let r = 0; r < values.length; r++) cells.set(values[r], (cells.get(values[r]) ?? 0) + (times ? times[r] : 1));
  const sizes: Sizes = new Map();
  for (const [cell, rows] of cells) {
    const value = meaningOf.get(cell) ?? cell;
    sizes.set(value, (sizes.get(value) ?? 0) + rows);
  }
  return taskOfNumbers(name, sizes, counts);
}

/** With no `task`, the label decides between classification and regression. `partial` says that there are more rows than these. */
export function makeTarget(
  series: LabelCells,
  rule: LabelRule,
  task: Task | undefined,
  { partial = false, counts }: { partial?: boolean; counts?: Counts } = {},
): { target?: Target; task: Task; doubt?: string } {
  const distinct = distinctCells(series.values);
  const logged = rule.transform === "log" || undefined;
  if (logged && (task ?? "regression") !== "regression")
    throw specError([...AT, "transform"], `is for regression, and the task is ${task}. Remove it.`);
  const meanings = applyRule(series, rule, distinct, partial, task === "regression" || logged === true);
  const low = meanings.find((value) => logged && Number(value) <= -1);
  if (low !== undefined)
    throw specError(
      [...AT, "transform"],
      `is log(1 + y), which needs labels above -1, and one is ${low}. Remove it, or add a shift.`,
    );
  const given = logged ? "regression" : task;
  const { task: chosen, doubt } = given
    ? { task: given, doubt: undefined }
    : guessTask(series, distinct, meanings, counts);
  const numeric = meanings.every((value) => typeof value === "number" && !Number.isNaN(value));
  const { name } = series;
  let classes: string[] = [];
  let cells = meanings.map(Number);
  // A label that is a measurement has no classes for clusters to agree with.
  if (chosen === "clustering" && numeric && distinct.length > LIMITS.classes) return { task: chosen };
  if (chosen === "regression") {
    const word = meanings.find((value) => typeof value === "string");
    if (word !== undefined)
      throw specError(AT, `is ${quote(name)}, which holds text such as ${quote(word)}, but regression needs numbers.`);
  } else {
    classes = [...new Set(meanings.map(String))].sort(numeric ? (a, b) => Number(a) - Number(b) : compareText);
    if (classes.length > LIMITS.classes) {
      throw specError(
        AT,
        `is ${quote(name)}, with ${partial ? "at least " : ""}${grouped(classes.length)} different values; the limit is ${grouped(LIMITS.classes)} classes. Name another column, or set task: regression.`,
      );
    }
    if (classes.length < 2 && chosen === "classification") {
      throw specError(
        AT,
        `is ${quote(name)}, which is ${quote(classes[0])} in every row, so there is nothing to learn. Name another column, or loosen the filters.`,
      );
    }
    const places = new Map(classes.map((text, place) => [text, place]));
    cells = meanings.map((value) => places.get(String(value)) ?? Number.NaN);
  }
  const positive =
    rule.positive === undefined
      ? classes.length - 1
      : (cellFor({ levels: classes }, rule.positive) ?? cellFor({ levels: classes }, asValue(rule.positive)) ?? -1);
  if (rule.positive !== undefined && (positive < 0 || classes.length !== 2)) {
    const cause =
      classes.length === 2
        ? `is not a class. ${suggest(String(rule.positive), classes)}`
        : `needs two classes, and there are ${classes.length}.`;
    throw specError([...AT, "positive"], cause);
  }
  const values = replaced(series.values, distinct, cells);
  return { target: { name, values, classes, numeric, positive, logged }, task: chosen, doubt };
}
