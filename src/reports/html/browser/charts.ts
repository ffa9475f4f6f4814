/** Figures with a numeric axis. */

import * as Plot from "@observablehq/plot";
import { indices, namesOf, unique } from "../../../support/collections.ts";
import type { Histogram, Lines, Pairs, Point, Rows, Scatter } from "../figure.ts";
import type { Canvas } from "./frame.ts";
import { colourOf, drawPlot, fitted, keysOf, numberAxis, symbolOf, textWidth, tickText, widest } from "./frame.ts";

function isRound(value: number): boolean {
  return Number(value.toPrecision(3)) === value;
}

/** Grid values that are numbers go on a numeric axis, with a tick each if there is room; others are evenly spaced. */
function axisFor(
  values: Point["x"][],
  width: number,
): { scale: Plot.ScaleOptions; place(value: Point["x"]): Point["x"] } {
  const distinct = unique(values);
  if (!distinct.every((value) => typeof value === "number")) {
    const room = (width - 80) / distinct.length;
    const names = distinct.map(String);
    // Dates make sense with some left out, and none with their middles cut.
    const every = names.every((name) => /^\d{4}-\d\d/.test(name)) ? Math.ceil((widest(names) + 12) / room) : 1;
    const ticks = names.filter((_, i) => i % every === every >> 1);
    return {
      place: String,
      scale: { type: "point", domain: names, ticks, tickFormat: (text: string) => fitted(text, every * room) },
    };
  }
  const sorted = distinct.sort((a, b) => a - b);
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const log = least > 0 && most / least >= 100 && sorted[Math.floor((sorted.length - 1) / 2)] < most / 8;
  const at = (value: number): number =>
    (width - 90) * (log ? Math.log(value / least) / Math.log(most / least) : (value - least) / (most - least));
  const ticks: number[] = [];
  for (const value of sorted)
    if (ticks.length === 0 || at(value) - at(ticks[ticks.length - 1]) > textWidth(tickText(value)) + 8)
      ticks.push(value);
  return {
    place: Number,
    scale: {
      type: log ? "log" : "linear",
      inset: 10,
      // A value such as 1.7895M is no help as a tick, so those of a column get round ones.
      ticks: sorted.length <= 15 && sorted.every(isRound) ? ticks : width / 90,
      tickFormat: tickText,
    },
  };
}

export function drawLines({ series, x, y, curve, zero, marked }: Lines, canvas: Canvas): Element {
  const xs = series.flatMap(({ points }) => points.map((point) => point.x));
  const axis = axisFor(xs, canvas.width);
  const marks = series.flatMap(({ name, points, dashed }, i) => {
    const at = { x: (point: Point) => axis.place(point.x), y: "y" };
    return [
      Plot.line(points, {
        ...at,
        stroke: colourOf(i, canvas),
        strokeWidth: 2,
        strokeDasharray: dashed ? "5 4" : undefined,
      }),
      (curve && !marked) || points.length > 30
        ? null
        : Plot.dot(points, {
            ...at,
            fill: colourOf(i, canvas),
            symbol: symbolOf(i),
            r: 4,
            title: (point: Point) => `${name}: ${point.x}, ${tickText(point.y)}`,
          }),
    ];
  });
  const unit = { ...numberAxis(5), domain: [0, 1] };
  return drawPlot(
    canvas,
    {
      height: 230,
      left: 56,
      x,
      y,
      keys: keysOf(namesOf(series), canvas),
    },
    { x: curve ? unit : axis.scale, y: curve ? unit : { ...numberAxis(5), zero }, marks },
  );
}

export function drawRows({ kind, values, boxes = [], reference, x, y }: Rows, canvas: Canvas): Element {
  const names = unique([...boxes, ...values].map(({ name }) => name));
  const series = unique(values.flatMap((row) => row.series ?? []));
  // Long names on a narrow screen go above their rows, where they have the whole width.
  const above = widest(names) > 0.42 * canvas.width;
  const left = above ? 14 : Math.max(30, widest(names) + 12);
  const step = above ? 40 : kind === "dots" ? 26 : 22;
  const place = (row: Rows["values"][number]): number => Math.max(0, series.indexOf(row.series ?? ""));
  const common = {
    x: "value",
    y: "name",
    fill: (row: Rows["values"][number]) => colourOf(place(row), canvas),
    title: (row: Rows["values"][number]) => `${row.name} ${row.series ?? ""}: ${tickText(row.value)}`,
  };
  const five = (i: number) => (box: { five: number[] }) => box.five[i];
  const inset = { insetTop: (step - 16) / 2, insetBottom: (step - 16) / 2 };
  const marks = [
    above
      ? Plot.text(names, {
          y: (name) => name,
          text: (name) => fitted(name, canvas.width - 20),
          frameAnchor: "left",
          dy: -16,
        })
      : null,
    kind === "bars"
      ? [
          Plot.barX(values, { ...common, ...inset }),
          Plot.ruleX([0]),
          Plot.ruleY(
            values.filter(({ spread }) => spread),
            {
              y: "name",
              x1: ({ value, spread }) => value - spread,
              x2: ({ value, spread }) => value + spread,
              strokeWidth: 1.5,
            },
          ),
        ]
      : [
          Plot.ruleY(boxes, { y: "name", x1: five(0), x2: five(4), strokeOpacity: 0.6 }),
          Plot.barX(boxes, {
            y: "name",
            x1: five(1),
            x2: five(3),
            fill: colourOf(0, canvas),
            fillOpacity: 0.25,
            stroke: colourOf(0, canvas),
            ...inset,
          }),
          Plot.dot(values, {
            ...common,
            symbol: (row: Rows["values"][number]) => symbolOf(place(row)),
            r: boxes.length > 0 ? 2.8 : 4.5,
            fillOpacity: 0.85,
          }),
          Plot.tickX(boxes, { y: "name", x: five(2), strokeWidth: 2, ...inset }),
        ],
    reference && [
      Plot.ruleX([reference.value], { strokeDasharray: "4 4" }),
      Plot.text([reference], { x: "value", text: "name", frameAnchor: "top", dy: -14 }),
    ],
  ];
  return drawPlot(
    canvas,
    {
      height: step * names.length + (above ? 8 : 0),
      left,
      right: 28,
      x,
      y,
      keys: keysOf(series, canvas).map((key) => (kind === "bars" ? { ...key, symbol: "square" } : key)),
    },
    {
      x: { ...numberAxis((canvas.width - left) / 80), inset: kind === "dots" ? 8 : 0 },
      y: { type: "band", domain: names, padding: 0, insetTop: above ? 8 : 0, tickSize: 0, axis: above ? null : "left" },
      marks,
    },
  );
}

