import type { Task } from "../../datasets/table.ts";
import type { Scored, TestRows } from "../metrics/metric.ts";
import type { SplitSpec } from "../splits/index.ts";
import { type ConfigSummary, rowsTested, type ScoredRun } from "./configs.ts";

/** What comparing needs to know of an experiment. */
export interface Experiment<Run extends ScoredRun = ScoredRun> {
  task: Task;
  metric: string;
  spec: { split?: SplitSpec };
  data: { classes: string[]; positive?: string; weighted?: boolean };
  runs: Run[];
}

/** An experiment's runs, and a way to their predictions. */
export interface Evidence<Run extends ScoredRun = ScoredRun> {
  summary: Experiment<Run> & { configs: ConfigSummary[] };
  /** The run's `[prediction, gold]` pairs, or undefined if they are gone. */
  tuples(run: Run): [string | number, string | number][] | undefined;
  /** For runs of several experiments: whether two were tested on the same rows. */
  sameRows?(a: Run, b: Run): boolean;
}

/** Larger test sides are not read back. */
const MAX_ROWS = 1_000_000;

/** The predictions of some runs, one after another, from their tuples. */
export function scoredTuples<Run extends ScoredRun>(
  { task, data }: Experiment,
  runs: Run[],
  tuplesOf: Evidence<Run>["tuples"],
): (Scored & TestRows) | undefined {
  // Tuples do not say what each row weighs.
  if (task === "clustering" || data.weighted || rowsTested(runs) > MAX_ROWS) return undefined;
  const parts = runs.map((run) => tuplesOf(run));
  if (parts.includes(undefined)) return undefined;
  const tuples = parts.length === 1 ? (parts[0] ?? []) : parts.flatMap((part) => part ?? []);
  const places = new Map(data.classes.map((name, place) => [name, place]));
  const cell = (value: string | number): number =>
    task === "regression"
      ? Number(value)
      : (places.get(String(value)) ?? places.set(String(value), places.size).size - 1);
  const [values, gold] = [new Float64Array(tuples.length), new Float64Array(tuples.length)];
  for (let r = 0; r < tuples.length; r++) {
    values[r] = cell(tuples[r][0]);
    gold[r] = cell(tuples[r][1]);
  }
  return { task, values, gold, classCount: places.size, positive: places.get(data.positive ?? "") ?? 0 };
}
