/** The frame of an HTML report: one file, with its style, script and data inside it. */

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { packagePath } from "../../support/package.ts";
import { escapeMarkup } from "../wording/escape.ts";
import { numericColumns } from "../wording/tables.ts";
import type { Figure, PageData, Section } from "./figure.ts";

export function element(tag: string, text: string): string {
  return `<${tag}>${escapeMarkup(text)}</${tag.split(" ")[0]}>`;
}

export function note(text: string): string {
  return element('p class="note"', text);
}

/** A cell of more characters than this keeps some width when its table is wrapped. */
const LONG_CELL = 20;

/** A table whose first row is its head. `values` are what its cells sort by, where that is not their text. */
export function htmlTable(id: string, cells: string[][], values?: (number | undefined)[][]): string {
  const numeric = numericColumns(cells).map((is) => (is ? ' class="n"' : ""));
  const head = cells[0].map(
    (title, c) => `<th scope="col"${numeric[c]}>${element('button type="button"', title)}</th>`,
  );
  const body = cells
    .slice(1)
    .map(
      (row, r) =>
        `<tr>${row.map((cell, c) => element(`td${numeric[c] || (cell.length > LONG_CELL ? ' class="long"' : "")}${typeof values?.[r][c] === "number" ? ` data-value="${values[r][c]}"` : ""}`, cell)).join("")}</tr>`,
    );
  return `<div class="table" tabindex="0"><table id="${id}"><thead><tr>${head.join("")}</tr></thead><tbody>${body.join("\n")}</tbody></table></div>`;
}

export function htmlList(kind: string, items: string[]): string {
  return items.length > 0 ? `<ul class="${kind}">${items.map((item) => element("li", item)).join("")}</ul>` : "";
}

export function htmlSection(title: string, ...parts: string[]): string {
  return `<section>${element("h2", title)}${parts.join("\n")}</section>`;
}

export interface Page {
  title: string;
  before: string[];
  sections: Section[];
  after: string[];
  downloads: Record<string, string>;
  thresholds?: PageData["thresholds"];
}

export function pageHtml({ title, before, sections: all, after, downloads, thresholds }: Page): string {
  const figures: Figure[] = [];
  const drawn = all.map((section) => {
    const frames = section.figures.flatMap((figure) =>
      figure
        ? [
            `<figure data-figure="${figures.push(figure) - 1}"${figure.wide ? ' class="wide"' : ""}><header>${element("h3", figure.title)}<button type="button" class="save">Save SVG</button></header><div class="plot"></div>${figure.caption ? element("figcaption", figure.caption) : ""}</figure>`,
          ]
        : [],
    );
    const { title: heading, kind, opening = "", html = "" } = section;
    const body = `${opening}${frames.length > 0 ? `<div class="figures">${frames.join("\n")}</div>` : ""}${html}`;
    return (
      body && `<section${kind ? ` class="${kind}"` : ""}>${heading ? element("h2", heading) : ""}${body}</section>`
    );
  });
  const [style, script] = ["report.css", "report.js"].map((name) => readFileSync(packagePath("dist", name), "utf8"));
  const data = JSON.stringify({ figures, downloads, thresholds } satisfies PageData, (_, value) =>
    typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value,
  ).replaceAll("<", "\\u003c");
  // Nothing but this one script may run, and nothing may be fetched.
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`;
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><link rel="icon" href="data:,">
${element("title", title)}<style>${style}</style></head>
<body><main>${element("h1", title)}
${[...before, "<noscript><p>The figures need JavaScript. Open this file in a browser to see them.</p></noscript>", ...drawn, ...after].join("\n")}</main>
<script type="application/json" id="data">${data}</script><script>${script}</script></body></html>
`;
}
