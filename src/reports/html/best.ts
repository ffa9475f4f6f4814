/** Figures of the best configuration. */

import type { Stored } from "../../engine/store/experiment.ts";
import { meanFindings } from "../../engine/store/over-trials.ts";
import type { Configuration, Pictures, RunDetails, Summary } from "../../engine/store/results.ts";
import { summedConfusion } from "../../evaluation/comparison/configs.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { scoresTrainingRows } from "../../evaluation/comparison/pooling.ts";
import { labelScores, mistakesOf } from "../../evaluation/metrics/confusion.ts";
import { indices } from "../../support/collections.ts";
import { count, grouped } from "../../support/words.ts";
import { detailsOf, MOST_READ } from "../wording/diagnosis.ts";
import { type Figure, MAX_SERIES, type Rows, type Section } from "./figure.ts";

const MAX_LABELS = 25;

function confusionFigures(matrix: number[][], classes: string[], note: string): Figure[] {
  const labels = labelScores(matrix).map(({ f1, ...rest }, c) => ({ ...rest, name: classes[c], F1: f1 }));
  const many = classes.length > MAX_LABELS;
  const shown = many
    ? labels
        .filter(({ support }) => support > 0)
        .sort((a, b) => a.F1 - b.F1)
        .slice(0, MAX_LABELS)
    : labels;
  const mistakes = mistakesOf(matrix)
    .slice(0, MAX_LABELS)
    .map(({ gold, predicted, rows }) => ({ name: `${classes[gold]} as ${classes[predicted]}`, value: rows }));
  return [
    {
      kind: "heat",
      title: "Confusion matrix",
      wide: classes.length > 12,
      caption: note,
      x: "predicted",
      y: "true class",
      across: classes,
      down: classes,
      legend: "% of the true class",
      range: [0, 100],
      cells: matrix.map((row, c) => row.map((rows) => Math.round((100 * rows) / (labels[c].support || 1)))),
      texts: matrix.map((row) => row.map(String)),
    },
    {
      kind: "dots",
      title: "Precision, recall and F1",
      caption: many ? `The ${MAX_LABELS} classes of lowest F1, of ${classes.length}.` : note,
      x: "%",
      y: "class",
      values: shown.flatMap((label) =>
        (["precision", "recall", "F1"] as const).map((series) => ({
          name: label.name,
          series,
          value: 100 * label[series],
        })),
      ),
    },
    ...(many
      ? [
          {
            kind: "bars",
            title: "Commonest mistakes",
            x: "test rows",
            y: "true class as predicted",
            values: mistakes,
          } satisfies Rows,
        ]
      : []),
  ];
}

function rankingFigures({ rankings = [] }: RunDetails, classes: string[], note: string): Figure[] {
  const drawn = rankings.filter(({ curve }) => curve.length > 0);
  const shown = drawn.length > MAX_SERIES ? drawn.toSorted((a, b) => a.prAuc - b.prAuc).slice(0, 5) : drawn;
  const common = {
    kind: "lines",
    curve: true,
    caption:
      `${shown.length < drawn.length ? `The ${shown.length} hardest of ${drawn.length} classes, each against the rest. ` : ""}The area is in brackets. ${note}`.trim(),
  } as const;
  return shown.length === 0
    ? []
    : [
        {
          ...common,
          title: "ROC curve",
          x: "false positive rate",
          y: "true positive rate",
          series: [
            ...shown.map(({ label, rocAuc, curve }) => ({
              name: `${classes[label]} (${rocAuc.toFixed(3)})`,
              points: [[0, 0], ...curve].map(([x, y]) => ({ x, y })),
            })),
            { name: "chance", dashed: true, points: [0, 1].map((x) => ({ x, y: x })) },
          ],
        },
        {
          ...common,
          title: "Precision-recall curve",
          x: "recall",
          y: "precision",
          series: shown.map(({ label, prAuc, curve }) => ({
            name: `${classes[label]} (${prAuc.toFixed(3)})`,
            points: [[0, 0, curve[0][2]], ...curve].map(([, x, y]) => ({ x, y })),
          })),
        },
      ];
}

