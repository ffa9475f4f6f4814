import { amountAt } from "../../engine/stages/reasons/wording.ts";
import type { Importance, Push } from "../../engine/store/results.ts";
import { argMax } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";
import { textTable } from "./table.ts";

export function permutationText(permutation: Importance[], width: number): string {
  const rows = permutation
    .slice(0, 25)
    .map(({ name, value, spread }) => [name, significant(value, 4), significant(spread, 2)]);
  const some = rows.length < permutation.length ? `; the first ${rows.length} of ${permutation.length}` : "";
  return `Permutation importance${some}\n${textTable([["column", "loss when shuffled", "sd"], ...rows], { width })}`;
}

/** Undefined if there are none. */
export function pushesText(pushes: Push[], width: number): string | undefined {
  const rows = pushes.map(({ name, size, points }) => {
    const furthest = (sign: number): string => {
      const point = points.at(argMax(points.map(({ y }) => sign * y)));
      return point && sign * point.y > 0 ? amountAt(point.x, point.y) : "";
    };
    return [name, significant(size, 3), furthest(1), furthest(-1)];
  });
  const head = ["column", "usual size", "raises most at", "lowers most at"];
  return rows.length > 0 ? `What pushes predictions up and down\n${textTable([head, ...rows], { width })}` : undefined;
}
