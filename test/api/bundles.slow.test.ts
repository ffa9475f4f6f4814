/** Applications that are bundled with no settings, and the example page. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { startSite } from "../../bench/anywhere/places.js";
import { loadModel } from "../../src/index.ts";
import { scoredByCommand } from "../helpers/anywhere.ts";
import { launchBrowser } from "../helpers/browser.ts";
import { ROOT, Workspace } from "../helpers/cli.ts";

const OPTIONS = { reasons: 2, range: 0.9 };
const trained = () =>
  scoredByCommand("regression", { model: { type: "gradient-boosted-trees" } }, { options: OPTIONS });

/** `faults` gathers what the page logs as errors or warnings. */
async function openSite(context) {
  const site = await startSite();
  onTestFinished(site.close);
  const [page, faults] = [await (await launchBrowser(context)).newPage(), []];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.message));
  return { site, page, faults };
}

const BUNDLERS = {
  async esbuild(space) {
    const { warnings } = await build({
      entryPoints: [space.path("app.js")],
      bundle: true,
      outfile: space.path("dist", "app.js"),
    });
    expect(warnings).toEqual([]);
    space.write("dist/index.html", space.read("index.html"));
  },
  async vite(space) {
    const { code, stderr } = await space.node([join(ROOT, "node_modules", "vite", "bin", "vite.js"), "build"], {
      NODE_ENV: "production",
    }).ended;
    expect([code, stderr]).toEqual([0, ""]);
  },
};

it.for(Object.keys(BUNDLERS))("a page that %s has bundled gives the command's answers", async (bundler, context) => {
  const { space, model, rows, lines } = await trained();
  space.install();
  space.write(
    "index.html",
    '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/app.js"></script>',
  );
  space.write(
    "app.js",
    `import { loadModel } from "mlrun/predict";
     const model = fetch("/model.mlrun").then((response) => response.arrayBuffer()).then(loadModel);
     window.score = async (rows) => (await model).predict(rows, ${JSON.stringify(OPTIONS)});`,
  );
  await BUNDLERS[bundler](space);
  const { site, page, faults } = await openSite(context);
  site.files.set("/model.mlrun", model);
  for (const name of [...space.list("dist"), ...space.list("dist", "assets").map((asset) => `assets/${asset}`)])
    site.files.set(`/${name}`, space.path("dist", name));
  await page.goto(`${site.url}/index.html`);
  const answers = await page.evaluate((given) => window.score(given), rows);
  expect(
    answers.map(({ prediction, lower, upper, reasons }) => [prediction, lower, upper, ...reasons].map(String)),
  ).toEqual(lines);
  expect(faults).toEqual([]);
});

it.each(["mjs", "cjs"])(
  "in a program that is bundled as .%s, mlrun/predict works, and mlrun says to mark it external",
  async (extension) => {
    const { space, rows, lines, model } = await trained();
    space.install();
    space.write(
      "app.mjs",
      `import { readFileSync } from "node:fs";
     import { loadModel, run } from "mlrun";
     import * as small from "mlrun/predict";
     const bytes = readFileSync(process.argv[2]);
     const first = async (load) => (await (await load(bytes)).predict([${JSON.stringify(rows[0])}]))[0].prediction;
     const data = Array.from({ length: 50 }, (_, i) => ({ a: i % 2, y: i % 2 }));
     const accuracy = run({ dataset: { data, label: "y" }, model: { type: "knn" } }).then(({ runs }) => runs[0].metrics.accuracy);
     Promise.all([first(small.loadModel), first(loadModel), accuracy].map((call) => call.catch(({ message }) => message)))
       .then((all) => console.log(JSON.stringify(all)));`,
    );
    const outputOf = async (folder, external) => {
      const outfile = folder.path(`bundle.${extension}`);
      const format = extension === "mjs" ? "esm" : "cjs";
      await build({
        entryPoints: [space.path("app.mjs")],
        bundle: true,
        platform: "node",
        format,
        outfile,
        external,
        logLevel: "error",
      });
      const { stdout, stderr } = await folder.node([outfile, model]).ended;
      expect(stderr).toBe("");
      return JSON.parse(stdout);
    };
    const [expected, advice] = [Number(lines[0][0]), expect.stringContaining("--external:mlrun")];
    space.write("package.json", { version: "9.9.9" });
    for (const folder of [space, new Workspace()])
      expect(await outputOf(folder, [])).toEqual([expected, advice, advice]);
    if (extension === "mjs") expect(await outputOf(space, ["mlrun"])).toEqual([expected, expected, 1]);
  },
);

it("the example page scores a form as it is typed", async (context) => {
  const { model, rows } = await trained();
  const { site, page, faults } = await openSite(context);
  await page.goto(`${site.url}/examples/form.html`);
  await page.setInputFiles("#file", model);
  const own = await loadModel(readFileSync(model));
  const row = Object.fromEntries(own.columns.map((name) => [name, ""]));
  for (const name of ["x0", "plan", "weight", "day"]) {
    row[name] = rows[2][name];
    await (name === "plan" ? page.selectOption("[name=plan]", row.plan) : page.fill(`[name=${name}]`, row[name]));
    const [{ prediction, reasons }] = await own.predict([row], { reasons: 3 });
    await expect
      .poll(() => page.textContent("output"))
      .toMatch(`Prediction: ${Number(prediction.toPrecision(6))}\n90% range: `);
    expect(await page.textContent("output")).toContain(reasons.join("\n"));
  }
  expect(faults).toEqual([]);
});

it("mlrun/predict runs under a Content Security Policy that allows only WebAssembly besides the page's own files", async (context) => {
  const { space, model, rows, lines } = await trained();
  const { site, page } = await openSite(context);
  const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'wasm-unsafe-eval'">`;
  const script = `import { loadModel } from "/dist/js/predict.js";
    const model = await loadModel(await (await fetch("/model.mlrun")).arrayBuffer());
    document.title = (await model.predict([${JSON.stringify(rows[0])}]))[0].prediction;`;
  site.files.set("/model.mlrun", model).set("/app.js", space.write("app.js", script));
  site.files.set("/index.html", space.write("index.html", `${policy}<script type="module" src="/app.js"></script>`));
  await page.goto(`${site.url}/index.html`);
  await expect.poll(() => page.title(), { timeout: 30_000 }).toBe(lines[0][0]);
});
