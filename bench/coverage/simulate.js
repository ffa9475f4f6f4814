// Draws test sides from a population, and counts how often each metric's interval holds the population's value.
import { takeValues } from "../../src/compute/matrix.ts";
import { randomStream } from "../../src/compute/random.ts";
import { intervalOf } from "../../src/evaluation/comparison/intervals/index.ts";
import { unitsBy } from "../../src/evaluation/comparison/intervals/sample.ts";
import { compareConfigs } from "../../src/evaluation/comparison/ranking.ts";
import { computeMetrics, metricNamed } from "../../src/evaluation/metrics/registry.ts";
import { indices, sum } from "../../src/support/collections.ts";
import { GROUP_ROWS, POPULATIONS } from "./populations.js";

function rowsOf(population, rows) {
  const { gold, values, scores, weights, classCount, grouped } = population;
  return {
    ...population,
    gold: takeValues(gold, rows),
    values: takeValues(values, rows),
    weights: weights && takeValues(weights, rows),
    scores:
      scores &&
      takeValues(
        scores,
        rows.flatMap((row) => indices(classCount).map((k) => row * classCount + k)),
      ),
    units: grouped ? unitsBy(rows.map((row) => Math.floor(row / GROUP_ROWS))) : undefined,
  };
}

/** The rows as an experiment would sum them up, had it tested them in so many folds. */
function configOf(population, rows, folds) {
  const size = rows.length / folds;
  const runs = indices(folds).map((fold) => {
    const own = rowsOf(population, rows.slice(fold * size, (fold + 1) * size));
    const identity = { model: "m", name: "m", params: {}, trial: `fold-${fold}`, status: "ok" };
    return { ...identity, rows: { train: 4 * size, test: size }, metrics: computeMetrics(own), own };
  });
  const { task, classCount, positive } = population;
  const data = { classes: indices(classCount).map(String), positive: String(positive) };
  const experiment = {
    task,
    metric: Object.keys(runs[0].metrics)[0],
    spec: { split: { strategy: "k-fold" } },
    data,
    runs,
  };
  return { ...compareConfigs(experiment, ({ own }) => own).configs[0], runs };
}

/** For each metric: the share of its intervals that hold the truth, their median width, and how many pass its bounds. */
export function coverageOf(name, { size, folds, draws }) {
  const population = POPULATIONS[name](name);
  const truths = computeMetrics(population);
  const random = randomStream(2, name, size, folds);
  const unit = population.grouped ? GROUP_ROWS : 1;
  const found = Object.fromEntries(Object.keys(truths).map((metric) => [metric, []]));
  for (let draw = 0; draw < draws; draw++) {
    const firsts = indices(size / unit).map(() => unit * random.below(population.gold.length / unit));
    const rows = firsts.flatMap((first) => indices(unit).map((i) => first + i));
    const [config, sample] = [configOf(population, rows, folds), rowsOf(population, rows)];
    const totalOf = ({ weights, gold }) => sum(weights ?? [gold.length]);
    for (const metric of Object.keys(truths).filter((each) => each in config.metrics)) {
      const interval = intervalOf(config, metric, sample, population.weights !== undefined);
      const scale = metricNamed(metric).unit === "count" ? totalOf(sample) / folds / totalOf(population) : 1;
      if (interval) found[metric].push({ bounds: interval.bounds, truth: truths[metric] * scale });
    }
  }
  return Object.entries(found).map(([metric, all]) => {
    const [least, most] = metricNamed(metric).bounds ?? [0, Number.POSITIVE_INFINITY];
    const widths = all.map(({ bounds: [low, high] }) => high - low).sort((a, b) => a - b);
    const scores = { given: all.length / draws, width: widths[widths.length >> 1] };
    return {
      metric,
      ...scores,
      coverage: all.filter(({ bounds: [low, high], truth }) => low <= truth && truth <= high).length / all.length,
      outside: all.filter(({ bounds: [low, high] }) => low < least || high > most).length,
    };
  });
}
