/** From a valid spec to the list of runs: loads the data, splits it, and checks every pipeline against it. */
import { createHash } from "node:crypto";
import { shared } from "../compute/shared.ts";
import type { Access } from "../datasets/catalogue/files.ts";
import type { Loaded } from "../datasets/load.ts";
import { type Located, locateDataset } from "../datasets/locate.ts";
import type { Examples } from "../datasets/table.ts";
import { MAIN_METRIC, METRICS } from "../evaluation/metrics/registry.ts";
import { defaultSplit, planTrials, populationOf, type SplitSpec, type Trial } from "../evaluation/splits.ts";
import { bare, type Config, expandConfigs } from "../spec/grid.ts";
import type { Spec } from "../spec/schema.ts";
import { taskOf } from "../spec/validate.ts";
import { canonical } from "../support/collections.ts";
import { type Problem, SpecError, type SpecPath, specError } from "../support/errors.ts";
import { LIMITS } from "../support/limits.ts";
import { VERSION } from "../support/package.ts";
import { count, grouped, slug } from "../support/words.ts";
import type { Labelling } from "./jobs/assess.ts";
import { loadJob } from "./jobs/load.ts";
import { type Pass, planPasses } from "./passes.ts";
import { stopwatch, type Work } from "./pool/meter.ts";
import type { Pool } from "./pool/pool.ts";
import { preflight, shapeOf } from "./preflight.ts";
import type { RunIdentity } from "./results.ts";

export interface PlannedRun {
  identity: RunIdentity;
  config: Config;
  trial: Trial;
  pass: Pass;
}

export interface Plan {
  /** With its task, split and metric filled in. */
  spec: Spec & Required<Pick<Spec, "task" | "split" | "metric">>;
  located: Located;
  loaded: Loaded;
  loading: Work;
  examples: Examples;
  labelling: Labelling;
  passes: Pass[];
  runs: PlannedRun[];
}

function metricProblems({ metric, tune, expect, task }: Plan["spec"]): Problem[] {
  const named: [SpecPath, string | undefined][] = [
    [["metric"], metric],
    [["tune", "metric"], tune?.metric],
    ...Object.keys(expect ?? {}).map((name): [SpecPath, string] => [["expect", name], name]),
  ];
  return named.flatMap(([path, name]) =>
    name && METRICS[name].task !== task
      ? [{ path, message: `is a ${METRICS[name].task} metric, but the task is ${task}. Try ${MAIN_METRIC[task]}.` }]
      : [],
  );
}

function checkedConfigs(configs: Config[], spec: Plan["spec"], loaded: Loaded, trials: Trial[]): Config[] {
  const problems = metricProblems(spec);
  const rows = trials.reduce((fewest, { trainCount }) => Math.min(fewest, trainCount), Number.POSITIVE_INFINITY);
  const folds = spec.tune?.folds ?? 1;
  if (folds > rows)
    problems.push({
      path: ["tune", "folds"],
      message: `is ${folds}, but there are only ${count(rows, "training row")}. Lower it.`,
    });
  const [whole, fold] = [shapeOf(loaded, rows), shapeOf(loaded, rows - Math.ceil(rows / folds))];
  const checked = configs.map((config) =>
    config.candidates
      ? { ...config, candidates: config.candidates.map((candidate) => preflight(candidate, fold, problems)) }
      : preflight(config, whole, problems),
  );
  if (problems.length > 0) throw new SpecError(problems);
  return checked;
}

/** A run's id holds a hash of everything that decides its files, so equal ids mean that results can be kept. */
function identify(
  spec: Plan["spec"],
  { fingerprint }: Loaded,
  positive: number,
  config: Config,
): (trial: Trial, pass: Pass) => RunIdentity {
  const pipelines = (config.candidates ?? [config]).map(({ transforms, model }) => [...transforms, model].map(bare));
  const tuning = config.candidates && [spec.tune?.folds, spec.tune?.metric ?? spec.metric];
  // More repeats only add trials.
  const split = { ...spec.split, repeats: undefined };
  const settings = canonical([
    VERSION,
    fingerprint,
    positive,
    spec.task,
    spec.seed,
    split,
    spec.output,
    config.name,
    pipelines,
    tuning,
  ]);
  return (trial, { cores, threads, partitions }) => {
    const hash = createHash("sha256")
      .update(settings)
      .update(canonical([trial.name, cores, partitions, threads]))
      .digest("hex");
    const id = [slug(config.name, 30), trial.name && slug(trial.name, 30), `c${cores}`, hash.slice(0, 12)]
      .filter(Boolean)
      .join("-");
    return {
      id,
      dir: `runs/${id}`,
      model: config.model.type,
      name: config.name,
      params: config.point,
      trial: trial.name,
      heldOut: trial.heldOut,
      cores,
      threads,
      partitions,
    };
  };
}

function groupColumn(split: SplitSpec | undefined): string | number | undefined {
  return split && "group" in split ? split.group : undefined;
}

export async function planExperiment(given: Spec, folder: string, access: Access, pool: Pool): Promise<Plan> {
  const configs = expandConfigs(given);
  const passes = planPasses(given.parallelism);
  const task = taskOf(given);
  pool.resize(Math.max(...passes.map(({ threads }) => threads)));
  const located = await locateDataset(given.dataset, folder, access);
  const elapsed = stopwatch();
  const loaded = await pool.run(loadJob, {
    ...located,
    filters: given.filters,
    seed: given.seed,
    group: groupColumn(given.split),
    task,
  });
  const { table, bytesRead, rowsRead, tasks, bytesExchanged } = loaded;
  const loading: Work = { stage: "load", ...elapsed(), bytesRead, rowsRead, tasks, bytesExchanged };

  const spec = {
    ...given,
    task: table.task,
    split: given.split ?? defaultSplit(table),
    metric: given.metric ?? MAIN_METRIC[table.task],
  };
  const trials = planTrials(populationOf(table), spec.split, spec.seed);
  const total = configs.length * trials.length * passes.length;
  if (total > LIMITS.runs)
    throw specError(
      [],
      `makes ${grouped(total)} runs; the limit is ${grouped(LIMITS.runs)}. Try fewer values, trials or core counts.`,
    );
  const { classes = [], positive = 0, numeric = true, values } = table.target ?? {};
  const identified = checkedConfigs(configs, spec, loaded, trials).map((config) => ({
    config,
    identityOf: identify(spec, loaded, positive, config),
  }));
  const examples: Examples = {
    task: table.task,
    features: table.features,
    labels: values ?? shared(Float64Array, table.features.matrix.rows.length),
    classes,
    positive,
  };
  return {
    spec,
    located,
    loaded,
    loading,
    examples,
    labelling: { classes, positive, numeric, labelled: table.target !== undefined },
    passes,
    runs: passes.flatMap((pass) =>
      trials.flatMap((trial) =>
        identified.map(({ config, identityOf }) => ({ identity: identityOf(trial, pass), config, trial, pass })),
      ),
    ),
  };
}
