import * as z from "zod";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { definePass } from "../../../datasets/shards/passes.ts";
import { bySource } from "../../../datasets/shards/summaries.ts";
import { columnType, presentCells } from "../../../datasets/table.ts";
import { rangeOf, sum, unique } from "../../../support/collections.ts";
import { DAY } from "../../../support/dates.ts";
import { defineTransform, overShards } from "../../contract.ts";
import type { ColumnList } from "../cleaning/columns.ts";
import { chosenColumns, columnList, columnProblems, untouched, wrongTypes } from "../cleaning/columns.ts";
import type { DateParts, Part } from "./apply-date-parts.ts";
import { datePartsApplier, PARTS } from "./apply-date-parts.ts";
import { datePartsInOnnx } from "./onnx-times.ts";

const PART_NAMES = ["elapsed", "year", "month", "day", "weekday", "hour"] as const;

/** Of a column's dates. */
interface DateRange {
  cells: number;
  total: number;
  first: number;
  last: number;
}

const rangePass = definePass(
  "date-ranges",
  (shard, columns: number[]) =>
    bySource(shard, columns, (all): DateRange => {
      const cells = presentCells(all);
      const [first, last] = rangeOf(cells);
      return { cells: cells.length, total: sum(cells), first, last };
    }),
  (earlier, later) =>
    earlier.map(({ cells, total, first, last }, i) => ({
      cells: cells + later[i].cells,
      total: total + later[i].total,
      first: Math.min(first, later[i].first),
      last: Math.max(last, later[i].last),
    })),
);

/** What is asked of a column: its squared deviations from `mean`, and which of `parts` ever differ from those of `first`. */
interface DateQuestion {
  column: number;
  mean: number;
  first: number;
  parts: string[];
}

const variationPass = definePass(
  "date-variation",
  (shard, questions: DateQuestion[]) =>
    bySource(
      shard,
      questions.map(({ column }) => column),
      (all, i) => {
        const { mean, first, parts } = questions[i];
        const cells = presentCells(all);
        const varies = ({ of }: Part): boolean => {
          const one = of(new Date(1000 * first));
          return cells.some((cell) => of(new Date(1000 * cell)) !== one);
        };
        return {
          squares: sum(cells.map((cell) => (cell - mean) * (cell - mean))),
          varying: parts.filter((name) => varies(PARTS[name])),
        };
      },
    ),
  (earlier, later) =>
    earlier.map(({ squares, varying }, i) => ({
      squares: squares + later[i].squares,
      varying: unique([...varying, ...later[i].varying]),
    })),
);

/** A cycle that training does not see whole could not be told from the trend, and would run wild beyond it. */
function possibleParts({ first, last }: DateRange, cyclic: boolean): string[] {
  const seenWhole = ({ cycle }: Part): boolean => cycle !== undefined && last - first >= 0.9 * cycle.period;
  return Object.keys(PARTS).filter((name) => !cyclic || seenWhole(PARTS[name]));
}

/** A column with no dates is taken to have one. */
const LONE_DATE: DateRange = { cells: 1, total: 0, first: 0, last: 0 };

function fit(
  shards: Shards,
  { columns, parts, cyclic = false }: { columns?: ColumnList; parts?: (typeof PART_NAMES)[number][]; cyclic?: boolean },
): DateParts {
  const { features } = shards.outline;
  const chosen = chosenColumns(columns, features.names).filter((c) => columnType(features, c) === "date");
  const ranges = shards.pass(rangePass, chosen).map((range) => (range.cells > 0 ? range : LONE_DATE));
  const questions = ranges.map((range, i) => ({
    column: chosen[i],
    mean: range.total / range.cells,
    first: range.first,
    parts: parts ? [] : possibleParts(range, cyclic),
  }));
  return {
    cyclic,
    columns: shards.pass(variationPass, questions).map(({ squares, varying }, i) => {
      const [{ column, mean }, { cells, first, last }] = [questions[i], ranges[i]];
      const spread = first < last ? Math.sqrt(squares / cells) : DAY;
      return {
        column,
        parts: parts ? unique(parts) : ["elapsed", ...Object.keys(PARTS).filter((name) => varying.includes(name))],
        origin: cyclic ? mean : first,
        unit: cyclic ? spread : DAY,
      };
    }),
  };
}

export const dateParts = defineTransform({
  ...datePartsApplier,
  onnx: datePartsInOnnx,
  description: "Turns each date into elapsed time, year, month, day, weekday and hour",
  takesCompanions: true,
  params: z.strictObject({
    columns: columnList.optional().describe("By default all dates"),
    parts: z.array(z.enum(PART_NAMES)).min(1).optional().describe("By default those that vary in the training rows"),
    cyclic: z
      .boolean()
      .optional()
      .describe(
        "Make sines and cosines of the parts that come round, and standardize elapsed time; by default for linear models, neighbours and clusters",
      ),
  }),
  check: (params, shape) => [...columnProblems(params, shape), ...wrongTypes(params.columns, shape, ["date"])],
  reshape({ columns, cyclic }, shape) {
    if (shape.dates.length === 0) return {};
    return {
      dates: untouched(columns, shape.dates),
      cols: undefined,
      names: undefined,
      negative: cyclic ? "the date-parts step" : shape.negative,
    };
  },
  ...overShards({ fit }),
  rewritesRows: true,
  findings: ({ columns, cyclic }, { features: { names } }) => ({
    notes:
      columns.length > 0
        ? columns
            .slice(0, 8)
            .map(({ column, parts }) => `Parts of ${names[column]}${cyclic ? ", as waves" : ""}: ${parts.join(", ")}.`)
        : ["There were no dates."],
  }),
});
