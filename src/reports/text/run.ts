/** One run's report.txt. */

import type { Findings } from "../../algorithms/findings.ts";
import { trainingRowsWarning } from "../../engine/stages/training-rows.ts";
import {
  type PredictionReport,
  type RunDetails,
  type RunReport,
  STAGES,
  type StageTiming,
  type Timing,
} from "../../engine/store/results.ts";
import { noBetterThanBaseline } from "../../evaluation/comparison/answer.ts";
import { gridKeys } from "../../evaluation/comparison/configs.ts";
import { paramsText, runText, settingText } from "../../evaluation/comparison/names.ts";
import { macroMean, mistakesOf, weightedMean } from "../../evaluation/metrics/confusion.ts";
import { definedValue, type Metrics } from "../../evaluation/metrics/registry.ts";
import { metricText, metricTitle } from "../../evaluation/metrics/text.ts";
import { sum } from "../../support/collections.ts";
import { duration, percent, significant } from "../../support/numbers.ts";
import { byteSize, count, grouped, paragraphs, printable, wrap } from "../../support/words.ts";
import { solverText } from "../wording/answer.ts";
import { coverageText } from "../wording/reasons.ts";
import { sections } from "../wording/sections.ts";
import { keyTitles } from "../wording/tables.ts";
import { ensembleTexts } from "./ensembles.ts";
import { permutationText } from "./explanation.ts";
import { fileTable, textTable } from "./table.ts";

const width = 80;
const MAX_CONFUSION = 30;

function stepsText({ steps }: RunDetails): string {
  const lines = steps.flatMap(({ type, params, automatic, findings }) => [
    wrap(`${type} ${paramsText(params)}${automatic ? " (added by default)" : ""}`, width, "    "),
    ...(findings?.notes ?? []).map((note) => `  ${wrap(note, width - 2, "  ")}`),
    ...(findings?.solver ? [`  ${solverText(findings.solver)}`] : []),
  ]);
  return `Steps\n${lines.join("\n")}`;
}

function samplesText({ samples, featureCount }: RunDetails): string | undefined {
  if (samples.length === 0) return undefined;
  const lines = samples.map(({ label, features }) => {
    const cells = features.map(
      ([name, value]) => `${name}=${typeof value === "number" ? significant(value, 4) : (value ?? "?")}`,
    );
    const line = `${label === undefined ? "" : `label ${label}: `}${cells.join(" ")}${featureCount > features.length ? " …" : ""}`;
    return wrap(line, width, "  ");
  });
  return `First training rows, as the model saw them (${count(featureCount, "feature")})\n${lines.join("\n")}`;
}

/** A column for each of `sides`, by its title. The first says which metrics there are. */
function metricsText(sides: Record<string, Metrics | undefined>): string {
  const columns = Object.entries(sides).filter(([, values]) => values);
  const metrics = columns[0][1] ?? {};
  const rows = Object.keys(metrics).map((name) => [
    metricTitle(name),
    ...columns.map(([, values]) => metricText(name, values && definedValue(values, name))),
  ]);
  return fileTable([["metric", ...columns.map(([title]) => title)], ...rows], { width });
}

function labelsText({ labels }: Pick<RunDetails, "labels">, classes: string[]): string | undefined {
  if (!labels) return undefined;
  const ratios = ["precision", "recall", "f1"] as const;
  const total = grouped(sum(labels.map(({ support }) => support)));
  const rows = labels.map((label, c) => [
    classes[c],
    ...ratios.map((ratio) => percent(label[ratio])),
    grouped(label.support),
  ]);
  const means = Object.entries({ "macro mean": macroMean, "weighted mean": weightedMean }).map(([title, mean]) => [
    title,
    ...ratios.map((ratio) => percent(mean(labels, ratio))),
    total,
  ]);
  return fileTable([["label", "precision %", "recall %", "F1 %", "rows"], ...rows, ...means], { width });
}

function confusionText({ confusion }: Pick<RunDetails, "confusion">, classes: string[]): string | undefined {
  if (!confusion) return undefined;
  if (classes.length <= MAX_CONFUSION) {
    return `Confusion matrix\n${fileTable([["gold \\ predicted", ...classes], ...confusion.map((row, c) => [classes[c], ...row.map(String)])], { width })}`;
  }
  const commonest = mistakesOf(confusion)
    .slice(0, 20)
    .map(({ gold, predicted, rows }) => [classes[gold], classes[predicted], String(rows)]);
  return `Commonest mistakes (report.json has the whole confusion matrix)\n${fileTable([["gold", "predicted", "rows"], ...commonest], { width })}`;
}

function weightsText({ importances, coefficients = [] }: Findings): string {
  const list = (title: string, weights: { name: string; value: number }[]): string =>
    fileTable([["feature", title], ...weights.slice(0, 25).map(({ name, value }) => [name, significant(value, 4)])], {
      width,
    });
  return sections(
    importances && `Most important features\n${list("importance", importances)}`,
    ...coefficients.map(({ of, intercept, weights, kept, total }) => {
      const heading = `Coefficients${of === undefined ? "" : ` for ${printable(of)}`}: ${grouped(kept)} of ${grouped(total)} are not zero; intercept ${significant(intercept)}`;
      return `${heading}${weights.length > 25 ? "; the 25 largest" : ""}\n${list("coefficient", weights)}`;
    }),
  );
}

