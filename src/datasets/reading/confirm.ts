/** Types and the encoding are guessed from the first rows. Where later rows belie a guess, all the rows decide, and reading starts again. */

import type { Parallel } from "../../compute/parallel.ts";
import { asList, indices } from "../../support/collections.ts";
import { type ReadContext, readContext } from "../formats/source.ts";
import { Census } from "./census.ts";
import { CodeError, StrayWordError } from "./column-types.ts";
import { openDataset } from "./dataset.ts";
import { DateOrderError } from "./date-column.ts";
import type { DatasetOptions } from "./options.ts";
import type { ReadRequest } from "./roles.ts";
import { type Rows, readDataset } from "./whole-table.ts";

/** The types that all the rows give to the columns in which words and numbers are mixed. */
async function typesByAllRows(
  { files, options }: ReadRequest,
  parallel: Parallel,
): Promise<DatasetOptions["guessedTypes"]> {
  const dataset = await openDataset(files, options, readContext(parallel));
  const { columns } = dataset;
  const ignored = asList(options.ignore).map((ref) => dataset.find(ref, []));
  const skipped = new Set(indices(columns.length).filter((c) => columns[c].type !== undefined || ignored.includes(c)));
  for (const [c, column] of columns.entries())
    if (!skipped.has(c))
      column.census = new Census({ loose: dataset.first.looseText, categorical: column.categorical });
  for await (const _batch of dataset.batches(skipped));
  return Object.fromEntries(
    columns.flatMap(({ name, census }) =>
      census?.mixed && census.type && (census.type !== "number" || census.manyNumbers) ? [[name, census.type]] : [],
    ),
  );
}

/** `settled` are the options that had to be added. `counted` says that all the rows have had their say on the types. */
export async function readConfirmed(
  request: ReadRequest,
  context: ReadContext,
  settled: DatasetOptions = {},
  counted = false,
): Promise<Omit<Rows, "doubtfulTypes" | "dateFormats"> & { settled: DatasetOptions }> {
  const own = { ...request, options: { ...request.options, ...settled } };
  const again = (types: DatasetOptions["guessedTypes"], byAllRows: boolean): ReturnType<typeof readConfirmed> => {
    for (const [name, type] of Object.entries(types ?? {}))
      if (type !== "number") context.guess(`types.${name}`, type, true);
    const guessedTypes = { ...settled.guessedTypes, ...types };
    return readConfirmed(request, context, { ...settled, guessedTypes }, byAllRows);
  };
  let read: Rows;
  try {
    read = await readDataset(own, context);
  } catch (error) {
    if (error instanceof DateOrderError && settled.guessedFormats?.[error.column] === undefined) {
      context.guess(`dateFormat.${error.column}`, error.format);
      const guessedFormats = { ...settled.guessedFormats, [error.column]: error.format };
      return readConfirmed(request, context, { ...settled, guessedFormats }, counted);
    }
    if (error instanceof CodeError) return again({ [error.column]: "text" }, counted);
    if (error instanceof StrayWordError && !counted) return again(await typesByAllRows(own, context.parallel), true);
    throw error;
  }
  const { doubtfulTypes, dateFormats, ...rows } = read;
  const types = doubtfulTypes && !counted ? await typesByAllRows(own, context.parallel) : {};
  // Only a column that has turned from text to numbers calls for another reading.
  return Object.values(types ?? {}).includes("number")
    ? again(types, true)
    : { ...rows, settled: { ...settled, guessedFormats: dateFormats } };
}
