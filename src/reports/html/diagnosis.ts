/** The sections on where the best configuration goes wrong, and on what it leans. */

import type { Stored } from "../../engine/store/experiment.ts";
import { meanDependence, meanPermutation, meanPushes } from "../../engine/store/over-trials.ts";
import type { Configuration, Dependence, Diagnosis, Push, RunDetails, Summary } from "../../engine/store/results.ts";
import type { CalibrationBin, ThresholdCounts } from "../../evaluation/diagnosis/probabilities.ts";
import { sharesAt } from "../../evaluation/diagnosis/shares.ts";
import type { Slice } from "../../evaluation/diagnosis/slices.ts";
import { indices } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";
import { count, grouped } from "../../support/words.ts";
import { detailsOf, errorText } from "../wording/diagnosis.ts";
import { explainedText } from "../wording/reasons.ts";
import { type Figure, MAX_SERIES, type Section } from "./figure.ts";
import { element, htmlTable, note } from "./page.ts";

/** A bin of fewer rows is mostly noise. */
const FEWEST_IN_BIN = 5;

function calibrationFigure(bins: CalibrationBin[], { data: { positive } }: Summary): Figure | false {
  const full = bins.filter(({ rows }) => rows >= FEWEST_IN_BIN);
  return (
    full.length > 0 && {
      kind: "lines",
      curve: true,
      marked: true,
      title: "Calibration",
      caption: `Below the diagonal the model is too sure, and above it too modest.${full.length < bins.length ? ` Steps of under ${FEWEST_IN_BIN} rows are left out.` : ""}`,
      x: positive === undefined ? "probability of the predicted class" : `predicted probability of ${positive}`,
      y: positive === undefined ? "share that is right" : `share that is ${positive}`,
      series: [
        { name: "the model", points: full.map(({ predicted, observed }) => ({ x: predicted, y: observed })) },
        { name: "perfect", dashed: true, points: [0, 1].map((x) => ({ x, y: x })) },
      ],
    }
  );
}

function thresholdFigure(counts: ThresholdCounts[]): Figure {
  const series = (["precision", "recall", "flagged"] as const).map((name) => ({
    name: name === "flagged" ? "share flagged" : name,
    points: counts
      .map((each) => ({ x: each.threshold, y: sharesAt(each)[name] }))
      .filter(({ y }) => Number.isFinite(y)),
  }));
  return { kind: "lines", curve: true, title: "By threshold", x: "threshold", y: "share", series };
}

/** browser/slider.ts fills it in. */
function sliderHtml({ data: { classes, positive = "" } }: Summary): string {
  const negative = classes.find((name) => name !== positive) ?? "";
  const row = (name: string, ids: string[]): string =>
    `<tr>${element('th scope="row"', `is ${name}`)}${ids.map((id) => `<td class="n" id="${id}"></td>`).join("")}</tr>`;
  const head = [negative, positive].map((name) => element('th scope="col" class="n"', `said ${name}`)).join("");
  return `<h3>Try a threshold</h3><div id="slider"><p><label>${element("span", `Predict ${positive} above a probability of `)}<output id="threshold"></output><br><input type="range" min="0" max="100" value="50"></label></p>
<div class="wrapped"><table><thead><tr><th></th>${head}</tr></thead><tbody>${row(negative, ["tn", "fp"])}${row(positive, ["fn", "tp"])}</tbody></table></div><p id="shares" aria-live="polite"></p></div>`;
}

function slicesHtml(slices: Slice[], summary: Summary): string {
  const heading = element("h3", "Weak slices");
  if (slices.length === 0) return heading + note("No category, range or period does worse than chance would explain.");
  const rows = slices.map(({ text, rows: size, error, elsewhere }) => [
    text,
    grouped(size),
    errorText(error, summary),
    errorText(elsewhere, summary),
  ]);
  const head = ["where", "rows", summary.task === "regression" ? "mean error" : "wrong", "elsewhere"];
  return heading + htmlTable("slices", [head, ...rows]);
}

