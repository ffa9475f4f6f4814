/** The script of a report: draws the figures, sorts the tables and saves things. */

import { slug } from "../../../support/words.ts";
import type { Figure, PageData } from "../figure.ts";
import { drawHistogram, drawLines, drawPairs, drawRows, drawScatter } from "./charts.ts";
import type { Canvas } from "./frame.ts";
import { drawHeat, drawSheet } from "./grids.ts";
import { connectSlider } from "./slider.ts";
import { enliven } from "./tables.ts";

const { figures, downloads, thresholds }: PageData = JSON.parse(document.getElementById("data")?.textContent ?? "");
const darkScheme = matchMedia("screen and (prefers-color-scheme: dark)");

function drawFigure(figure: Figure, canvas: Canvas): Element {
  switch (figure.kind) {
    case "lines":
      return drawLines(figure, canvas);
    case "bars":
    case "dots":
      return drawRows(figure, canvas);
    case "heat":
      return drawHeat(figure, canvas);
    case "scatter":
      return drawScatter(figure, canvas);
    case "pairs":
      return drawPairs(figure, canvas);
    case "histogram":
      return drawHistogram(figure, canvas);
    case "sheet":
      return drawSheet(figure, canvas);
  }
}

function download(name: string, content: string): void {
  Object.assign(document.createElement("a"), {
    download: name,
    href: URL.createObjectURL(new Blob([content])),
  }).click();
}

const redraws = [...document.querySelectorAll("figure")].map((frame) => {
  const figure = figures[Number(frame.dataset.figure)];
  const holder = frame.querySelector(".plot") as HTMLElement;
  // Saved figures go into papers, so they are always dark on white.
  frame.querySelector(".save")?.addEventListener("click", () => {
    const svg = drawFigure(figure, { width: figure.wide ? 900 : 560, dark: false });
    download(`${slug(figure.title)}.svg`, new XMLSerializer().serializeToString(svg));
  });
  let drawn = "";
  return (dark: boolean): void => {
    const canvas = { width: Math.max(260, holder.clientWidth), dark };
    if (drawn === JSON.stringify(canvas)) return;
    drawn = JSON.stringify(canvas);
    const svg = drawFigure(figure, canvas);
    svg.setAttribute("role", "img");
    svg.setAttribute("aria-label", figure.title);
    holder.replaceChildren(svg);
  };
});

function drawAll(dark = darkScheme.matches): void {
  for (const redraw of redraws) redraw(dark);
}

for (const table of document.querySelectorAll<HTMLTableElement>(".table table")) enliven(table);
if (thresholds) connectSlider(thresholds);
for (const button of document.querySelectorAll<HTMLElement>("[data-download]")) {
  const { download: name = "" } = button.dataset;
  button.addEventListener("click", () => download(name, downloads[name]));
}
for (const event of ["resize", "afterprint"]) addEventListener(event, () => drawAll());
addEventListener("beforeprint", () => drawAll(false));
darkScheme.addEventListener("change", () => drawAll());
drawAll();
