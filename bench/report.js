// The benchmark's results as Markdown rows, for the terminal and for the docs.
import { readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { join } from "node:path";
import { ROOT } from "./measure.js";

export const HEAD = [
  "| Case | Peer | Whole process, s | Compute, s | Peak MB | Quality | Speed-up | Target |",
  "|---|---|--:|--:|--:|--:|--:|---|",
].join("\n");

export function machineText() {
  const pins = readFileSync(join(ROOT, "bench", "requirements.txt"), "utf8")
    .trim()
    .replaceAll("==", " ")
    .split("\n");
  return `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 1e9)} GB; Node ${process.versions.node}; ${pins.join(", ")}. Cells are mlrun / peer.`;
}

export function caseRow({ id, peers = {}, targets = {}, by = "seconds", maxMb, judge }, [ours, ...theirs]) {
  const shown = (value, digits) => (Number.isFinite(value) ? String(Number(value.toPrecision(digits))) : "-");
  const verdict = (text, met) => `${text}: ${met ? "met" : "**missed**"}`;
  const rows = Object.keys(peers).map((name, i) => {
    const peer = theirs[i];
    const pair = (key, digits, unit = 1) => [ours, peer].map((side) => shown(side[key] / unit, digits)).join(" / ");
    const ratio = peer[by] / ours[by];
    const checks = [
      targets[name] && verdict(`${shown(targets[name], 2)}×`, ratio >= targets[name]),
      i === 0 && maxMb && verdict(`${maxMb} MB`, ours.memory < maxMb * 1e6),
      judge && verdict(...judge(ours, peer)),
    ];
    return [
      `\`${id}\``,
      name,
      pair("seconds", 3),
      pair("compute", 3),
      pair("memory", 3, 1e6),
      pair("quality", 5),
      judge && !targets[name] ? "" : `${shown(ratio, 3)}×${by === "compute" ? " compute" : ""}`,
      checks.filter(Boolean).join("; "),
    ];
  });
  return rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Puts a case's rows, without their targets, in the place of its earlier ones. */
export function writeSection(id, rows) {
  const isOwn = (line) => line.startsWith(`| \`${id}\` |`) && line.includes(" / ");
  const linesOf = (page) => readFileSync(page, "utf8").split("\n");
  const file = ["benchmarks.md", "timings.md"]
    .map((name) => join(ROOT, "docs", name))
    .find((page) => linesOf(page).some(isOwn));
  if (!file)
    return console.error(`The docs have no row for ${id}. To keep one, paste it into a table of docs/timings.md.`);
  const lines = linesOf(file);
  const first = lines.findIndex(isOwn);
  lines.splice(first, lines.filter(isOwn).length, rows.replace(/[^|]*\|$/gm, ""));
  writeFileSync(file, lines.join("\n"));
}
