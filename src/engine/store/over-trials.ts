/** What a configuration's runs found, averaged over them. */

import { MODELS } from "../../algorithms/registry.ts";
import { plainError } from "../../evaluation/metrics/registry.ts";
import { meanOf } from "../../evaluation/metrics/spread.ts";
import { groupBy, sum } from "../../support/collections.ts";
import type { Dependence, Importance, Push, RunDetails, RunRecord } from "./results.ts";

type Named = { name: string; value: number };

/** A name that a run does not list counts as 0 there. */
function meanByName(lists: Named[][]): Named[] {
  return [...groupBy(lists.flat(), ({ name }) => name)]
    .map(([name, own]) => ({ name, value: sum(own.map(({ value }) => value)) / lists.length }))
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
}

/** The first run's steps, with the means of all the runs' importances, coefficients and explained variance. */
export function meanFindings(all: RunDetails[]): RunDetails["steps"] {
  return (all[0]?.steps ?? []).map((step, i) => {
    const found = all.flatMap(({ steps }) => (steps[i]?.type === step.type ? (steps[i].findings ?? []) : []));
    const { importances, coefficients, explained } = step.findings ?? {};
    const findings = {
      explained: explained?.map((_, k) => meanOf(found.flatMap((each) => each.explained?.[k] ?? []))),
      importances: importances && meanByName(found.map((each) => each.importances ?? [])),
      coefficients: coefficients?.map((own, k) => ({
        ...own,
        weights: meanByName(found.map((each) => each.coefficients?.[k]?.weights ?? [])),
      })),
    };
    return { ...step, findings };
  });
}

/** The spread is over all the shuffles of all the runs. */
export function meanPermutation(all: RunDetails[]): Importance[] {
  const alike = all.filter(({ explainedBy }) => explainedBy === all[0].explainedBy);
  const importances = alike.flatMap(({ permutation = [] }) => permutation);
  return [...groupBy(importances, ({ name }) => name)]
    .map(([name, own]) => {
      const value = sum(own.map((each) => each.value)) / alike.length;
      const variance = meanOf(own.map((each) => each.spread ** 2 + (each.value - value) ** 2));
      return { name, value, spread: Math.sqrt(variance) };
    })
    .sort((a, b) => b.value - a.value);
}

export function meanDependence(all: RunDetails[], name: string): Dependence | undefined {
  const curves = all.flatMap(({ dependence = [] }) => dependence.filter((curve) => curve.name === name));
  const points = curves[0]?.points.map(({ x, y }, i) => ({
    x,
    y: y.map((_, k) => meanOf(curves.map((curve) => curve.points[i].y[k]))),
  }));
  return points && { name, points };
}

/** The largest first. A point that no row was near is left out. */
export function meanPushes(all: RunDetails[]): Push[] {
  const byName = groupBy(
    all.flatMap(({ pushes = [] }) => pushes),
    ({ name }) => name,
  );
  const means = [...byName].map(([name, own]) => ({
    name,
    size: sum(own.map(({ size }) => size)) / all.length,
    points: own[0].points.flatMap(({ x }, i) => {
      const alike = own.map(({ points }) => points[i]);
      const rows = sum(alike.map((point) => point.rows));
      return rows > 0 ? [{ x, y: sum(alike.map((point) => point.y * point.rows)) / rows, rows }] : [];
    }),
  }));
  return means.sort((a, b) => b.size - a.size);
}

/** The mean error on training rows and on test rows, where the former is known and tells something. */
export function fitErrors(runs: RunRecord[], all: RunDetails[]): { train: number; test: number } | undefined {
  const memorizes = MODELS.some((model) => model.type === runs[0].model && model.memorizes);
  const errors = runs.map(
    ({ trainMetrics }, i) => all[i]?.trainError ?? (trainMetrics && !memorizes ? plainError(trainMetrics) : Number.NaN),
  );
  const train = meanOf(errors);
  return Number.isNaN(train) || runs[0].model === "baseline"
    ? undefined
    : { train, test: meanOf(runs.map(({ metrics }) => plainError(metrics))) };
}