function groupDots<T>(
  points: T[],
  groupOf: (point: T) => number,
  canvas: Canvas,
  options: Plot.DotOptions,
): Plot.Markish {
  return Plot.dot(points, {
    ...options,
    fill: (point) => colourOf(groupOf(point), canvas),
    symbol: (point: T) => symbolOf(groupOf(point)),
    fillOpacity: 0.6,
  });
}

export function drawScatter({ points, groups = [], guide, x, y }: Scatter, canvas: Canvas): Element {
  const all = points.flatMap((point) => point.slice(0, 2));
  const ends = [Math.min(...all), Math.max(...all)];
  return drawPlot(
    canvas,
    { height: 280, left: 56, x, y, keys: keysOf(groups.slice(0, 42), canvas) },
    {
      x: numberAxis(canvas.width / 90),
      y: numberAxis(5),
      marks: [
        groupDots(points, (point) => point[2] ?? 0, canvas, { x: "0", y: "1", r: 2.4 }),
        guide === "zero"
          ? Plot.ruleY([0], { strokeDasharray: "5 4" })
          : guide && Plot.line(ends, { x: (end) => end, y: (end) => end, strokeDasharray: "5 4" }),
      ],
    },
  );
}

export function drawHistogram({ min, max, counts, x, y }: Histogram, canvas: Canvas): Element {
  const edge = (bar: number): number => min + ((max - min) * bar) / counts.length;
  return drawPlot(
    canvas,
    { height: 130, left: 56, x, y },
    {
      x: { ticks: canvas.width / 90, tickFormat: tickText },
      y: numberAxis(4),
      marks: [
        Plot.rectY(counts, {
          x1: (_, i) => edge(i),
          x2: (_, i) => edge(i + 1),
          y: (rows) => rows,
          fill: colourOf(0, canvas),
          insetLeft: 1,
        }),
        Plot.ruleY([0]),
      ],
    },
  );
}

/** Facets share their scales, so each column is drawn over its own range, which the diagonal names. */
export function drawPairs({ columns, points, groups = [] }: Pairs, canvas: Canvas): Element {
  const shown = indices(Math.min(columns.length, Math.floor(canvas.width / 105)));
  const ranges = shown.map((c) => {
    const values = points.flatMap((point) => point[c] ?? []);
    return [Math.min(...values), Math.max(...values)];
  });
  const share = (point: (number | null)[], c: number): number =>
    ((point[c] ?? Number.NaN) - ranges[c][0]) / (ranges[c][1] - ranges[c][0]);
  const facets = shown.flatMap((fx) => shown.filter((fy) => fy !== fx).map((fy) => ({ fx, fy })));
  const dots = facets.flatMap(({ fx, fy }) =>
    points.map((point) => ({ fx, fy, x: share(point, fx), y: share(point, fy), group: point[columns.length] ?? 0 })),
  );
  const size = Math.min(canvas.width, 860);
  const hidden = { axis: null, domain: [0, 1], inset: 6 };
  return drawPlot(
    { ...canvas, width: size },
    { height: size, left: 1, right: 1, bottom: 2, keys: keysOf(groups, canvas) },
    {
      x: hidden,
      y: hidden,
      fx: { axis: null, padding: 0.05 },
      fy: { axis: null, padding: 0.05 },
      marks: [
        Plot.frame({ strokeOpacity: 0.3 }),
        groupDots(dots, ({ group }) => group, canvas, { fx: "fx", fy: "fy", x: "x", y: "y", r: 1.8 }),
        Plot.text(shown, {
          fx: (c) => c,
          fy: (c) => c,
          frameAnchor: "middle",
          lineHeight: 1.3,
          text: (c) =>
            `${fitted(columns[c], size / shown.length - 12)}\nfrom ${tickText(ranges[c][0])}\nto ${tickText(ranges[c][1])}`,
        }),
      ],
    },
  );
}
