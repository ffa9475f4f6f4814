/** What MLflow is told of an experiment: a run for each of its own, under one for the whole. */

import { ranked } from "../../../evaluation/comparison/configs.ts";
import { configText, runText, settingText } from "../../../evaluation/comparison/names.ts";
import { canonical, sum } from "../../../support/collections.ts";
import { sha256 } from "../../../support/files.ts";
import type { Params } from "../../../support/schema.ts";
import { count } from "../../../support/words.ts";
import type { RunDetails, RunRecord, Summary, Timing } from "../../store/results.ts";
import type { Item } from "./tracking.ts";

export interface Entry {
  /** The same whenever the same results are sent. */
  key: string;
  name: string;
  status: "FINISHED" | "FAILED" | "KILLED";
  wallMs: number;
  items: Item[];
}

/** MLflow's limits, in characters. */
const LONGEST = { key: 250, params: 6000, tags: 5000 };
const HASH_DIGITS = 8;

/** MLflow refuses a key with other characters, or one that could be taken for a path to elsewhere. A hash keeps changed keys apart. */
function keyOf(name: string): string {
  const plain = name.replace(/[^\p{L}\p{N}_. -]|^\./gu, "_");
  if (plain === name && name.length <= LONGEST.key) return name;
  return `${[...plain].slice(0, LONGEST.key - HASH_DIGITS - 1).join("")}-${sha256(name).slice(0, HASH_DIGITS)}`;
}

function shortened(text: string, most: number): string {
  return text.length <= most ? text : `${[...text].slice(0, most - 1).join("")}…`;
}

function textItems(kind: "params" | "tags", values: Params): Item[] {
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : { kind, key: keyOf(name), value: shortened(settingText(value), LONGEST[kind]) },
  );
}

function metricItems(prefix: string, values: object = {}): Item[] {
  return Object.entries(values).flatMap(([name, value]) =>
    Number.isFinite(value) ? { kind: "metrics", key: keyOf(prefix + name), value } : [],
  );
}

function secondsOf({ wallMs, cpuMs }: Timing): Record<string, number> {
  return { wallSeconds: wallMs / 1000, cpuSeconds: cpuMs / 1000 };
}

/** Every parameter of every step, defaults too, as in knn.k. The second step of one type is as in impute2. */
function stepParams(steps: RunDetails["steps"]): Params {
  return Object.fromEntries(
    steps.flatMap(({ type, params }, i) => {
      const number = steps.slice(0, i + 1).filter((step) => step.type === type).length;
      return Object.entries(params).map(([name, value]) => [`${type}${number > 1 ? number : ""}.${name}`, value]);
    }),
  );
}

function commonTags({ name, task, data, versions }: Summary): Params {
  return {
    "mlflow.source.name": `mlrun ${name}`,
    "mlrun.version": versions.mlrun,
    "mlrun.task": task,
    "mlrun.data": data.fingerprint,
  };
}

export function entryOfRun(summary: Summary, run: RunRecord, steps: RunDetails["steps"] = []): Entry {
  const { model, cores, trial, time } = run;
  const transforms = steps.slice(0, -1).map(({ type }) => type);
  const params = {
    model,
    transforms: transforms.join(", ") || undefined,
    ...stepParams(steps),
    ...run.params,
    ...run.tuned,
    trial: trial || undefined,
    cores,
    seed: summary.spec.seed,
  };
  return {
    key: sha256(run.id),
    name: runText(run) + (summary.passes.length > 1 ? ` on ${count(cores, "core")}` : ""),
    status: run.status === "ok" ? "FINISHED" : "FAILED",
    wallMs: time.wallMs,
    items: [
      ...textItems("params", params),
      ...textItems("tags", {
        ...commonTags(summary),
        "mlrun.run": run.id,
        "mlrun.error": run.error,
        "mlrun.warnings": run.warnings?.join("\n") || undefined,
      }),
      ...metricItems("", run.metrics),
      ...metricItems("train.", run.trainMetrics),
      ...metricItems("baseline.", run.baseline),
      ...metricItems("rows.", run.rows),
      ...metricItems("cost.", { ...secondsOf(time), peakMemoryBytes: run.peakMemoryBytes, ...run.io }),
      ...Object.entries(time.stages).flatMap(([stage, timing]) => metricItems(`cost.${stage}.`, secondsOf(timing))),
    ],
  };
}

/** Its metrics are the means of the best configuration, under names that no run's own have. */
export function entryOfExperiment(summary: Summary): Entry {
  const { name, runs, final, metric, data, spec, passes, load } = summary;
  const [best] = ranked(summary);
  const totals = {
    wallMs: sum([load, ...passes].map(({ wallMs }) => wallMs)),
    cpuMs: sum([load, ...passes].map(({ cpuMs }) => cpuMs)),
  };
  return {
    key: sha256(canonical([runs.map(({ id }) => id).sort(), metric, final?.id])),
    name,
    status: summary.complete ? "FINISHED" : "KILLED",
    wallMs: totals.wallMs,
    items: [
      ...textItems("params", {
        metric,
        label: data.label,
        rows: data.rows,
        columns: data.columns,
        split: spec.split,
        seed: spec.seed,
      }),
      ...textItems("tags", {
        ...commonTags(summary),
        "mlrun.best": best && configText(best),
        "mlrun.warnings": summary.warnings?.join("\n") || undefined,
      }),
      ...metricItems("best.", best?.metrics),
      ...metricItems("cost.", secondsOf(totals)),
    ],
  };
}
