// Prints each metric's lowest coverage over the populations, by the size of the test side.
import { parseArgs } from "node:util";
import { groupBy } from "../../src/support/collections.ts";
import { POPULATIONS } from "./populations.js";
import { coverageOf } from "./simulate.js";

const TARGET = 0.92;
const SIDES = [
  { size: 20, folds: 1 },
  { size: 100, folds: 1 },
  { size: 500, folds: 1 },
  { size: 100, folds: 5 },
];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { draws: { type: "string", default: "1000" }, each: { type: "boolean" } },
});
const names = Object.keys(POPULATIONS).filter(
  (name) => positionals.length === 0 || positionals.some((part) => name.includes(part)),
);
const titleOf = ({ size, folds }) => `${size} rows${folds > 1 ? ` in ${folds} folds` : ""}`;
const percent = (share) => (100 * share).toFixed(1);

const cells = names.flatMap((name) =>
  SIDES.flatMap((side) =>
    coverageOf(name, { ...side, draws: Number(values.draws) }).map((found) => ({ name, side, ...found })),
  ),
);
// A metric that a test side seldom defines has too few intervals to be judged.
const judged = cells.filter(({ given }) => given >= 0.2);
console.log(`| Lowest coverage, % | ${SIDES.map(titleOf).join(" | ")} |\n|---|${SIDES.map(() => "--:|").join("")}`);
for (const [metric, own] of groupBy(judged, (cell) => cell.metric)) {
  const lowest = SIDES.map((side) =>
    Math.min(...own.filter((cell) => cell.side === side).map(({ coverage }) => coverage)),
  );
  console.log(`| \`${metric}\` | ${lowest.map(percent).join(" | ")} |`);
}
const short = judged.filter(({ coverage }) => coverage < TARGET);
const coverages = judged.map(({ coverage }) => coverage).sort((a, b) => a - b);
const outside = cells.reduce((total, cell) => total + cell.outside, 0);
console.log(
  `\n${judged.length} cases; median coverage ${percent(coverages[coverages.length >> 1])}%. ${short.length} are under ${percent(TARGET)}%. ${outside} intervals pass their metric's bounds.`,
);
for (const { name, side, metric, coverage, width } of values.each ? judged : short)
  console.log(`${name}, ${titleOf(side)}, ${metric}: ${percent(coverage)}%, median width ${width.toPrecision(3)}`);
