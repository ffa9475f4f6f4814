import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { CHROMIUM } from "../../bench/anywhere/places.js";
import { need } from "./needs.ts";

export async function launchBrowser(context) {
  need(context, CHROMIUM, "needs chromium on the PATH");
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  onTestFinished(() => browser.close());
  return browser;
}

/** Opens a file in headless Chromium. `faults` gathers console errors and requests for anything but the file. */
export async function openPage(context, file, options = {}) {
  const browser = await launchBrowser(context);
  const page = await browser.newPage({ offline: true, ...options });
  const [url, faults] = [pathToFileURL(file).href, []];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "request",
    (request) => request.url() === url || /^(data|blob):/.test(request.url()) || faults.push(request.url()),
  );
  await page.goto(url);
  return { page, faults };
}

/** Each figure's title, the number of its marks, and any of its text that is cut off or lies over other text. */
export function inspectFigures(page) {
  return page.$$eval("figure", (figures) =>
    figures.map((figure) => {
      const frame = figure.querySelector("svg").getBoundingClientRect();
      const texts = [...figure.querySelectorAll("text")]
        .map((text) => ({ text: text.textContent, box: text.getBoundingClientRect() }))
        .filter(({ text }) => text !== "");
      const overlap = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
      const spoiled = texts.filter(
        ({ box }, i) =>
          box.left < frame.left - 1 ||
          box.right > frame.right + 1 ||
          box.top < frame.top - 2 ||
          box.bottom > frame.bottom + 2 ||
          texts.slice(0, i).some((other) => overlap(box, other.box)),
      );
      const marks = ["line", "dot", "bar", "cell", "rect", "image"].map(
        (kind) => `g[aria-label="${kind}"] :is(path, circle, rect, image):not([aria-label="key"])`,
      );
      return {
        title: figure.querySelector("h3").textContent,
        marks: figure.querySelectorAll(marks.join()).length,
        spoiled: spoiled.map(({ text }) => text),
      };
    }),
  );
}
