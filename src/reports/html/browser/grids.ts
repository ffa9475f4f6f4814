/** Figures that are a grid of cells. */

import * as Plot from "@observablehq/plot";
import { indices, rangeOf, unique } from "../../../support/collections.ts";
import { clip } from "../../../support/words.ts";
import type { Heat, Sheet } from "../figure.ts";
import { type Canvas, drawPlot, fitted, tickText, widest } from "./frame.ts";

export function drawHeat({ across, down, cells, texts, legend, range, x, y }: Heat, canvas: Canvas): Element {
  const data = cells.flatMap((row, r) =>
    row.flatMap((value, c) => (value === null ? [] : [{ r, c, value, text: texts[r][c] }])),
  );
  const [low, high] = range ?? rangeOf(Float64Array.from(data, ({ value }) => value));
  const diverging = low === -1 && high === 1;
  const domain = low < high ? [low, high] : [low - 1, low + 1];
  const colours = Plot.scale({ color: { type: "linear", scheme: diverging ? "burd" : "blues", domain } });
  const isDeep = (value: number): boolean => (diverging ? Math.abs(value) > 0.62 : (value - low) / (high - low) > 0.6);
  const left = Math.min((across.length > 3 ? 0.3 : 0.4) * canvas.width, widest(down)) + 12;
  const cellWidth = Math.min(140, (canvas.width - left - 4) / across.length);
  const cellHeight = Math.min(cellWidth, down.length <= 3 ? 56 : 32, 900 / down.length);
  const turned = widest(across) > cellWidth - 4;
  const bandsOf = ({ length }: string[], size: number): Plot.ScaleOptions => {
    const ticks = indices(length).filter((i) => i % Math.ceil(13 / size) === 0);
    return { type: "band", domain: indices(length), padding: 0, round: false, tickSize: 0, ticks };
  };
  const textSize = Math.min(12, (12 * (cellWidth - 4)) / widest(unique(data.map(({ text }) => text))), cellHeight - 4);
  const marked = canvas.width < 400 ? [0, 0.5, 1] : [0, 0.25, 0.5, 0.75, 1];
  const keys = [
    { name: `${legend}:` },
    ...unique(marked.map((share) => low + share * (high - low))).map((value) => ({
      name: tickText(Number(value.toPrecision(4))),
      colour: colours.apply(value),
    })),
  ];
  return drawPlot(
    canvas,
    {
      height: cellHeight * down.length,
      left,
      right: canvas.width - left - cellWidth * across.length,
      bottom: turned ? Math.min(130, widest(across)) + 32 : 42,
      x,
      y,
      keys,
    },
    {
      x: {
        ...bandsOf(across, cellWidth),
        tickRotate: turned ? -90 : 0,
        tickFormat: (c: number) => fitted(across[c], turned ? 130 : cellWidth),
      },
      y: { ...bandsOf(down, cellHeight), tickFormat: (r: number) => fitted(down[r], left - 11) },
      marks: [
        Plot.cell(data, {
          x: "c",
          y: "r",
          fill: ({ value }) => colours.apply(value),
          inset: cellHeight > 12 ? 0.5 : 0,
          title: ({ r, c, text }) => `${down[r]}, ${across[c]}: ${text}`,
        }),
        textSize >= 8
          ? Plot.text(data, {
              x: "c",
              y: "r",
              text: "text",
              fontSize: textSize,
              fill: ({ value }) => (isDeep(value) ? "#ffffff" : "#14181d"),
            })
          : null,
      ],
    },
  );
}

function imageUrl(base64: string, { width, height, channels }: Sheet["shape"]): string {
  const bytes = atob(base64);
  const pixels = new ImageData(width, height);
  for (let i = 0; i < width * height; i++)
    for (let channel = 0; channel < 4; channel++)
      pixels.data[4 * i + channel] =
        channel === 3 ? 255 : bytes.charCodeAt((channels === 3 ? channel * width * height : 0) + i);
  const surface = Object.assign(document.createElement("canvas"), { width, height });
  surface.getContext("2d")?.putImageData(pixels, 0, 0);
  return surface.toDataURL();
}

export function drawSheet({ rows, shape }: Sheet, canvas: Canvas): Element {
  const names = rows.flatMap(({ name }) => name ?? []);
  const left = names.length > 0 ? Math.min(0.35 * canvas.width, widest(names)) + 12 : 0;
  const cells = rows.flatMap((row, r) => row.cells.map((cell, c) => ({ ...cell, r, c })));
  const columns = Math.max(...rows.map((row) => row.cells.length));
  const step = Math.min(96, (canvas.width - left) / columns);
  const size = Math.min(64, step - 8);
  const below = names.length > 0 ? 6 : 48;
  const at = { x: "c", y: "r", dy: -below / 2 + 3 };
  const red = canvas.dark ? "#ff7b72" : "#c4161c";
  return drawPlot(
    canvas,
    { height: (size + below) * rows.length, left, right: canvas.width - left - step * columns, bottom: 2 },
    {
      x: { type: "point", domain: indices(columns), padding: 0.5, axis: null },
      y: {
        type: "point",
        domain: indices(rows.length),
        padding: 0.5,
        axis: names.length > 0 ? "left" : null,
        tickSize: 0,
        tickFormat: (r: number) => fitted(names[r], left - 11),
      },
      marks: [
        Plot.dot(
          cells.filter(({ wrong }) => wrong),
          { ...at, symbol: "square", r: (size + 7) / Math.sqrt(Math.PI), fill: red },
        ),
        Plot.image(cells, {
          ...at,
          src: ({ image }) => imageUrl(image, shape),
          width: size,
          height: size,
          imageRendering: "pixelated",
          title: ({ lines }) => lines?.join(", "),
        }),
        Plot.text(cells, {
          ...at,
          dy: at.dy + size / 2 + 6,
          lineAnchor: "top",
          fontSize: 10,
          lineHeight: 1.15,
          text: ({ lines = [] }) => lines.map((line: string) => fitted(line, 1.2 * (step - 3), clip)).join("\n"),
          fill: ({ wrong }) => (wrong ? red : "currentColor"),
        }),
      ],
    },
  );
}