function worstHtml({ columns, rows }: NonNullable<Diagnosis["worst"]>, summary: Summary): string {
  const { data } = summary;
  if (rows.length === 0) return "";
  const text = (cell: string | number | null): string => (typeof cell === "number" ? significant(cell) : (cell ?? ""));
  const sure = rows[0].probability !== undefined;
  const explained = rows.some(({ reasons }) => reasons);
  const cells = rows.map(({ place, gold, prediction, probability = 0, reasons = [], cells: own }) => [
    place,
    text(gold),
    text(prediction),
    ...(sure ? [probability.toFixed(3)] : []),
    ...(explained ? [reasons.join("; ")] : []),
    ...own.map(text),
  ]);
  const some =
    columns.length > 0 && columns.length < data.columns
      ? ` They show ${columns.length} of the ${grouped(data.columns)} columns.`
      : "";
  const head = [
    "line",
    data.label ?? "label",
    "predicted",
    ...(sure ? ["p(label)"] : []),
    ...(explained ? ["reasons"] : []),
    ...columns,
  ];
  const why = explained ? ` The reasons say what a cell added to ${explainedText(summary)}.` : "";
  return [
    element("h3", "Worst rows"),
    note(
      `The ${count(rows.length, "test row")} that it got most wrong, quoted from the data. A wrong label often shows here.${why}${some}`,
    ),
    htmlTable("worst", [head, ...cells]),
  ].join("");
}

/** Whether a cell is a number or a date. */
function isOrdered(cell: string | number): boolean {
  return typeof cell === "number" || /^\d{4}-\d\d-\d\d/.test(cell);
}

function dependenceFigure({ name, points }: Dependence, { data: { classes, positive, label } }: Summary): Figure {
  const shown =
    positive === undefined ? indices(Math.min(MAX_SERIES, Math.max(1, classes.length))) : [classes.indexOf(positive)];
  const measure =
    classes.length === 0
      ? `mean predicted ${label}`
      : `mean probability${positive === undefined ? "" : ` of ${positive}`}`;
  const common = {
    title: `Dependence on ${name}`,
    caption:
      shown.length < classes.length && positive === undefined
        ? `The first ${shown.length} of ${classes.length} classes.`
        : "",
  };
  if (points.every(({ x }) => isOrdered(x)))
    return {
      ...common,
      kind: "lines",
      x: name,
      y: measure,
      series: shown.map((k) => ({
        name: classes[k] ?? "prediction",
        points: points.map(({ x, y }) => ({ x, y: y[k] })),
      })),
    };
  const values = points.flatMap(({ x, y }) =>
    shown.map((k) => ({ name: String(x), value: y[k], series: shown.length > 1 ? classes[k] : undefined })),
  );
  return { ...common, kind: "dots", x: measure, y: name, values };
}

function dependenceFigures(all: RunDetails[], summary: Summary): Figure[] {
  const curves = meanPermutation(all)
    .slice(0, 8)
    .flatMap(({ name }) => meanDependence(all, name) ?? [])
    .filter(({ points }) => points.length > 1);
  return curves.slice(0, 4).map((curve) => dependenceFigure(curve, summary));
}

const MOST_PUSHES = 4;

function pushFigure({ name, points }: Push, summary: Summary): Figure {
  const [title, measure] = [`How ${name} pushes`, "mean contribution"];
  const caption = `Above 0 it raises ${explainedText(summary)}, and below 0 it lowers it.`;
  const present = points.flatMap(({ x, y }) => (x === null ? [] : [{ x, y }]));
  if (!present.every(({ x }) => isOrdered(x))) {
    const values = points.map(({ x, y }) => ({ name: String(x ?? "(missing)"), value: y }));
    return { kind: "bars", title, caption, x: measure, y: name, values: values.sort((a, b) => b.value - a.value) };
  }
  const ofMissing = points.filter(({ x }) => x === null).map(({ y }) => ` A missing cell adds ${significant(y, 3)}.`);
  const series = [{ name, points: present }];
  return { kind: "lines", zero: true, title, caption: caption + ofMissing.join(""), x: name, y: measure, series };
}

function pushFigures(all: RunDetails[], summary: Summary): Figure[] {
  const drawable = meanPushes(all).filter(({ points }) => points.length > 1);
  return drawable.slice(0, MOST_PUSHES).map((push) => pushFigure(push, summary));
}

export function diagnosisSections(stored: Stored, best: Configuration): Section[] {
  const { summary } = stored;
  const { calibration: bins, thresholds, slices, worst } = stored.diagnosis() ?? {};
  const details = detailsOf(stored, best);
  return [
    { title: "How the leading columns move its answer", figures: dependenceFigures(details, summary) },
    { title: "What pushes its predictions up and down", figures: pushFigures(details, summary) },
    {
      title: `Where it goes wrong${best.runs.length > 1 ? `, over all ${best.runs.length} trials` : ""}`,
      figures: [bins && calibrationFigure(bins, summary), thresholds && thresholdFigure(thresholds)],
      html: [
        thresholds && sliderHtml(summary),
        slices && slicesHtml(slices, summary),
        worst && worstHtml(worst, summary),
      ].join(""),
    },
  ];
}
