/** What is known of the columns' types before any row is read. */

import { namesOf } from "../../support/collections.ts";
import type { SpecPath } from "../../support/errors.ts";
import type { FileContext } from "../files/text.ts";
import { type ColumnRef, findColumn } from "../table.ts";
import { companionsOf } from "./column-plan.ts";
import type { DatasetOptions } from "./options.ts";
import type { TypedColumn } from "./typed-column.ts";

/** Keeps a column's values as they are written, even if they are dates or sentences. */
export function takeForCategories(column: TypedColumn): void {
  if (column.declared) return;
  column.categorical = true;
  if (column.type === "date") column.type = "text";
}

type Find = (ref: ColumnRef, path: SpecPath) => number;

function applyDateFormats(columns: TypedColumn[], { dateFormat = {} }: DatasetOptions, find: Find): void {
  const [forAll, byName] = typeof dateFormat === "string" ? [dateFormat, {}] : [undefined, dateFormat];
  for (const column of forAll ? columns : []) column.dateFormat ??= forAll;
  for (const [name, format] of Object.entries(byName)) {
    const column = columns[find(name, ["dataset", "dateFormat", name])];
    if (!column.levels && !column.declared) column.type = "date";
    column.dateFormat = format;
  }
}

export function applyGivenTypes(
  columns: TypedColumn[],
  options: DatasetOptions,
  find: Find,
  context: FileContext,
): void {
  for (const [name, type] of Object.entries(options.types ?? {})) {
    const column = columns[find(name, ["dataset", "types", name])];
    const free = type === "free-text";
    if (!column.levels)
      Object.assign(column, { type: free ? "text" : type, declared: true, free, categorical: type === "text" });
  }
  for (const [ref, use] of options.usedAs ?? []) {
    const column = columns[findColumn(namesOf(columns), ref)];
    if (!column || column.declared || column.levels) continue;
    if (use === "text") takeForCategories(column);
    else Object.assign(column, { type: "text", free: true });
  }
  applyDateFormats(columns, options, find);
  const plans = new Map(options.plans?.map((plan) => [plan.name, plan]));
  for (const column of plans.size > 0 ? columns : []) {
    const plan = plans.get(column.name);
    if (!plan) continue;
    const isNews = plan.type === "text" ? plan.mixed : plan.type !== "number";
    if (isNews && !column.type) context.guess(`types.${column.name}`, plan.type);
    Object.assign(column, { plan, type: plan.type, guessed: !column.type });
  }
}

/** Adds the columns that keep what a column's numbers cannot say, and returns their positions. */
export function addCompanions(columns: TypedColumn[], column: number): number[] {
  const { plan } = columns[column];
  return (plan ? companionsOf(plan) : []).map((companion) => {
    const type = companion.mark === undefined ? "date" : "number";
    return columns.push({ name: companion.name, type, added: { companion } }) - 1;
  });
}
