/** What auto does with each column, in words. */

import { columnMoments } from "../../../compute/moments.ts";
import type { Parallel } from "../../../compute/parallel.ts";
import { columnType, type Features, measureOf } from "../../../datasets/table.ts";
import { count, grouped } from "../../../support/words.ts";
import { type Findings, LISTED } from "../../findings.ts";
import type { SpecialColumns } from "./encodings.ts";

export function columnHandling(
  features: Features,
  { ids, longTailed }: SpecialColumns,
  readsCharacters: boolean,
  parallel: Parallel,
): Findings["columns"] {
  const { matrix, names, levels } = features;
  const { count: present, min, max } = columnMoments(matrix, parallel);
  const handlingOf = (c: number): string => {
    if (ids.includes(names[c])) return "left out: a row ID";
    const missing = matrix.rows.length - present[c];
    if (present[c] === 0 || (missing === 0 && min[c] === max[c])) return "of no use: the same in every row";
    const type = columnType(features, c);
    if (type === "free-text") return readsCharacters ? "free text: words, and runs of characters" : "free text: words";
    const measure = measureOf(features, c);
    if (measure?.companionOf !== undefined)
      return type === "date"
        ? "added: the same dates by their own clocks"
        : "added: 1 in the rows that have this in place of a value";
    const number = measure
      ? `${measure.type.replaceAll("-", " ")}, as a number${measure.unit ? ` of ${measure.unit}` : ""}`
      : "number";
    const uses = {
      number: longTailed.includes(names[c]) ? `${number}; logged for linear models and neighbours` : number,
      date: "date: elapsed time and calendar parts",
      text: `${count(levels[c]?.length ?? 0, "category", "categories")}: as they are, by mean label, or one-hot`,
    };
    return `${uses[type]}${missing > 0 ? `; ${grouped(missing)} missing, marked as such` : ""}`;
  };
  return names.slice(0, LISTED).map((name, c) => ({ name, handling: handlingOf(c) }));
}