export function tuningText(
  { tuning }: Pick<RunDetails, "tuning">,
  tuned: RunReport["tuned"],
  columns: number,
): string | undefined {
  if (!tuning) return undefined;
  const { metric, folds, points } = tuning;
  const keys = gridKeys(points);
  const finished = points.filter(({ droppedAt }) => droppedAt === undefined);
  const early =
    finished.length < points.length
      ? `; halving dropped ${count(points.length - finished.length, "other point")} early`
      : "";
  const rows = finished.map(({ params, mean, std }) => [
    ...keys.map((key) => settingText(params[key])),
    metricText(metric, mean),
    metricText(metric, std),
    paramsText(params) === paramsText(tuned ?? {}) ? "chosen" : "",
  ]);
  return `Tuning by ${folds}-fold cross-validation in the training rows${early}\n${textTable([[...keyTitles(keys), metricTitle(metric), "sd", ""], ...rows], { width: columns, keys: keys.length })}`;
}

function costText({ time, io, peakMemoryBytes }: RunReport): string {
  const times = ({ wallMs, cpuMs }: Timing): string[] => [duration(wallMs), duration(cpuMs)];
  const remark = ({ reused }: StageTiming): string => (reused ? "reused an earlier run's work" : "");
  const rows = STAGES.map((stage) => [stage, ...times(time.stages[stage]), remark(time.stages[stage])]);
  const net = { wallMs: time.netMs, cpuMs: time.stages.fit.cpuMs + time.stages.predict.cpuMs };
  rows.push(["net (fit and predict)", ...times(net), ""], ["total", ...times(time), ""]);
  return sections(
    fileTable([["stage", "wall", "CPU", ""], ...rows], { width }),
    `Read ${byteSize(io.bytesRead)} (${count(io.rowsRead, "row")}), wrote ${byteSize(io.bytesWritten)}, exchanged ${byteSize(io.bytesExchanged)} in ${count(io.tasks, "task")}.\nPeak memory of the process: ${byteSize(peakMemoryBytes)}.`,
  );
}

export function runReportText(report: RunReport, classes: string[]): string {
  const { details, rows, metrics, trainMetrics, baseline } = report;
  const heading = [
    printable(runText(report)),
    `${count(rows.train, "training row")}, ${report.onTrainingRows ? "scored on those same rows" : count(rows.test, "test row")}; ${count(report.cores, "core")} asked for, ${count(report.threads, "thread")}, ${count(report.partitions, "partition")}`,
  ].join("\n");
  if (!details) return `${sections(heading, paragraphs([`Failed: ${report.error}`], width, ""))}\n`;
  return `${sections(
    heading,
    "correct" in metrics &&
      `Correct: ${grouped(metrics.correct)} of ${grouped(rows.test)} (${percent(metrics.accuracy)}%)`,
    noBetterThanBaseline(report) &&
      `This is no better than the baseline, which always predicts ${"accuracy" in metrics ? "the majority class" : "the mean"}.`,
    report.warnings?.map((warning) => wrap(`Warning: ${warning}`, width, "  ")).join("\n"),
    metricsText(
      report.onTrainingRows ? { train: metrics, baseline } : { test: metrics, train: trainMetrics, baseline },
    ),
    labelsText(details, details.classes ?? classes),
    confusionText(details, details.classes ?? classes),
    details.clusterSizes && wrap(`Cluster sizes: ${details.clusterSizes.map(grouped).join("; ")}`, width, "  "),
    stepsText(details),
    ...ensembleTexts(details.steps.at(-1)?.findings ?? {}, width),
    samplesText(details),
    details.permutation && permutationText(details.permutation, width),
    weightsText(details.steps.at(-1)?.findings ?? {}),
    tuningText(details, report.tuned, width),
    costText(report),
  )}\n`;
}

/** Rows are a test only if the model is known not to have been fitted on them. */
function sideTitle(trainingShare: number | undefined): string {
  if (trainingShare === undefined) return "these rows";
  if (trainingShare === 0) return "test";
  return trainingShare === 1 ? "train" : "partly train";
}

export function predictionReportText(report: PredictionReport): string {
  const { model, experiment, rows, labelled, classes, metrics, baseline, trainingShare, ranges } = report;
  const withLabel = labelled > 0 ? `, ${grouped(labelled)} of them with a label` : "";
  return `${sections(
    printable(`${model} from ${experiment}: ${count(rows, "row")} predicted${withLabel}`),
    metrics && metricsText({ [sideTitle(trainingShare)]: metrics, baseline }),
    labelsText(report, classes),
    confusionText(report, classes),
    ranges && wrap(`The range for ${ranges.level} ${coverageText(ranges, report.task === "classification")}.`, width),
    trainingShare ? wrap(trainingRowsWarning(trainingShare), width) : undefined,
  )}\n`;
}
