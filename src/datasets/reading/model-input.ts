/** What a saved model expects of its input, and where that is in a file. */

import type { CellType } from "../../compute/matrix.ts";
import { once, unique } from "../../support/collections.ts";
import { FileError } from "../../support/errors.ts";
import { count, listSome, quote } from "../../support/words.ts";
import type { CellRules } from "../cells/cell-rules.ts";
import { looksNumeric } from "../cells/cell-text.ts";
import { styleOfFormat } from "../cells/date.ts";
import { KINDS } from "../cells/kinds.ts";
import { type Features, findNamedColumn, type RawColumn } from "../table.ts";
import { emptyCensus } from "./census.ts";
import { type ColumnPlan, companionsOf } from "./column-plan.ts";
import type { OpenDataset } from "./dataset.ts";
import { addCompanions } from "./given-types.ts";
import type { DatasetOptions, LabelRule } from "./options.ts";
import { vocabularyOf } from "./spellings.ts";
import type { TypedColumn } from "./typed-column.ts";

/** What a model expects of its input. It is part of the saved model's format. */
export interface InputSchema {
  names: string[];
  levels: Features["levels"];
  /** The columns, by position, of dates and of free text. A model with no `plans` says here how the dates were written. */
  raw?: Record<number, { type: RawColumn["type"]; format?: string }>;
  /** How the columns that are more than plain numbers or text were read, the label too. Older models have none. */
  plans?: ColumnPlan[];
  /** The columns that were found to be row IDs. */
  ids?: string[];
  /** Whether the training file had rows that were not data, such as a second header. */
  hadOddRows?: boolean;
  weight?: string;
  type: CellType;
  sparse: boolean;
  /** All the columns of the training file, by which a file without a header is understood. */
  columnNames: string[];
  label?: string;
  labelRule: LabelRule;
  missing?: DatasetOptions["missing"];
  strict?: boolean;
  /** Empty unless the label has classes. */
  classes: string[];
  /** Whether the label's cells are text. */
  textLabel: boolean;
  cellRules: CellRules;
}

/** The label's values as a file may have them, before and after its rule. */
export function labelSpellings({ classes, labelRule }: InputSchema): string[] {
  const { map = {}, classes: gathered = {} } = labelRule;
  return [...classes, ...Object.keys(map), ...Object.values(gathered).flat().map(String)];
}

/** The model's columns that a file can have: all but those that are made from another. */
function ownNames({ names, plans = [] }: InputSchema): string[] {
  const made = new Set(plans.flatMap(companionsOf).map(({ name }) => name));
  return made.size === 0 ? names : names.filter((name) => !made.has(name));
}

/** The columns as the user knows them. */
export interface InputColumns {
  names: string[];
  /** For each of the schema's columns, the place among those of itself, or of the one whose companion it is. */
  ofFeature: number[];
  /** For each of them, its own place in the schema. */
  places: number[];
}

export function inputColumnsOf(schema: InputSchema): InputColumns {
  const owners = new Map((schema.plans ?? []).flatMap(companionsOf).map(({ name, of }) => [name, of]));
  const inSchema = new Map(schema.names.map((name, c) => [name, c]));
  // A companion may have been kept without its column.
  const ownerOf = (name: string, c: number): number => inSchema.get(owners.get(name) ?? name) ?? c;
  const places = unique(schema.names.map(ownerOf));
  const columnAt = new Map(places.map((place, column) => [place, column]));
  return {
    names: places.map((place) => schema.names[place]),
    ofFeature: schema.names.map((name, c) => columnAt.get(ownerOf(name, c)) ?? 0),
    places,
  };
}

/** Those that a file must have, if the model's steps leave out `unused`. */
export function neededNames(schema: InputSchema, unused: Set<string>): string[] {
  const used = (schema.plans ?? []).flatMap(companionsOf).filter(({ name }) => !unused.has(name));
  return unused.size === 0
    ? ownNames(schema)
    : ownNames(schema).filter((name) => !unused.has(name) || used.some(({ of }) => of === name));
}

