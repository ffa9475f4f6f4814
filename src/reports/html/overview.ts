/** Figures over all of an experiment's configurations. */

import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { configsOf, gridKeys, pairGrid, ranked, scoreOf, trialScores } from "../../evaluation/comparison/configs.ts";
import { configText, settingText } from "../../evaluation/comparison/names.ts";
import { advantage } from "../../evaluation/metrics/registry.ts";
import { spreadOf } from "../../evaluation/metrics/spread.ts";
import { metricText, metricTitle, plotted } from "../../evaluation/metrics/text.ts";
import { groupBy, spaced, unique } from "../../support/collections.ts";
import { count, grouped } from "../../support/words.ts";
import { linesAlong } from "../wording/curves.ts";
import { scoreTitle } from "../wording/tables.ts";
import { tuningOverTrials } from "../wording/tuning.ts";
import { type Figure, MAX_SERIES, pointOf, type Rows, type Section } from "./figure.ts";

const MAX_BARS = 20;

function firstOf(shown: number, all: number, what: string): string {
  return shown < all ? ` The best ${shown} of ${grouped(all)} ${what}.` : "";
}

export function comparisonFigures(stored: Stored): Section {
  const { summary } = stored;
  const { metric } = summary;
  const all = ranked(summary);
  const configs = all.slice(0, MAX_BARS);
  const trials = configs.some(({ runs, pooledMetrics }) => runs.length > 1 && !pooledMetrics.includes(metric));
  const scores = (config: Configuration): number[] =>
    (trials ? trialScores(config.runs, metric) : [scoreOf(config, metric)]).map((value) => plotted(metric, value));
  const ascending = (config: Configuration): number[] => scores(config).sort((a, b) => a - b);
  const values = configs.flatMap((config) =>
    spaced(ascending(config), 200).map((value) => ({ name: configText(config), value })),
  );
  const baseline = plotted(metric, stored.answer()?.baseline ?? Number.NaN);
  const { min, max } = spreadOf(values.map(({ value }) => value));
  const figure: Rows = {
    kind: "dots",
    title: trials ? "Spread over the trials" : "Scores",
    wide: true,
    x: metricTitle(metric),
    y: "configuration",
    values,
    caption:
      `${trials ? "A dot is a trial; a box spans the quartiles, with a mark at the median." : ""}${firstOf(configs.length, all.length, "configurations")}`.trim(),
    boxes: trials
      ? configs.map((config) => {
          const five = spreadOf(scores(config));
          return { name: configText(config), five: [five.min, five.q1, five.median, five.q3, five.max] };
        })
      : undefined,
    // A baseline far from every score would squeeze them together.
    reference:
      Math.abs(baseline - (min + max) / 2) <= 2 * (max - min) ? { name: "baseline", value: baseline } : undefined,
  };
  return { title: "Comparison", figures: [values.length > 1 && figure] };
}

export function trialFigures(summary: Summary): Section {
  const { metric, data } = summary;
  const grids = ranked(summary)
    .slice(0, 4)
    .flatMap((config) => {
      const grid = pairGrid(config, metric);
      return grid ? [{ config, ...grid }] : [];
    });
  const values = grids.flatMap(({ cells }) => cells.flat()).filter(Number.isFinite);
  const { min, max } = spreadOf(values.map((value) => plotted(metric, value)));
  return {
    title: "Held-out pairs",
    figures: grids.map(({ config, across, down, cells }) => ({
      kind: "heat",
      title: configText(config),
      x: `held out of ${data.classes[0]}`,
      y: `held out of ${data.classes[1]}`,
      across,
      down,
      legend: metricTitle(metric),
      range: [min, max],
      cells: cells.map((row) => row.map((value) => plotted(metric, value))),
      texts: cells.map((row) => row.map((value) => metricText(metric, value))),
    })),
  };
}

/** The metric against each key, and a heat map for each model that has two. */
function figuresOfGrid(configs: Configuration[], keys: string[], metric: string, y: string): Figure[] {
  const valuesOf = (some: Configuration[], key: string): string[] =>
    unique(some.filter(({ params }) => key in params).map(({ params }) => settingText(params[key])));
  const best = (some: Configuration[]): number =>
    some
      .map((config) => scoreOf(config, metric))
      .reduce((a, b) => (advantage(metric, b, a) > 0 || Number.isNaN(a) ? b : a), Number.NaN);
  const varied = keys.filter((key) => valuesOf(configs, key).length > 1).slice(0, 6);
  const lines = varied.map((key): Figure => {
    const all = linesAlong(configs, key);
    const kept = new Set(
      all.toSorted((a, b) => advantage(metric, best(b.configs), best(a.configs))).slice(0, MAX_SERIES),
    );
    return {
      kind: "lines",
      title: `${metric} by ${key}`,
      x: key,
      y,
      caption: firstOf(kept.size, all.length, "lines").trim(),
      series: all
        .filter((line) => kept.has(line))
        .map(({ name, configs: line }) => ({
          name,
          points: line.map((config) => pointOf(config.params[key], plotted(metric, scoreOf(config, metric)))),
        })),
    };
  });
  const maps = [...groupBy(configs, ({ name }) => name)].flatMap(([name, own]): Figure[] => {
    const [first, second, ...others] = varied
      .filter((key) => valuesOf(own, key).length > 1)
      .sort((a, b) => valuesOf(own, b).length - valuesOf(own, a).length);
    if (!second) return [];
    const [across, down] = [valuesOf(own, first), valuesOf(own, second)];
    const byCell = groupBy(own, ({ params }) => `${settingText(params[second])}\n${settingText(params[first])}`);
    const cells = down.map((row) => across.map((column) => best(byCell.get(`${row}\n${column}`) ?? [])));
    return [
      {
        kind: "heat",
        title: name,
        x: first,
        y: second,
        across,
        down,
        legend: y,
        caption: others.length > 0 ? `Each cell is the best over ${others.join(" and ")}.` : "",
        cells: cells.map((row) => row.map((value) => plotted(metric, value))),
        texts: cells.map((row) => row.map((value) => metricText(metric, value))),
      },
    ];
  });
  return [...lines, ...maps.slice(0, 4)];
}

/** The grid, and the points that the configuration `shown` was tuned over. */
export function gridFigures(stored: Stored, shown?: Configuration): Section {
  const { summary } = stored;
  const { metric, runs } = summary;
  const grid = figuresOfGrid(configsOf(summary), gridKeys(runs), metric, scoreTitle(metric, summary));
  const tuning = shown && tuningOverTrials(stored, shown);
  if (!shown || !tuning) return { title: "The grid", figures: grid };
  const points = tuning.points.map(({ params, mean }) => ({ ...shown, params, metrics: { [tuning.metric]: mean } }));
  const [{ tuned = {} }] = shown.runs;
  const trials = tuning.choices.length;
  const innerTitle = `${metricTitle(tuning.metric)}, mean of the inner folds`;
  return {
    title:
      trials > 1
        ? `Tuning, over all ${count(trials, "trial")}`
        : `Tuning, which chose ${configText({ name: shown.name, params: tuned })}`,
    figures: [...figuresOfGrid(points, gridKeys(points), tuning.metric, innerTitle), ...grid],
  };
}
