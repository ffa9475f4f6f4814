/**
 * Runs the examples in the docs. In a page's `sh` blocks, every mlrun command must succeed, in order, in one folder.
 * A `yaml` or `js` block whose first line is a comment with a file name is saved under that name first.
 */

import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { ROOT, until, Workspace } from "../helpers/cli.ts";
import { python } from "../helpers/needs.ts";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** A folder with the tables that the examples use, as the tutorial has the reader make one. */
function readersFolder() {
  const space = new Workspace();
  cpSync(join(ROOT, "experiments", "data"), space.folder, { recursive: true });
  return space;
}

const blocksIn = (page) => [
  ...readFileSync(join(ROOT, page), "utf8").matchAll(/^```(sh|yaml|js|text)\n([\s\S]*?)^```/gm),
];

it.each(PAGES.filter((page) => blocksIn(page).some(([, , text]) => /^mlrun /m.test(text))))(
  "the examples in %s run",
  async (page) => {
    const space = readersFolder();
    let printed = "";
    for (const [, language, text] of blocksIn(page)) {
      const file = /^(?:#|\/\/) (\S+\.(?:ya?ml|mjs))\n/.exec(text)?.[1];
      if (file) space.write(file, text);
      // Spark and MLflow have their own tests, and CIFAR is a download.
      const commands =
        language === "sh"
          ? text.split("\n").filter((line) => line.startsWith("mlrun ") && !/--master|--mlflow|cifar/.test(line))
          : [];
      for (const line of commands) {
        const words = line.replace(/\s+#.*/, "").match(/"[^"]*"|\S+/g);
        const { stdout, stderr } = await space.succeeds(words.slice(1).map((word) => word.replaceAll('"', "")));
        printed = stdout + stderr;
      }
      // The tutorial quotes lines of what the command above has printed, or before any, of its table.
      if (language === "text" && page === "docs/tutorial.md")
        for (const quoted of text.split("\n")) expect(printed || space.read("cars.csv")).toContain(quoted);
    }
  },
);

it("the library page's training script runs, and its service answers", async () => {
  const space = readersFolder();
  space.install();
  for (const [, text] of readFileSync(join(ROOT, "docs/library.md"), "utf8").matchAll(/^```js\n([\s\S]*?)^```/gm))
    space.write(/^\/\/ (\S+)\n/.exec(text)[1], text);
  const trained = await space.node(["train.mjs"]).ended;
  expect(trained).toMatchObject({ code: 0, stdout: expect.stringMatching(/^accuracy 0\.\d+\n$/) });
  const { child, output } = space.node(["serve.mjs"], { PORT: "0" });
  await until(() => output.stdout.includes("\n") || child.exitCode !== null);
  const post = (body) => fetch(/http:\S+/.exec(output.stdout)[0], { method: "POST", body });
  const [{ prediction, scores }] = await (await post('[{"age": 41, "bill": 62.5, "plan": "basic"}]')).json();
  expect([scores[prediction] >= 0.5, Object.keys(scores)]).toEqual([true, ["no", "yes"]]);
  const refused = await post('[{"age": 41}]');
  expect([refused.status, (await refused.json()).error]).toEqual([400, expect.stringContaining('"bill"')]);
  expect((await post("{")).status).toBe(400);
});

function anchorsIn(file) {
  const titles = readFileSync(file, "utf8").match(/(?<=^#+ ).*/gm);
  return titles.map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

it.each(PAGES)("the links in %s lead somewhere", (page) => {
  const links = [...readFileSync(join(ROOT, page), "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)/g)];
  const broken = links.filter(([, target, anchor]) => {
    const file = target ? join(ROOT, dirname(page), target) : join(ROOT, page);
    return !existsSync(file) || (anchor && !anchorsIn(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

it("the README leads to every page", () => {
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  expect(PAGES.slice(1).filter((page) => !readme.includes(`(${page})`))).toEqual([]);
});

it("the ONNX page's Python scores a row", async (context) => {
  const space = readersFolder();
  const page = readFileSync(join(ROOT, "docs/onnx.md"), "utf8");
  for (const line of page.match(/(?<=^mlrun ).*/gm)) await space.succeeds(line);
  const code = `import os; os.chdir(folder)\n${/```python\n([^`]*)/.exec(page)[1]}out = [prediction, scores.sum()]`;
  expect(python(context, code, { folder: space.folder })).toEqual([
    [[expect.stringMatching(/^(yes|no)$/)]],
    expect.closeTo(1),
  ]);
});
