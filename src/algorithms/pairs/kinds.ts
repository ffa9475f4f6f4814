/** The pairs that are worth trying. */

import { byColumn, columnType, type Examples, sortedValues } from "../../datasets/table.ts";
import { quantile } from "../../support/collections.ts";
import type { Pair } from "./apply.ts";
import { nameOf } from "./apply.ts";

/** A cross takes a column for each class, so with more classes none is made. */
const MOST_CROSSED_CLASSES = 10;
/** Columns whose spreads are within this factor may have one unit, and are added as they are. */
const ALIKE_SPREADS = 3;
/** Later steps square the cells, and the square of a larger number would overflow. */
const LARGEST_PRODUCT = 1e150;

interface Numeric {
  column: number;
  /** Of the middle four fifths, or of all the cells if those are alike. */
  spread: number;
  /** The size of the largest cell. */
  reach: number;
  positiveCells: number;
}

/** A column of two values is left out: a tree splits on it at once, and needs no pair for that. */
function numericColumn(cells: Float64Array, column: number): Numeric[] {
  const sorted = sortedValues(cells);
  const [least, greatest] = [sorted[0], sorted[sorted.length - 1]];
  if (sorted.every((cell) => cell === least || cell === greatest)) return [];
  const spread = quantile(sorted, 0.9) - quantile(sorted, 0.1) || greatest - least;
  return [
    { column, spread, reach: Math.max(-least, greatest), positiveCells: sorted.filter((cell) => cell > 0).length },
  ];
}

function pairsOfNumbers(a: Numeric, b: Numeric): Pair[] {
  const both = { left: a.column, right: b.column, factor: 1 };
  // Without a factor, the sum of a wide and a narrow column would be the wide one again.
  const ratio = a.spread / b.spread;
  const factor = Math.max(ratio, 1 / ratio) <= ALIKE_SPREADS ? 1 : Number(ratio.toPrecision(2));
  // Of a ratio and its inverse, the one whose divisor is less often 0 or below.
  const divided = b.positiveCells >= a.positiveCells ? both : { left: b.column, right: a.column, factor: 1 };
  return [
    { ...both, join: "+", factor },
    { ...both, join: "-", factor },
    ...(a.reach * b.reach < LARGEST_PRODUCT ? [{ ...both, join: "*" } as const] : []),
    { ...divided, join: "/" },
  ];
}

function eachTwo<T>(items: T[]): [T, T][] {
  return items.flatMap((first, i) => items.slice(i + 1).map((second): [T, T] => [first, second]));
}

/** Every pair of the first `top` numeric columns of `ranked`, and of its first `crosses` columns of categories. */
export function candidatesAmong(
  ranked: number[],
  { features, classes }: Examples,
  { top, crosses }: { top: number; crosses: number },
): Pair[] {
  const numbers: Numeric[] = [];
  for (const c of ranked)
    if (numbers.length < top && columnType(features, c) === "number")
      numbers.push(...byColumn(features, [c], numericColumn)[0]);
  const crossed =
    classes.length > MOST_CROSSED_CLASSES ? [] : ranked.filter((c) => c in features.levels).slice(0, crosses);
  return [
    ...eachTwo(numbers.sort((a, b) => a.column - b.column)).flatMap(([a, b]) => pairsOfNumbers(a, b)),
    ...eachTwo(crossed.sort((a, b) => a - b)).map(([left, right]): Pair => ({ join: "&", left, right, factor: 1 })),
  ].filter((pair) => !features.names.includes(nameOf(pair, features.names)));
}
