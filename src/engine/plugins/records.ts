/** What results keep of the plug-ins that made them. */

import type { Metric } from "../../evaluation/metrics/metric.ts";
import { allMetrics, callMetrics, METRICS, type Metrics } from "../../evaluation/metrics/registry.ts";
import { CallScoped } from "../../support/call-scoped.ts";
import { asList } from "../../support/collections.ts";
import type { PluginRecord, RunRecord, Summary } from "../store/results.ts";

export const callPlugins = new CallScoped<PluginRecord[]>([]);

export function pluginRecords(): PluginRecord[] | undefined {
  return callPlugins.value.length > 0 ? callPlugins.value : undefined;
}

/** The hash of the plug-in that adds a metric, if one does. */
export function sourceOfMetric(name: string): string | undefined {
  return callPlugins.value.find(({ metrics }) => Object.hasOwn(metrics, name))?.hash;
}

export function metricSources(metrics: Metrics): RunRecord["metricSources"] {
  const sources = Object.keys(metrics).flatMap((name) => asList(sourceOfMetric(name)).map((hash) => [name, hash]));
  return sources.length > 0 ? Object.fromEntries(sources) : undefined;
}

/** A metric that the spec does not name is no reason to run again, but its old values must not pass for new ones. */
export function withoutStaleMetrics(run: RunRecord): RunRecord {
  const { metricSources: sources, metrics, trainMetrics, baseline } = run;
  if (!sources) return run;
  const current = (all: Metrics): Metrics =>
    Object.fromEntries(
      Object.entries(all).filter(
        ([name]) => Object.hasOwn(METRICS, name) || (name in sources && sources[name] === sourceOfMetric(name)),
      ),
    );
  const kept = current(metrics);
  return {
    ...run,
    metrics: kept,
    metricSources: metricSources(kept),
    trainMetrics: trainMetrics && current(trainMetrics),
    baseline: baseline && current(baseline),
  };
}

/** Lets stored results be ranked and shown by their plug-ins' metrics, with no code loaded. */
export function withRecordedMetrics<T>(summaries: Pick<Summary, "plugins">[], work: () => T): T {
  const recorded = summaries.flatMap(({ plugins = [] }) => plugins.flatMap(({ metrics }) => Object.entries(metrics)));
  if (recorded.length === 0) return work();
  const metrics = recorded.map(([name, facts]): [string, Metric] => [name, { ...facts, unit: "number", custom: true }]);
  return callMetrics.during({ ...Object.fromEntries(metrics), ...allMetrics() }, work);
}