/** The file's columns under the names that they had in training. */
export function namesInFile(
  { columns, first, reach }: OpenDataset,
  schema: InputSchema,
  needed: string[],
  file: string,
): string[] {
  const { names, columnNames, label } = schema;
  if (first.reach) reach(names[names.length - 1]);
  // A header of numbers, such as years, may have been taken for a row in training. The columns then go by position.
  const isUnknownHeader =
    !columns.some(({ name }) => name === needed[0]) &&
    columnNames.every((name, c) => name === `c${c}`) &&
    columns.some(({ name }) => looksNumeric(name));
  if ((first.named && !isUnknownHeader) || first.reach)
    return columns.map(({ name }, c) => (first.reach && c === first.label ? (label ?? name) : name));
  const layout = [columnNames, columnNames.filter((name) => name !== label), ownNames(schema), needed].find(
    ({ length }) => length === columns.length,
  );
  if (!layout)
    throw new FileError(
      file,
      `has ${count(columns.length, "column")} and no header, but the model needs ${needed.length}, or ${columnNames.length} as in its training file. Add a header, or the missing columns.`,
    );
  return layout;
}

/** Has a column read as it was in training. New rows may still show how their dates are written, where those did not. */
export function adoptPlan(column: TypedColumn, plan: ColumnPlan): void {
  const isSettled = column.plan !== undefined;
  Object.assign(column, { type: plan.type, plan: column.plan ?? plan, guessed: false });
  if (plan.type === "date" && !isSettled) Object.assign(column, { trained: plan.style, census: emptyCensus() });
}

/** Undefined for plain numbers and for text, which need none. */
function planFor({ names, raw, plans }: InputSchema, i: number): ColumnPlan | undefined {
  const name = names[i];
  const stored = plans?.find((plan) => plan.name === name);
  if (stored || raw?.[i]?.type !== "date") return stored;
  return { name, type: "date", style: { ...styleOfFormat(raw[i].format), takesNumbers: true } };
}

/** The position among the dataset's columns of each of the model's. Those that it does not need are added, all missing. */
export function featurePlaces(
  { columns, first }: OpenDataset,
  inFile: string[],
  schema: InputSchema,
  needed: string[],
  file: string,
): number[] {
  const { names, levels, raw } = schema;
  const exact = once(() => new Map(inFile.map((name, c) => [name, c])));
  const isNeeded = needed.length === names.length || first.reach ? undefined : new Set(needed);
  const absent: string[] = [];
  const added = new Map<string, number>();
  // Columns usually come in the order of training, and then need no look-up.
  let last = -1;
  const places = names.map((name, i) => {
    if (isNeeded && !isNeeded.has(name))
      return added.get(name) ?? columns.push({ name, type: "number", added: {} }) - 1;
    last = inFile[last + 1] === name ? last + 1 : (exact().get(name) ?? findNamedColumn(inFile, name));
    if (last < 0) return -absent.push(name);
    const column = columns[last];
    const plan = planFor(schema, i);
    const type = plan?.type ?? (i in levels || raw?.[i] ? "text" : "number");
    if (column.levels && type !== "text")
      throw new FileError(
        file,
        `declares ${quote(name)} as categories, but the model was trained on ${KINDS[type].plural} there.`,
      );
    column.type = type;
    column.guessed = false;
    if (i in levels) column.known = vocabularyOf(levels[i]);
    if (!plan) return last;
    adoptPlan(column, plan);
    for (const c of addCompanions(columns, last)) added.set(columns[c].name, c);
    return last;
  });
  if (absent.length > 0)
    throw new FileError(
      file,
      `lacks the ${absent.length > 1 ? "columns" : "column"} ${listSome(absent.map(quote))}, which the model needs. Its columns are ${listSome(inFile, 12)}.`,
    );
  return places;
}
