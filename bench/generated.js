// Small generated tables and single runs, for the benchmarks that need no data.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { env, ROOT, WORK } from "./measure.js";

/** Park and Miller's generator, through Box and Muller's transform. */
function normals() {
  let state = 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

function writeTable(name, lines) {
  const file = join(WORK, `${name}.csv`);
  const header = [...lines[0].slice(1).map((_, c) => `x${c}`), "label"];
  mkdirSync(WORK, { recursive: true });
  writeFileSync(file, `${[header, ...lines].join("\n")}\n`);
  return file;
}

/** Writes a table of overlapping normal clouds, which are dealt in turn to the classes. Returns its path. */
export function writeClouds({ rows, cols, classes, clouds = 2 * classes, spread = 1 }) {
  const normal = normals();
  const centres = Array.from({ length: clouds }, () => Array.from({ length: cols }, () => spread * normal()));
  const lines = Array.from({ length: rows }, (_, row) => [
    ...centres[row % clouds].map((centre) => (centre + normal()).toFixed(4)),
    (row % clouds) % classes,
  ]);
  return writeTable("clouds", lines);
}

/** The same for a table that suits trees: the classes are the cells of a grid over two columns, and the other columns are noise. */
export function writeCells({ rows, cols, classes }) {
  const normal = normals();
  const side = 10;
  const lines = Array.from({ length: rows }, (_, row) => {
    const cell = row % (side * side);
    const centre = [cell % side, Math.floor(cell / side)];
    return [...Array.from({ length: cols }, (_, c) => ((centre[c] ?? 0) + normal() / 5).toFixed(4)), cell % classes];
  });
  return writeTable("cells", lines);
}

/** Runs mlrun in the work folder, with results in `out`. Returns its summary and the seconds of the whole process. */
export function runMlrun(...args) {
  const command = [join(ROOT, "bin", "mlrun.js"), ...args, "--fresh", "--json", "--quiet", "--out", "out"];
  const started = performance.now();
  const stdout = execFileSync(process.execPath, command, { cwd: WORK, env, maxBuffer: 2 ** 28, stdio: "pipe" });
  return { summary: JSON.parse(stdout), seconds: (performance.now() - started) / 1000 };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
