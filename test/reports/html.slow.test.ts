import { readFileSync, rmSync, statSync } from "node:fs";
import { expect, it } from "vitest";
import { inspectFigures, openPage } from "../helpers/browser.ts";
import { Workspace } from "../helpers/cli.ts";
import { blobs, csvOf, range } from "../helpers/data.ts";

const EVIL = "</script><img src=x onerror=alert(1)>";
const { X, y, t } = blobs({ rows: 600, spread: 0.8 });
const PHONE = { viewport: { width: 375, height: 800 }, colorScheme: "dark" };

async function expectFigures(context, file, titles) {
  for (const options of [{}, PHONE]) {
    const { page, faults } = await openPage(context, file, options);
    const figures = await inspectFigures(page);
    expect(faults).toEqual([]);
    expect(figures.filter(({ marks, spoiled }) => marks === 0 || spoiled.length > 0)).toEqual([]);
    expect(figures.map(({ title }) => title)).toEqual(expect.arrayContaining(titles));
    expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
  }
  expect(statSync(file).size).toBeLessThan(3e6);
}

it("shows summary.json's numbers and hostile names as text, sorts, and saves", async (context) => {
  const space = new Workspace({
    "d.csv": csvOf({ X, y: y.map((c) => [EVIL, "b", "c"][c]) }).replace("x0", EVIL),
    "s.yaml": {
      name: EVIL,
      description: EVIL,
      dataset: { path: "d.csv" },
      model: { type: "random-forest" },
      grid: { "random-forest.maxDepth": [1, 6], "random-forest.numTrees": [5, 40] },
    },
  });
  const { runs } = await space.summary("experiment s.yaml --cores 1,2 --out o");
  await expectFigures(context, space.path("o/report.html"), [
    "accuracy by random-forest.maxDepth",
    "random-forest",
    "Confusion matrix",
    "Precision, recall and F1",
    "ROC curve",
    "Precision-recall curve",
    "What it depends on",
    "Speed-up",
    "I/O by core count",
    "Time by stage",
  ]);
  const { page } = await openPage(context, space.path("o/report.html"));
  const accuracies = runs.map(({ metrics }) => (100 * metrics.accuracy).toFixed(2));
  const column = () => page.locator("#runs td:nth-child(4)").allTextContents();
  expect([await page.textContent("h1"), await page.locator("img").count(), await column()]).toEqual([
    EVIL,
    0,
    accuracies,
  ]);
  const sorted = accuracies.toSorted((a, b) => b - a);
  expect(await page.textContent(".facts li")).toContain(`accuracy ${sorted[0]}%`);
  await page.click("#runs th:nth-child(4)");
  expect(await column()).toEqual(sorted);
  const saved = async (selector) => {
    const [download] = await Promise.all([page.waitForEvent("download"), page.locator(selector).first().click()]);
    return readFileSync(await download.path(), "utf8");
  };
  expect(await saved(".save")).toMatch(/^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg"/);
  expect(await saved("[data-download='summary.md']")).toBe((await space.succeeds("report o --table markdown")).stdout);
  expect(await saved("[data-download='summary.tex']")).toMatch(/\\begin\{tabular\}\{rrrrr\}[\s\S]*accuracy \\%/);
});

it.for([
  [
    "grid linear-regression --data t.csv --pcad 2,4 --train-size 0.2,1",
    [
      "Predicted against actual",
      "Residuals",
      "Variance explained by pca",
      "Learning curve of linear-regression pca.k=2",
      "Time against size",
    ],
  ],
  ["grid kmeans --data t.csv --k 2,3,5", ["The elbow", "Clusters", "Cluster sizes"]],
  ["experiment digit-pairs", ["Spread over the trials", "naive-bayes", "Samples of each class", "Predictions"]],
  ["grid knn --data many.csv", ["Confusion matrix", "Commonest mistakes"]],
  [
    `grid decision-tree --data t.csv --max-depth ${range(25)} --min-instances-per-node ${range(40).map((i) => i + 1)}`,
    ["decision-tree", "Scores"],
  ],
])("draws what fits: %s", async ([command, titles], context) => {
  const space = new Workspace({ "t.csv": csvOf({ X, y: t }), "many.csv": csvOf(blobs({ rows: 3000, classes: 100 })) });
  await space.succeeds(`${command} --out o`);
  await expectFigures(context, space.path("o/report.html"), titles);
});

it("redraws the same report from stored results, and compares experiments", async (context) => {
  const space = new Workspace({ "d.csv": csvOf({ X, y }) });
  await space.succeeds("grid knn --data d.csv --out a");
  await space.succeeds("grid baseline --data d.csv --out b");
  const first = space.read("a/report.html");
  for (const file of ["d.csv", "a/report.html"]) rmSync(space.path(file));
  await space.succeeds("report a");
  expect(space.read("a/report.html") === first).toBe(true);
  expect((await space.succeeds("report a b --out both")).stdout.replace(/\s+/g, " ")).toMatch(
    /lead over d-baseline: baseline .* is more than noise \(McNemar/,
  );
  await expectFigures(context, space.path("both/report.html"), ["Scores"]);
  expect(await space.refuses("report nowhere")).toMatch(/no summary.json/);
});

it("describe draws a table's plots", async (context) => {
  const space = new Workspace({ "d.csv": csvOf({ X, y }).replace("x0", EVIL) });
  await space.succeeds("describe d.csv --html d.html");
  await expectFigures(context, space.path("d.html"), ["label", "Box plots", "x1", "Pair plot", "Correlations"]);
});

it("diagnoses a classifier, with a slider that updates the confusion matrix, and pages long tables", async (context) => {
  const two = blobs({ rows: 900, classes: 2, spread: 0.4 });
  const rows = two.X.map((row, r) => [
    ...row,
    [EVIL, "b", "c"][(r >> 1) % 3],
    new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10),
  ]);
  const space = new Workspace({ "d.csv": csvOf({ X: rows, y: two.y }) });
  const { configs, best } = await space.summary(
    "grid logistic-regression --data d.csv --reg-param 0,0.1,1,2,3 --set split.strategy=k-fold --explain --out o",
  );
  await expectFigures(context, space.path("o/report.html"), ["Calibration", "By threshold", "What it depends on"]);
  const { page } = await openPage(context, space.path("o/report.html"), PHONE);
  const counts = () =>
    Promise.all(["tp", "fp", "fn", "tn"].map(async (id) => Number(await page.textContent(`#${id}`))));
  const { tp, fp, fn, tn } = configs[best].pooled;
  expect(await counts()).toEqual([tp, fp, fn, tn]);
  await page.locator("#slider input").fill("0");
  expect([await counts(), await page.textContent("#shares")]).toEqual([
    [450, 450, 0, 0],
    expect.stringContaining("recall 100.0%"),
  ]);
  expect([
    await page.locator("#runs tbody tr:visible").count(),
    await page.locator(".pager span").first().textContent(),
  ]).toEqual([15, "Rows 1 to 15 of 25"]);
  await page.getByRole("button", { name: "Next" }).first().click();
  expect(await page.locator("#runs tbody tr:visible").count()).toBe(10);
  expect(
    await page.$$eval(".table", (all) => all.filter((table) => table.scrollWidth > table.clientWidth).length),
  ).toBe(0);
  await space.succeeds("describe d.csv --html d.html");
  await expectFigures(context, space.path("d.html"), [
    "Columns, by what each alone tells",
    "label by x6",
    "label over x7",
  ]);
});

it("opens with the answer and one chart that agrees with it, and leaves costs to the end unless cores are studied", async (context) => {
  const space = new Workspace({ "d.csv": csvOf({ X, y }) });
  await space.succeeds("auto d.csv --label label --effort low --out o");
  const { page } = await openPage(context, space.path("o/report.html"), { viewport: { width: 1280, height: 720 } });
  expect(await page.$eval(".answer", (answer) => answer.getBoundingClientRect().bottom)).toBeLessThan(720);
  expect(await page.textContent(".words")).not.toMatch(/Best:|corrected t|report\.html/);
  const named = /It leans most on (.*?)\./.exec(await page.textContent(".points"))[1].split(/, | and /);
  const bars = await page.locator('.answer g[aria-label="y-axis tick label"] text').allTextContents();
  expect(bars.slice(0, named.length)).toEqual(named);
  const titles = await page.locator("figure h3").allTextContents();
  expect([titles.filter((title) => /depends|importan/.test(title)), titles.at(-1)]).toEqual([
    [titles[0]],
    "Time by stage",
  ]);
  await space.succeeds("grid knn --data d.csv --cores 1,2 --out cores");
  const cores = await openPage(context, space.path("cores/report.html"));
  expect(await cores.page.locator("h2").first().textContent()).toBe("Cost");
});
