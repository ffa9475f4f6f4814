/** The cleaning steps in ONNX. */

import { quote } from "../../../support/words.ts";
import { failingIf, lookUp } from "../../onnx/functions.ts";
import type { Value } from "../../onnx/graph.ts";
import { oneHotOf } from "../../onnx/prediction.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { Coding, Codings, OneHot } from "./apply-codings.ts";
import { knownPlaces, oneHotColumns, widthOf } from "./apply-codings.ts";
import type { Fence, Fills } from "./apply-repairs.ts";

export function imputeInOnnx({ fills, marked = [] }: Fills, table: OnnxTable): Value[] {
  const { graph } = table;
  const columns = table.columns();
  const filled = columns.map((cells, c) =>
    Number.isNaN(fills[c]) ? cells : graph.where(graph.isMissing(cells), fills[c], cells),
  );
  return [...filled, ...marked.map((c) => graph.cast(graph.isMissing(columns[c])))];
}

export function outliersInOnnx(fences: Record<number, Fence>, table: OnnxTable): Value[] {
  const { graph } = table;
  return table.columns().map((cells, c) => {
    if (!fences[c]) return cells;
    const { low, high, fill } = fences[c];
    const notAbove = graph.where(graph.op("Greater", [cells, high]), fill ?? high, cells);
    return graph.where(graph.op("Less", [cells, low]), fill ?? low, notAbove);
  });
}

/** Each cell's place among its column's categories, or the one after them all. With `keepsGaps`, a missing cell stays one. */
function placesOf(coding: Coding, strict: boolean, table: OnnxTable, keepsGaps: boolean): Value {
  const { graph, outline } = table;
  const { column } = coding;
  const known = knownPlaces(coding);
  if (keepsGaps) known.set(Number.NaN, Number.NaN);
  const places = lookUp(graph, table.column(column), known, widthOf(coding));
  if (!strict) return places;
  const fault = `column ${quote(outline.names[column])} has a category that training never saw`;
  return failingIf(graph, graph.op("Equal", [places, widthOf(coding)]), places, fault);
}

export function ordinalInOnnx({ codings, strict }: Codings, table: OnnxTable): Value[] {
  const columns = table.columns();
  for (const coding of codings) columns[coding.column] = placesOf(coding, strict, table, true);
  return columns;
}

export function oneHotInOnnx(fitted: OneHot, table: OnnxTable): Value[] {
  const { graph } = table;
  const { starts } = oneHotColumns(fitted, table.outline);
  const groups = table.columns().map((cells) => [cells]);
  for (const coding of fitted.codings) {
    const width = starts[coding.column + 1] - starts[coding.column];
    groups[coding.column] = graph.split(oneHotOf(graph, placesOf(coding, fitted.strict, table, false), width), width);
  }
  return groups.flat();
}
