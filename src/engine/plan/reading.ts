/** What a spec asks of the reading of its data. */

import { AUTO } from "../../algorithms/ensembles/members.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import type { Located } from "../../datasets/catalogue/locate.ts";
import { CELL_RULES } from "../../datasets/cells/cell-rules.ts";
import type { InputSchema } from "../../datasets/reading/model-input.ts";
import { type DatasetOptions, labelRuleOf } from "../../datasets/reading/options.ts";
import type { StreamRequest } from "../../datasets/reading/row-stream.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import type { ColumnRef, Task } from "../../datasets/table.ts";
import type { SplitSpec } from "../../evaluation/splits/index.ts";
import type { Spec } from "../../spec/schema.ts";
import { asList, mapValues } from "../../support/collections.ts";
import { EDITIONS } from "../../support/editions.ts";
import type { Params } from "../../support/schema.ts";
import type { Plan } from "./plan.ts";

function groupOf(split: SplitSpec | undefined): LoadRequest["group"] {
  if (split && "column" in split) return { column: split.column, use: split.strategy === "time" ? "times" : "folds" };
  const column = split && "group" in split ? split.group : undefined;
  // The columns of a list are read as the features that they are.
  return column === undefined || Array.isArray(column) ? undefined : { column, use: "groups" };
}

/** The columns that the spec's steps name, with the type that those steps take them for. */
function columnUses({ transforms, grid, tune }: Spec): DatasetOptions["usedAs"] {
  const grids: Params = { ...grid, ...tune?.grid };
  const uses = transforms.flatMap(({ type, id, columns }) => {
    const { reads } = transformOfType(type);
    const named = [columns, grids[`${type}.columns`], grids[`${id}.columns`]]
      .flat(2)
      .filter((ref) => ref !== undefined);
    return reads ? (named as ColumnRef[]).map((ref): [ColumnRef, typeof reads] => [ref, reads]) : [];
  });
  return uses.length > 0 ? uses : undefined;
}

function countsOf({ edition = 1, defaults, model }: Spec): LoadRequest["counts"] {
  if (EDITIONS[edition].smallCounts) return "any";
  return defaults === "strong" || asList(model).some(({ type }) => type === AUTO) ? "many" : undefined;
}

export function loadRequestOf(spec: Spec, { files, options }: Located, task: Task | undefined): LoadRequest {
  const { split, filters, seed } = spec;
  return {
    files,
    options: { ...options, usedAs: columnUses(spec), edition: spec.edition },
    filters,
    seed,
    group: groupOf(split),
    task,
    counts: countsOf(spec),
    streaming: split?.strategy === "streamed" ? { test: split.test, sample: split.sample } : undefined,
  };
}

export function inputSchemaOf({ loaded, located: { options }, labelling }: Plan): InputSchema {
  const { table, columnNames, textLabel, weightColumn, settled } = loaded;
  const { names, levels, raw, matrix, about } = table.features;
  const plans = (settled.plans ?? []).filter(
    ({ name, type }) => type !== "text" && (names.includes(name) || name === table.target?.name),
  );
  return {
    names,
    levels,
    raw: raw && mapValues(raw, ({ type }) => ({ type })),
    plans: plans.length > 0 ? plans : undefined,
    ids: about?.ids,
    hadOddRows: loaded.hasOddRows || undefined,
    weight: weightColumn,
    type: matrix.type,
    sparse: matrix.sparse,
    columnNames,
    label: table.target?.name,
    labelRule: labelRuleOf(options),
    missing: options.missing,
    strict: options.strict,
    classes: labelling.classes,
    textLabel,
    cellRules: CELL_RULES,
  };
}

/** How to read the test rows of a streamed split. */
export function streamRequestOf(plan: Plan): StreamRequest {
  const options = { ...plan.located.options, ...plan.loaded.settled };
  return { ...loadRequestOf(plan.spec, { ...plan.located, options }, plan.spec.task), schema: inputSchemaOf(plan) };
}
