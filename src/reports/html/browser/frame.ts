/** What all figures share: colours, the legend, and room for labels. Everything is inside the SVG, so that it can be saved. */

import * as Plot from "@observablehq/plot";
import { clipMiddle } from "../../../support/words.ts";

export interface Canvas {
  width: number;
  dark: boolean;
}

/** Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Symbols differ too. */
export function colourOf(series: number, { dark }: Canvas): string {
  return (
    dark
      ? ["#56b4e9", "#e69f00", "#1fbf92", "#e08bba", "#f0e442", "#f07030", "#c8ced4"]
      : ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#444c55"]
  )[series % 7];
}

export function symbolOf(series: number): Plot.SymbolName {
  return (["circle", "square", "triangle", "diamond", "cross", "star"] as const)[series % 6];
}

export function paperOf({ dark }: Canvas): string {
  return dark ? "#14181d" : "#ffffff";
}

const FONT = "12px system-ui, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");

export function textWidth(text: string): number {
  if (!ruler) return 7 * text.length;
  ruler.font = FONT;
  return ruler.measureText(text).width;
}

export function widest(texts: string[]): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);
}

/** Shortens text until it fits, by default in its middle. */
export function fitted(text: string, width: number, shorten = clipMiddle): string {
  let length = Math.min(text.length, 200);
  while (length > 3 && textWidth(shorten(text, length)) > width) length--;
  return shorten(text, length);
}

export function tickText(value: number): string {
  const size = Math.abs(value);
  const [unit, suffix] = size >= 1e9 ? [1e9, "G"] : size >= 1e6 ? [1e6, "M"] : size >= 1e4 ? [1e3, "k"] : [1, ""];
  return size > 0 && (size < 1e-4 || size >= 1e12)
    ? value.toExponential(1)
    : `${Number((value / unit).toPrecision(5))}${suffix}`.replace("-", "−");
}

export interface Key {
  name: string;
  colour?: string;
  symbol?: Plot.SymbolName;
}

export function keysOf(names: string[], canvas: Canvas): Key[] {
  return names.map((name, i) => ({ name, colour: colourOf(i, canvas), symbol: symbolOf(i) }));
}

export interface Layout {
  /** The height of the plotting area. */
  height: number;
  left: number;
  bottom?: number;
  right?: number;
  keys?: Key[];
  /** The axis titles. That of y stands above its axis, where it can be read level. */
  x?: string;
  y?: string;
}

export function drawPlot(
  canvas: Canvas,
  { height, left, bottom = 42, right = 18, keys = [], x, y }: Layout,
  options: Plot.PlotOptions,
): Element {
  const { width } = canvas;
  let [across, line] = [0, 0];
  const placed = keys.map((key) => {
    const name = fitted(key.name, width - 20);
    const span = textWidth(name) + (key.colour ? 28 : 10);
    if (across > 0 && across + span > width + 10) [across, line] = [0, line + 1];
    across += span;
    return { ...key, name, at: across - span, line };
  });
  const top = (keys.length > 0 ? 18 * line + 22 : 0) + (y ? 28 : 8);
  const corner = (dx: number, dy: number) =>
    ({ frameAnchor: "top-left", dx: dx - left, dy: dy - top, facet: "super" }) as const;
  const furniture = [
    ...placed.flatMap(({ name, colour, symbol = "square", at, line: row }) => [
      colour
        ? Plot.dot([0], {
            ...corner(at + 6, 18 * row + 9),
            fill: colour,
            symbol,
            r: 4.5,
            stroke: "currentColor",
            strokeOpacity: 0.3,
            strokeWidth: 1,
            ariaLabel: () => "key",
          })
        : null,
      Plot.text([name], { ...corner(at + (colour ? 16 : 0), 18 * row + 3) }),
    ]),
    y ? Plot.text([fitted(y, width)], { ...corner(0, top - 25), fontWeight: 600 }) : null,
    x
      ? Plot.text([fitted(x, width - left)], { frameAnchor: "bottom", dy: bottom - 4, fontWeight: 600, facet: "super" })
      : null,
  ];
  return Plot.plot({
    ...options,
    width,
    height: top + height + bottom,
    marginTop: top,
    marginLeft: left,
    marginBottom: bottom,
    marginRight: right,
    x: { ...options.x, label: null },
    y: { ...options.y, label: null },
    style: { font: FONT, color: canvas.dark ? "#e6eaee" : "#1c2128", background: paperOf(canvas) },
    marks: [...(options.marks ?? []), ...furniture],
  });
}

export function numberAxis(ticks: number): Plot.ScaleOptions {
  return { grid: true, nice: true, ticks, tickFormat: tickText };
}
