/** Loads plug-ins. Only a flag or an option leads here: never a spec, and never a model file. */

import { spawnSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { isMainThread } from "node:worker_threads";
import * as z from "zod";
import { callSteps, MODELS, type Steps, stepsWith, TRANSFORMS } from "../../algorithms/registry.ts";
import { TASKS } from "../../datasets/table.ts";
import type { Metric } from "../../evaluation/metrics/metric.ts";
import { callMetrics, METRICS } from "../../evaluation/metrics/registry.ts";
import { parseWith } from "../../spec/problems.ts";
import { keysOf } from "../../spec/reference.ts";
import { asList, isRecord } from "../../support/collections.ts";
import { causeOf, errorCode, FileError, formatPath, InputError } from "../../support/errors.ts";
import { importByUrl } from "../../support/import-by-url.ts";
import { packagePath } from "../../support/package.ts";
import { findPlugin, type PluginFiles, printLogsOnStderr } from "../../support/plugin-files.ts";
import { quote } from "../../support/words.ts";
import type { PluginRecord } from "../store/results.ts";
import type { Definition, PluginMetric, PluginModel, PluginTools, PluginTransform } from "./contract.ts";
import { Guard, placeInStack } from "./guard.ts";
import { callPlugins } from "./records.ts";
import { metricFrom, modelFrom, transformFrom } from "./steps.ts";

interface Made extends Definition {
  given: unknown;
  /** Its stack tells where the definition stands. */
  trace: Error;
}

const code = z.custom((value) => typeof value === "function", "must be a function");
const tasks = z.array(z.enum(TASKS)).min(1);
const description = z.string().optional();
const step = {
  type: z.string().regex(/^[a-z][\w-]{0,59}$/i, "must be up to 60 letters, digits, - or _"),
  description,
  params: z.custom((value) => value instanceof z.ZodObject, "must be made by z.strictObject").optional(),
  accepts: z.strictObject({ missing: z.boolean().optional() }).optional(),
  fit: code,
};
const SHAPES = {
  model: z.strictObject({ ...step, tasks, predict: code }),
  transform: z.strictObject({ ...step, apply: code, names: code.optional() }),
  metric: z.strictObject({ name: step.type, description, tasks, better: z.enum(["higher", "lower"]), score: code }),
};

export function locatePlugins(given: unknown = []): PluginFiles[] {
  const names = asList(given);
  if (!names.every((name) => typeof name === "string"))
    throw new InputError("plugins must be paths or package names, since each worker thread loads them for itself.");
  return [...new Map(names.map(findPlugin).map((plugin) => [plugin.files[0], plugin])).values()];
}

/** An import's syntax error has no position, but Node's own check prints one. */
function syntaxFault({ files }: PluginFiles): FileError | undefined {
  for (const file of files.filter((name) => /\.[cm]?js$/.test(name))) {
    const { status, stderr } = spawnSync(process.execPath, ["--check", file], { encoding: "utf8" });
    const cause = /^SyntaxError: .*/m.exec(stderr)?.[0];
    if (status !== 0 && cause)
      return new FileError(file, `cannot be loaded: ${cause}`, Number(/:(\d+)\r?\n/.exec(stderr)?.[1] ?? 1));
  }
  return undefined;
}

function loadFault(plugin: PluginFiles, error: unknown): FileError {
  const [file] = plugin.files;
  const typed = plugin.files.some((name) => /\.[cm]?ts$/.test(name));
  if (typed && errorCode(error) === "ERR_UNKNOWN_FILE_EXTENSION")
    return new FileError(
      file,
      `is TypeScript, which Node ${process.versions.node} does not run. Use Node 22.18 or later, or compile it to JavaScript.`,
    );
  if (error instanceof SyntaxError && /token 'export'|outside a module/.test(error.message))
    return new FileError(file, "is not taken for an ES module here. Give it the ending .mjs.");
  const place = placeInStack(plugin, error);
  const known = !place && error instanceof SyntaxError ? syntaxFault(plugin) : undefined;
  const fault = `cannot be loaded: ${error instanceof Error ? error.message : quote(error)}`;
  return known ?? new FileError(place?.file ?? file, fault, place?.line);
}

async function definitionsOf(plugin: PluginFiles): Promise<Made[]> {
  const [file] = plugin.files;
  const made = new Set<Made>();
  const tool = (kind: Made["kind"]) => (given: unknown) => {
    const definition = { kind, given, trace: new Error() };
    made.add(definition);
    return definition;
  };
  const zod = await importByUrl<PluginTools["z"]>(pathToFileURL(packagePath("dist", "js", "zod.js")).href);
  const tools: PluginTools = {
    defineModel: tool("model"),
    defineTransform: tool("transform"),
    defineMetric: tool("metric"),
    z: zod,
  };
  let returned: unknown[];
  try {
    // Node keeps a module by its address, so an edited file needs another.
    const { default: main } = await importByUrl<{ default?: unknown }>(`${pathToFileURL(file).href}?${plugin.hash}`);
    returned = typeof main === "function" ? asList(await main(tools)) : [];
  } catch (error) {
    throw loadFault(plugin, error);
  }
  if (returned.length === 0 || !returned.every((each) => made.has(each as Made)))
    throw new FileError(
      file,
      "is not a plug-in. Its default export must be a function such as ({ defineModel }) => [defineModel({ … })].",
    );
  return returned as Made[];
}

function guardFor(plugin: PluginFiles, { kind, given, trace }: Made, taken: Set<string>): Guard {
  const name = isRecord(given) ? (given.type ?? given.name) : undefined;
  const guard = new Guard(
    plugin,
    typeof name === "string" ? name : `A ${kind}`,
    placeInStack(plugin, trace) ?? { file: plugin.files[0] },
  );
  const [problem] = parseWith<unknown>(SHAPES[kind], given).problems;
  if (problem) throw guard.fault(`: ${formatPath(problem.path)} ${problem.message}`);
  const key = `${kind === "metric" ? kind : "step"} ${name}`;
  if (taken.has(key)) throw guard.fault(` is already the name of a ${key.split(" ")[0]}. Choose another.`);
  taken.add(key);
  const { params } = given as PluginModel;
  const reserved = ["type", "id"].find((each) => params && each in params.shape);
  if (reserved) throw guard.fault(` has a parameter ${reserved}, which specs use for the step itself. Rename it.`);
  try {
    if (params) keysOf(params);
  } catch (error) {
    throw guard.fault(` has a parameter that a spec cannot hold: ${causeOf(error)}.`);
  }
  return guard;
}

interface Loaded {
  steps: Steps;
  metrics: Record<string, Metric>;
  records: PluginRecord[];
}

export async function loadPlugins(plugins: PluginFiles[]): Promise<Loaded> {
  const added: Steps = { models: [], transforms: [] };
  const metrics = { ...METRICS };
  const taken = new Set([
    ...[...MODELS, ...TRANSFORMS].map(({ type }) => `step ${type}`),
    ...Object.keys(METRICS).map((name) => `metric ${name}`),
  ]);
  const records: PluginRecord[] = [];
  for (const plugin of plugins) {
    const record: PluginRecord = { name: plugin.name, hash: plugin.hash, steps: [], metrics: {} };
    for (const made of await definitionsOf(plugin)) {
      const guard = guardFor(plugin, made, taken);
      if (made.kind === "metric") {
        metrics[guard.name] = metricFrom(guard, made.given as PluginMetric);
        const { task, tasks: all, better, description: text } = metrics[guard.name];
        record.metrics[guard.name] = { task, tasks: all, better, description: text };
        continue;
      }
      record.steps.push(guard.name);
      if (made.kind === "model") added.models.push(modelFrom(guard, made.given as PluginModel));
      else added.transforms.push(transformFrom(guard, made.given as PluginTransform));
    }
    records.push(record);
  }
  return { steps: stepsWith(added), metrics, records };
}

/** Returns a function inside which the plug-ins' steps and metrics exist. */
export async function pluginScope(plugins: PluginFiles[]): Promise<<T>(work: () => T) => T> {
  if (plugins.length === 0) return (work) => work();
  const { steps, metrics, records } = await loadPlugins(plugins);
  return (work) => callSteps.during(steps, () => callMetrics.during(metrics, () => callPlugins.during(records, work)));
}

/** For a thread or process that serves one call alone. */
export async function adoptPlugins(plugins: PluginFiles[]): Promise<void> {
  printLogsOnStderr();
  if (!isMainThread) process.stdout.write = process.stderr.write.bind(process.stderr);
  const { steps, metrics, records } = await loadPlugins(plugins);
  callSteps.usual = steps;
  callMetrics.usual = metrics;
  callPlugins.usual = records;
}