function stepFigures({ steps }: RunDetails, note: string): (Figure | undefined)[] {
  return steps.flatMap(({ type, findings: { explained, coefficients } = {} }) => {
    let total = 0;
    const [own] = coefficients?.length === 1 ? coefficients : [];
    return [
      explained && {
        kind: "lines",
        title: `Variance explained by ${type}`,
        caption: note,
        x: "components",
        y: "% explained",
        zero: true,
        series: [
          {
            name: "together",
            points: explained.map((share, i) => {
              total += share;
              return { x: i + 1, y: 100 * total };
            }),
          },
          { name: "each", points: explained.map((share, i) => ({ x: i + 1, y: 100 * share })) },
        ],
      },
      own?.weights.length
        ? {
            kind: "bars",
            title: "Largest coefficients",
            caption: `${grouped(own.kept)} of ${grouped(own.total)} are not zero. ${note}`.trim(),
            x: `coefficient${own.of === undefined ? "" : `, toward ${own.of}`}`,
            y: "feature",
            values: own.weights.slice(0, 15),
          }
        : undefined,
    ];
  });
}

function scatterFigures({ scatter, clusterSizes: sizes }: RunDetails, { data }: Summary, note: string): Figure[] {
  if (!scatter) return [];
  const common = { kind: "scatter", caption: `A sample of ${count(scatter.length, "row")}. ${note}`.trim() } as const;
  if (sizes)
    return [
      {
        ...common,
        title: "Clusters",
        x: "first principal component",
        y: "second principal component",
        points: scatter,
        groups: sizes.map((_, k) => `cluster ${k}`),
      },
      {
        kind: "bars",
        title: "Cluster sizes",
        x: "rows",
        y: "cluster",
        values: sizes.slice(0, 40).map((value, k) => ({ name: String(k), value })),
      },
    ];
  return [
    {
      ...common,
      title: "Predicted against actual",
      x: `actual ${data.label}`,
      y: "predicted",
      points: scatter,
      guide: "diagonal",
    },
    {
      ...common,
      title: "Residuals",
      x: "predicted",
      y: "actual − predicted",
      points: scatter.map(([gold, value]) => [value, gold - value]),
      guide: "zero",
    },
  ];
}

function pictureFigures({ shape, classes, sheet }: Pictures, total: number, note: string): (Figure | false)[] {
  const cells = sheet.map(({ image, gold, prediction }) => ({
    image,
    wrong: gold !== prediction,
    lines: gold === prediction ? [prediction] : ["✗ wrong", `said ${prediction}`, `is ${gold}`],
  }));
  return [
    {
      kind: "sheet",
      title: "Samples of each class",
      caption: classes.length < total ? `The first ${classes.length} of ${total} classes.` : "",
      shape,
      rows: classes.map(({ name, images }) => ({ name, cells: images.map((image) => ({ image })) })),
    },
    cells.length > 0 && {
      kind: "sheet",
      title: "Predictions",
      caption: `Test images at random, with mistakes added if those hold fewer than six. ${note}`.trim(),
      shape,
      rows: indices(Math.ceil(cells.length / 6)).map((row) => ({ cells: cells.slice(6 * row, 6 * row + 6) })),
    },
  ];
}

export function bestFigures(stored: Stored, best: Configuration): Section[] {
  const all = best.runs.map((run) => stored.details(run)?.confusion).filter((matrix) => matrix !== undefined);
  const details = stored.details(best.runs[0]);
  if (!details) return [];
  const { summary } = stored;
  const classes = details.classes ?? summary.data.classes;
  const note = best.runs.length > 1 ? `From the trial ${best.runs[0].trial}.` : "";
  const diagnosis = best.runs.length > 1 ? stored.diagnosis() : undefined;
  const pooled = diagnosis ? { ...details, ...diagnosis } : details;
  const pooledNote = diagnosis ? `Over the test rows of all ${best.runs.length} trials.` : note;
  const steps = meanFindings(detailsOf(stored, best));
  const meanNote = best.runs.length > 1 ? `The mean of ${Math.min(MOST_READ, best.runs.length)} trials.` : "";
  const confusion = summedConfusion(all);
  const pictures = stored.pictures();
  return [
    {
      title: `In detail${scoresTrainingRows(summary) ? ", on the training rows" : ""}: ${configText(best)}`,
      figures: [
        ...(confusion
          ? confusionFigures(confusion, classes, all.length > 1 ? `Summed over ${all.length} trials.` : "")
          : []),
        ...rankingFigures(pooled, classes, pooledNote),
        ...scatterFigures(pooled, summary, pooledNote),
        ...stepFigures({ ...details, steps }, meanNote),
      ],
    },
    { title: "Images", figures: pictures ? pictureFigures(pictures, classes.length, note) : [] },
  ];
}
