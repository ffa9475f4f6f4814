/** Figures of time and I/O. */

import { type Counters, type PassRecord, STAGES, type Summary } from "../../engine/store/results.ts";
import { groupBy, sum, unique } from "../../support/collections.ts";
import { count } from "../../support/words.ts";
import type { Figure, Lines, Section } from "./figure.ts";

const MAX_BARS = 20;

export function costFigures({ passes, runs }: Summary): Section {
  const timed = passes.filter(({ resumed }) => resumed === 0);
  const distinct = unique(timed.map(({ cores }) => cores)).length === timed.length;
  const along = (name: string, y: (pass: PassRecord) => number, dashed = false): Lines["series"][number] => ({
    name,
    dashed,
    points: timed.map((pass) => ({ x: distinct ? pass.cores : `${pass.cores} / ${pass.partitions}`, y: y(pass) })),
  });
  const traffic = (key: keyof Counters) => (pass: PassRecord) => {
    const own = runs.filter(({ cores, partitions }) => cores === pass.cores && partitions === pass.partitions);
    return sum(own.map(({ io }) => io[key])) / 1e6;
  };
  const common = {
    kind: "lines",
    x: distinct ? "cores asked for" : "cores / partitions",
    zero: true,
    caption: timed.some(({ cores, threads }) => threads < cores)
      ? `These passes ran on ${timed.map(({ threads }) => threads).join(", ")} threads, all that the machine had.`
      : "",
  } as const;
  const byCores: Figure[] =
    timed.length < 2
      ? []
      : [
          {
            ...common,
            title: "Time by core count",
            y: "seconds",
            series: [along("wall", ({ wallMs }) => wallMs / 1000), along("CPU", ({ cpuMs }) => cpuMs / 1000)],
          },
          {
            ...common,
            title: "Speed-up",
            y: `times as fast as ${count(timed[0].cores, "core")}`,
            series: [
              along("measured", ({ wallMs }) => timed[0].wallMs / wallMs),
              along("ideal for the threads", ({ threads }) => threads / timed[0].threads, true),
            ],
          },
          {
            ...common,
            title: "I/O by core count",
            y: "MB",
            caption: "The data is read once, in the first pass.",
            series: [
              along("read", traffic("bytesRead")),
              along("written", traffic("bytesWritten")),
              along("exchanged", traffic("bytesExchanged")),
            ],
          },
        ];
  const groups = [...groupBy(runs, (run) => (passes.length > 1 ? count(run.cores, "core") : run.name))].slice(
    0,
    MAX_BARS,
  );
  const values = groups.flatMap(([name, own]) =>
    STAGES.map((stage) => ({
      name,
      series: stage,
      value: sum(own.map(({ time }) => time.stages[stage].cpuMs)) / 1000,
    })),
  );
  return {
    title: "Cost",
    figures: [
      ...byCores,
      {
        kind: "bars",
        title: "Time by stage",
        x: "CPU seconds, all runs",
        y: passes.length > 1 ? "pass" : "model",
        values,
        caption: "Shared work counts for the first run that needed it.",
      },
    ],
  };
}
