/** From a valid spec and its loaded data to the list of runs: splits the rows, and checks every pipeline against it. */

import { AUTO } from "../../algorithms/ensembles/members.ts";
import { baseline } from "../../algorithms/models/baseline/index.ts";
import { modelOfType } from "../../algorithms/registry.ts";
import { thinColumns } from "../../algorithms/strong.ts";
import { shared } from "../../compute/shared.ts";
import type { Loaded } from "../../datasets/load.ts";
import { rowCountOf } from "../../datasets/load.ts";
import { idColumns } from "../../datasets/profile/row-ids.ts";
import { idWarning } from "../../datasets/profile/warnings.ts";
import type { Examples } from "../../datasets/table.ts";
import { allMetrics, MAIN_METRIC, suitsTask } from "../../evaluation/metrics/registry.ts";
import { groupOfColumns } from "../../evaluation/splits/groups.ts";
import { defaultSplit, planTrials } from "../../evaluation/splits/index.ts";
import type { RuledTrial } from "../../evaluation/splits/sharded.ts";
import { gapOf } from "../../evaluation/splits/time.ts";
import { populationOf, type Trial } from "../../evaluation/splits/trial.ts";
import type { Config } from "../../spec/grid.ts";
import type { Spec } from "../../spec/schema.ts";
import { EDITIONS } from "../../support/editions.ts";
import { type Problem, SpecError, type SpecPath, specError } from "../../support/errors.ts";
import { LIMITS } from "../../support/limits.ts";
import { count, grouped } from "../../support/words.ts";
import { totalWork } from "../pool/meter.ts";
import { identify } from "./identity.ts";
import type { Plan } from "./plan.ts";
import { preflight, shapeOf } from "./preflight.ts";

/** What a plan is made from once the data is loaded. An executor gets this, and makes the same plan. */
export type PlanInputs = Pick<Plan, "configs" | "located" | "loaded" | "passes" | "python"> & {
  spec: Spec;
  ruled?: RuledTrial[];
};

function metricProblems({ metric, tune, expect, task }: Plan["spec"]): Problem[] {
  const named: [SpecPath, string | undefined][] = [
    [["metric"], metric],
    [["tune", "metric"], tune?.metric],
    ...Object.keys(expect ?? {}).map((name): [SpecPath, string] => [["expect", name], name]),
  ];
  return named.flatMap(([path, name]) => {
    if (!name || suitsTask(name, task)) return [];
    return {
      path,
      message: `is a ${allMetrics()[name].task} metric, but the task is ${task}. Try ${MAIN_METRIC[task]}.`,
    };
  });
}

function weightProblems(configs: Config[], { dataset }: Plan["spec"]): Problem[] {
  const fix = dataset.weight === undefined ? "set dataset.weight: false to ignore the file's" : "remove dataset.weight";
  return configs
    .flatMap((config) => config.members ?? [config])
    .filter(({ model }) => !modelOfType(model.type).weighs)
    .map(({ model }) => ({
      path: model.path,
      message: `is ${model.type}, which cannot use row weights. Choose another model, or ${fix}.`,
    }));
}

function checkedConfigs(
  configs: Config[],
  spec: Plan["spec"],
  loaded: Loaded,
  trials: Trial[],
  ids: string[],
): Config[] {
  const problems = [...metricProblems(spec), ...(loaded.table.weights ? weightProblems(configs, spec) : [])];
  const rows = trials.reduce((fewest, { trainCount }) => Math.min(fewest, trainCount), Number.POSITIVE_INFINITY);
  const folds = spec.tune?.folds ?? 1;
  if (folds > rows)
    problems.push({
      path: ["tune", "folds"],
      message: `is ${folds}, but there are only ${count(rows, "training row")}. Lower it.`,
    });
  const [whole, fold] = [
    shapeOf(loaded, rows),
    shapeOf(loaded, spec.split.strategy === "time" ? Math.floor(rows / (folds + 1)) : rows - Math.ceil(rows / folds)),
  ];
  const surroundings = {
    columnNames: loaded.columnNames,
    strongly: spec.defaults === "strong",
    metric: spec.metric,
    chosen: EDITIONS[spec.edition ?? 1].params,
    ids,
    measures: loaded.table.features.about?.measures ?? [],
    thin: thinColumns(loaded.table.features, rowCountOf(loaded)),
  };
  const onFolds = (candidate: Config): Config => preflight(candidate, fold, surroundings, problems);
  const checked = configs.map((config) =>
    config.candidates
      ? { ...config, candidates: config.candidates.map(onFolds) }
      : preflight(config, whole, surroundings, problems),
  );
  if (problems.length > 0) throw new SpecError(problems);
  return checked;
}

/** Whether no model of the spec gets to see the row IDs. */
function dropsIds({ defaults }: Spec, configs: Config[]): boolean {
  const learners = configs.filter(({ model }) => model.type !== baseline.type);
  return defaults === "strong" || (learners.length > 0 && learners.every(({ model }) => model.type === AUTO));
}

function noListOfRows(): never {
  throw new Error("the rows of a sharded table are never listed");
}

export function planRuns({ spec: given, configs, located, loaded, passes, python, ruled }: PlanInputs): Plan {
  const { table, streamedRows } = loaded;
  const spec = {
    ...given,
    task: table.task,
    split: given.split ?? defaultSplit(table),
    metric: given.metric ?? MAIN_METRIC[table.task],
  };
  const { split } = spec;
  const listed = "group" in split && Array.isArray(split.group) ? split.group : undefined;
  const group = listed ? groupOfColumns(table.features, listed, loaded.columnNames) : table.group;
  const trials =
    ruled?.map((trial) => ({ ...trial, rows: noListOfRows })) ??
    planTrials({ ...populationOf(table), group, streamedRows }, spec.split, spec.seed);
  const total = configs.length * trials.length * passes.length;
  if (total > LIMITS.runs)
    throw specError(
      [],
      `makes ${grouped(total)} runs; the limit is ${grouped(LIMITS.runs)}. Try fewer values, trials or core counts.`,
    );
  const { classes = [], positive = 0, numeric = true, values } = table.target ?? {};
  const ids = dropsIds(spec, configs) ? idColumns(table.features).map((c) => table.features.names[c]) : [];
  const identified = checkedConfigs(configs, spec, loaded, trials, ids).map((config) => ({
    config,
    identityOf: identify({ spec, loaded, python }, positive, config),
  }));
  const examples: Examples = {
    task: table.task,
    features: table.features,
    labels: values ?? shared(Float64Array, table.features.matrix.rows.length),
    classes,
    positive,
    groups: "group" in split ? group?.values : undefined,
    time:
      split.strategy === "time" && table.group
        ? { values: table.group.values, gap: gapOf(split, table.group) }
        : undefined,
    weights: table.weights,
    logged: table.target?.logged,
  };
  return {
    spec,
    configs,
    located,
    loaded,
    loading: totalWork("load", []),
    examples,
    labelling: { classes, positive, numeric, labelled: table.target !== undefined },
    warnings: loaded.warnings.filter((warning) => !ids.some((name) => warning === idWarning(name))),
    passes,
    python,
    runs: passes.flatMap((pass) =>
      trials.flatMap((trial) =>
        identified.map(({ config, identityOf }) => ({ identity: identityOf(trial, pass), config, trial, pass })),
      ),
    ),
  };
}
