/** Everything that can be checked before the data is read. */

import { modelOfType } from "../algorithms/registry.ts";
import { type DataHome, datasetProblems } from "../datasets/catalogue/locate.ts";
import type { Task } from "../datasets/table.ts";
import { asList, isRecord, unique } from "../support/collections.ts";
import { EDITIONS } from "../support/editions.ts";
import { type Problem, specError } from "../support/errors.ts";
import { suggest } from "../support/words.ts";
import { gridProblems } from "./axes.ts";
import type { Draft } from "./draft.ts";
import { type Config, expandConfigs } from "./grid.ts";
import { PLUGIN_HINT, parseWith } from "./problems.ts";
import { type Spec, specSchema } from "./schema.ts";
import { withStrongDefaults } from "./strong-defaults.ts";

function crossProblems({ parallelism, expect, model, tune }: Omit<Spec, "name">): Problem[] {
  const problems: Problem[] = [];
  if (parallelism.cores !== undefined && (parallelism.numExecutors ?? parallelism.executorCores) !== undefined) {
    problems.push({
      path: ["parallelism", "cores"],
      message: "and the executor settings both give the cores. Keep one of them.",
    });
  }
  if (tune && Object.keys(tune.grid).length === 0)
    problems.push({ path: ["tune", "grid"], message: "must not be empty." });
  if (tune?.candidates !== undefined && (tune.search ?? "grid") === "grid")
    problems.push({
      path: ["tune", "candidates"],
      message: "is for a search. Add tune.search: random or halving, or remove it.",
    });
  const names = unique(asList(model).flatMap(({ type, id }) => (id ? [id, type] : [type])));
  for (const [metric, bound] of Object.entries(expect ?? {})) {
    if (bound?.min === undefined && bound?.max === undefined)
      problems.push({ path: ["expect", metric], message: "needs min or max." });
    if (bound?.model !== undefined && !names.includes(bound.model))
      problems.push({
        path: ["expect", metric, "model"],
        message: `is not a model of this spec. ${suggest(bound.model, names)}`,
      });
  }
  return problems;
}

/** A step or a metric that is not known may be a plug-in's. */
function withPluginHint({ path, message }: Problem): Problem {
  const isName = ["type", "metric"].includes(String(path.at(-1))) && message.includes("not a choice");
  const isKey =
    ["expect", "tolerance"].includes(String(path[0])) && path.length === 2 && message.includes("not a known key");
  return { path, message: isName || isKey ? `${message} ${PLUGIN_HINT}` : message };
}

/** Throws one error that lists every fault. */
export function validateSpec(draft: Draft): Spec {
  const { data, problems: found } = parseWith(specSchema(), draft.value);
  const problems = found.map(withPluginHint);
  const dataset = data?.dataset ?? parseWith(specSchema().shape.dataset, draft.value.dataset).data;
  problems.push(
    ...(dataset ? datasetProblems(dataset, draft.home) : []),
    ...gridProblems(draft),
    ...(data ? crossProblems(data) : []),
  );
  if (!data || problems.length > 0) throw draft.explain(problems);
  const spec = { name: draft.home.name, ...data };
  const { defaults } = EDITIONS[spec.edition ?? 1];
  if (defaults) spec.defaults ??= defaults;
  return spec.defaults === "strong" ? withStrongDefaults(spec, draft) : spec;
}

/** The task that the spec states or its models imply. Undefined if the label is to decide. */
function taskOf(spec: Spec): Task | undefined {
  const written = asList(spec.model).flatMap((step) => [step, ...asList(step.of).filter(isRecord)]);
  const models = written.map(({ type }) => modelOfType(String(type)));
  const common = models[0].tasks.filter((task) => models.every(({ tasks }) => tasks.includes(task)));
  const able = unique(models.map(({ type, tasks }) => `${type} does ${tasks.join(" or ")}`)).join("; ");
  if (common.length === 0) throw specError(["model"], `mixes tasks: ${able}. Give each task its own spec.`);
  if (spec.task && !common.includes(spec.task)) throw specError(["task"], `is ${spec.task}, but ${able}.`);
  return spec.task ?? (common.length === 1 ? common[0] : undefined);
}

/** A valid spec, and what follows from it alone. */
export interface CheckedSpec {
  spec: Spec;
  /** Undefined if the label is to decide. */
  task?: Task;
  configs: Config[];
  home: DataHome;
}

export function checkSpec(draft: Draft): CheckedSpec {
  const spec = validateSpec(draft);
  try {
    return { spec, task: taskOf(spec), configs: expandConfigs(spec), home: draft.home };
  } catch (error) {
    throw draft.placed(error);
  }
}
