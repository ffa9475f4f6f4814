/** A model of an untidy table, with what the command says of new rows. Other places must say the same. */

import { existsSync } from "node:fs";
import { expect } from "vitest";
import { inOnnxRuntime, linesOf, onnxGaps } from "../../bench/anywhere/places.js";
import { venvProgram } from "../../scripts/venv.js";
import { exportOnnx, predict, run } from "../../src/index.ts";
import { Workspace } from "./cli.ts";
import { need } from "./needs.ts";
import { csvOfRows, rowsFrom } from "./study.ts";

const PLANS = ["basic", "plus", "pro", "équipe"];
const WORDS = ["good", "bad", "Très", "late", "fine", "ÜBER", "slow", "東京", "cheap", "broken", "kind"];
const DAY_MS = 86_400_000;

/** New rows also have unseen categories, far numbers, later dates, and gaps where training had none. */
function untidyRow(r, normal, isNew) {
  const [a, b, c] = [normal(), normal(), normal()];
  const [plan, town, hour] = [(r * 7) % 4, (r * r + 3 * r) % 43, (r * 5) % 12];
  const signal = a - 0.7 * b + 0.5 * a * c + (plan === 1) + Math.sin(town) + (hour % 2) + 0.3 * normal();
  const odd = (period) => isNew && r % period === 1;
  const day = new Date(Date.UTC(2019, 10, 1) + ((r * 37) % (isNew ? 2000 : 900)) * DAY_MS + r * 61_000 * 7);
  const row = {
    x0: odd(13) ? "" : (a * (odd(17) ? 40 : 1)).toFixed(3),
    x1: r % 11 === 0 ? "" : (50 + 10 * b).toFixed(2),
    x2: Math.exp(c).toFixed(3),
    twin: (2 * a + 0.01 * b).toFixed(3),
    flat: "7",
    hour: String(odd(19) ? 4.5 : hour),
    plan: odd(7) ? "platinum" : r % 23 === 0 ? ["", "NA", "?"][r % 3] : PLANS[plan],
    town: odd(9) ? "nowhere" : odd(10) ? "" : `t${town}`,
    weight: `${(70 + 5 * c).toFixed(1)} kg`,
    day: odd(21) ? "" : day.toISOString(),
  };
  return { row, signal };
}

const LABELS = {
  binary: (signal) => (signal > 0.8 ? "yes" : "no"),
  classification: (signal) => ["low", "mid", "high"][Number(signal > 0) + Number(signal > 1.5)],
  regression: (signal) => (1000 * Math.exp(signal / 3)).toFixed(1),
};

export function sentenceOf(r) {
  return Array.from({ length: 6 + (r % 4) }, (_, i) => WORDS[(r * (i + 3) + (r >> i)) % WORDS.length]).join(" ");
}

/** `target` is a task, or "binary". `change` may make another row of each. */
export async function scoredByCommand(target, spec, { change = (row) => row, options = {} } = {}) {
  const make = (isNew) => (r, normal) => {
    const { row, signal } = untidyRow(r, normal, isNew);
    return { ...change(row, r, isNew), ...(isNew || target === "clustering" ? {} : { y: LABELS[target](signal) }) };
  };
  const rows = rowsFrom(60, make(true), 2);
  const space = new Workspace({ "old.csv": csvOfRows(rowsFrom(400, make(false))), "new.csv": csvOfRows(rows) });
  const dataset = { path: space.path("old.csv"), ...(target !== "clustering" && { label: "y" }), ...spec.dataset };
  const task = target === "binary" ? "classification" : target;
  const { runs } = await run(
    { edition: 2, task, ...spec, dataset },
    { out: space.path("o"), saveModel: true, cores: 1 },
  );
  expect(runs[0].error).toBeUndefined();
  const model = space.path("o", runs[0].dir, "model.mlrun");
  const scores = target !== "regression" && spec.model.type !== "kmeans";
  const linesWith = async (own) => {
    await predict(model, space.path("new.csv"), {
      to: space.path("scored.csv"),
      exact: true,
      scores,
      cores: 1,
      ...own,
    });
    return linesOf(space.path("scored.csv"));
  };
  return { space, model, rows, linesWith, lines: options === null ? undefined : await linesWith(options) };
}

export async function underOnnx(context, { space, model, rows }) {
  need(context, existsSync(venvProgram("python")), "needs ONNX Runtime: run `npm run venv`");
  await exportOnnx(model, space.path("model.onnx"));
  return inOnnxRuntime(space.path("model.onnx"), rows);
}

export async function expectSameUnderOnnx(context, scored) {
  const outputs = await underOnnx(context, scored);
  expect(outputs.error).toBeUndefined();
  const { gap, otherClasses } = onnxGaps(outputs, scored.lines);
  expect(otherClasses).toBe(0);
  expect(gap).toBeLessThan(1e-6);
  return outputs;
}
