/** A line break in a name must not start a line of mlrun's output, where a CI system might take it for a command. */

import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { rowsFrom } from "../helpers/study.ts";

const broken = (name) => `${name}\n::error`;
/** Windows allows no such file names. */
const brokenFile = (name, ending = "") => (process.platform === "win32" ? name : broken(name)) + ending;

const rows = rowsFrom(200, (r, normal) => ({
  id: r,
  size: r % 40 ? (normal() + (r % 2)).toFixed(3) : broken("unknown"),
  shop: broken("ab"[(r >> 1) % 2]),
  day: `2020-0${1 + (r % 9)}-1${r % 7}`,
  leak: r % 2,
  y: broken(r % 2 ? "yes" : "no"),
}));
const lines = [Object.keys(rows[0]).map(broken), ...rows.map(Object.values)];
const [DATA, OUT] = [brokenFile("data", ".csv"), brokenFile("out")];
const spec = {
  name: broken("name"),
  dataset: { path: DATA },
  split: { strategy: "leave-one-group-out", group: broken("shop") },
  model: [{ type: "logistic-regression" }, { type: "decision-tree" }],
};

it("no command prints one raw, whether it succeeds or fails", async () => {
  const space = new Workspace({
    [DATA]: lines.map((cells) => `${cells.map((cell) => `"${cell}"`).join()}\n`).join(""),
    "s.yaml": spec,
    "wrong.yaml": { ...spec, [broken("key")]: 1, model: { type: broken("knn") } },
    "failing.yaml": { ...spec, expect: { accuracy: { max: 0 } } },
  });
  for (const [code, ...command] of [
    [0, "describe", DATA],
    [0, "init", DATA],
    [0, "auto", DATA, "--label", broken("y"), "--effort", "low", "--out", OUT],
    [0, "predict", OUT, DATA, "--to", brokenFile("scored", ".csv")],
    [0, "report", OUT],
    [0, "experiment", "s.yaml", "--final", "--explain", "--out", OUT],
    [0, "check", "s.yaml", "--update"],
    [1, "check", "failing.yaml"],
    [2, "experiment", "wrong.yaml"],
    [2, "describe", DATA, "--set", "dataset.strict=true"],
    [2, "describe", brokenFile("absent")],
    [2, "predict", brokenFile("absent"), DATA],
  ]) {
    const ended = await space.run(command);
    expect(ended.code, ended.stderr).toBe(code);
    expect(ended.stdout + ended.stderr, command[0]).not.toMatch(/^::error/m);
  }
  expect(space.read(OUT, "report.txt")).toMatch(/^name\\n::error: 4 runs/);
  expect(space.json(OUT, "summary.json").data.label).toBe(broken("y"));
});
