/** The page of `mlrun describe --html`. */

import type { Profile, Relevance } from "../../datasets/profile/profile.ts";
import { indices, namesOf, spaced } from "../../support/collections.ts";
import { significant } from "../../support/numbers.ts";
import { count, grouped } from "../../support/words.ts";
import { type Figure, MAX_SERIES } from "./figure.ts";
import { htmlSection, htmlTable, note, pageHtml } from "./page.ts";

const MAX_PLOTS = 24;

function relevanceFigures(
  relevance: Relevance[],
  columns: Profile["columns"],
  label: string,
  classes?: string[],
): Figure[] {
  if (relevance.length === 0) return [];
  const series = classes?.length === 2 ? [1] : indices(Math.min(MAX_SERIES, classes?.length ?? 1));
  const measure = classes ? (series.length === 1 ? `% ${classes[series[0]]}` : "% of the rows") : `mean ${label}`;
  const scale = classes ? 100 : 1;
  const byColumn = relevance.flatMap(({ name, label: groups }): Figure[] => {
    if (!groups) return [];
    if (columns.some((column) => column.name === name && column.type === "date")) {
      const lines = series.map((k) => ({
        name: classes?.[k] ?? label,
        points: groups.map(({ x, y }) => ({ x, y: scale * y[k] })),
      }));
      return [{ kind: "lines", title: `${label} over ${name}`, x: `${name}, from`, y: measure, series: lines }];
    }
    const values = groups.flatMap(({ x, rows, y }) =>
      series.map((k) => ({
        name: `${x} (${grouped(rows)})`,
        value: scale * y[k],
        series: series.length > 1 ? classes?.[k] : undefined,
      })),
    );
    return [
      {
        kind: "bars",
        title: `${label} by ${name}`,
        caption: "The commonest categories, with their rows.",
        x: measure,
        y: name,
        values,
      },
    ];
  });
  const ranking: Figure = {
    kind: "bars",
    title: "Columns, by what each alone tells",
    caption: `Scored on held-out rows.${relevance.length > 20 ? ` The first 20 of ${grouped(relevance.length)}.` : ""}`,
    x: "% of the label's variation",
    y: "column",
    values: relevance.slice(0, 20).map(({ name, value }) => ({ name, value: 100 * value })),
  };
  return [ranking, ...byColumn.slice(0, 12)];
}

export function profileHtml(
  title: string,
  { rows, columns, shown, classes, label, sample, correlation, warnings, relevance = [] }: Profile,
): string {
  const all = shown.map((c, place) => ({ ...columns[c], place })).filter(({ name }) => !classes || name !== label);
  const varied = all.filter(({ distinct, histogram }) => histogram && distinct > 1);
  const numbers = spaced(varied, MAX_PLOTS);
  const paired = numbers.filter(({ distinct }) => distinct > 5).slice(0, 5);
  const related = spaced(indices(correlation.columns.length), 40);
  const cells = related.map((i) => related.map((j) => correlation.matrix[i][j]));
  const bars = (name: string, counts: { value: string; count: number }[], caption = ""): Figure => ({
    kind: "bars",
    title: name,
    caption,
    x: "rows",
    y: name,
    values: counts.map(({ value, count: times }) => ({ name: value, value: times })),
  });
  const statistics = ["mean", "std", "min", "median", "max"] as const;
  const table = [
    ["column", "type", "missing", "distinct", ...statistics],
    ...columns
      .slice(0, 2000)
      .map((column) => [
        column.name,
        column.type,
        grouped(column.missing),
        grouped(column.distinct),
        ...statistics.map((key) =>
          column[key] === null ? (column.range?.[["min", "max"].indexOf(key)] ?? "") : significant(column[key]),
        ),
      ]),
  ];
  const boxes = numbers.map(({ name, min, q1, median, q3, max, mean, std }) => ({
    name,
    five: [min, q1, median, q3, max].map((value) => ((value ?? 0) - (mean ?? 0)) / (std || 1)),
  }));
  const groups = classes && classes.length <= MAX_SERIES ? classes.map(({ value }) => value) : undefined;
  const classNames = classes?.map(({ value }) => value);
  return pageHtml({
    title,
    downloads: {},
    after: [],
    before: [
      note(
        `${count(rows, "row")} × ${count(columns.length, "column")}.${shown.length < columns.length || numbers.length === MAX_PLOTS ? " The plots show an even spread of the columns." : ""} ${warnings.join(" ")}`,
      ),
      htmlSection(
        "Columns",
        htmlTable("columns", table),
        columns.length > 2000 ? note("These are the first 2,000; --json has them all.") : "",
      ),
    ],
    sections: [
      {
        title: "Classes",
        figures: [
          classes &&
            bars(label ?? "", classes.slice(0, 40), classes.length > 40 ? `The first 40 of ${classes.length}.` : ""),
        ],
      },
      {
        title: `What tells of ${label}`,
        figures: relevanceFigures(relevance, columns, label ?? "", classNames),
      },
      {
        title: "Numbers",
        figures: [
          boxes.length > 0 && {
            kind: "dots",
            title: "Box plots",
            wide: true,
            caption: "A box spans the quartiles, with a mark at the median; its line spans all values.",
            x: "standard deviations from the mean",
            y: "column",
            values: [],
            boxes,
          },
          ...numbers.map(
            ({ name, min, max, histogram = [] }): Figure => ({
              kind: "histogram",
              title: name,
              x: name,
              y: "rows",
              min: min ?? 0,
              max: max ?? 0,
              counts: histogram,
            }),
          ),
        ],
      },
      {
        title: "Categories",
        figures: all
          .filter(({ top }) => top?.length)
          .slice(0, MAX_PLOTS)
          .map(({ name, top = [], distinct }) =>
            bars(name, top, distinct > top.length ? `The commonest ${top.length} of ${grouped(distinct)}.` : ""),
          ),
      },
      {
        title: "Relations",
        figures: [
          paired.length > 1 && {
            kind: "pairs",
            title: "Pair plot",
            wide: true,
            caption: `A sample of ${count(sample.rows.length, "row")}, in the first ${paired.length} columns that vary enough.`,
            columns: namesOf(paired),
            groups,
            points: sample.rows.map((row, r) => [
              ...paired.map(({ place }) => row[place]),
              groups ? (sample.classes?.[r] ?? 0) : 0,
            ]),
          },
          related.length > 1 && {
            kind: "heat",
            title: "Correlations",
            wide: true,
            x: "column",
            y: "column",
            across: related.map((i) => correlation.columns[i]),
            down: related.map((i) => correlation.columns[i]),
            legend: "Pearson's r",
            range: [-1, 1],
            cells,
            texts: cells.map((row) => row.map((value) => value?.toFixed(2) ?? "")),
          },
        ],
      },
    ],
  });
}
