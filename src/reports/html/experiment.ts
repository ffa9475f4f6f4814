/** report.html: the answer, the tables, the figures that fit the experiment, and how to repeat it. */

import { stringify } from "yaml";
import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { rankedFirst } from "../../evaluation/comparison/configs.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { definedValue } from "../../evaluation/metrics/registry.ts";
import { metricValue } from "../../evaluation/metrics/text.ts";
import { asList, groupBy } from "../../support/collections.ts";
import { byteSize, count, grouped, listSome } from "../../support/words.ts";
import { latexTable } from "../latex/table.ts";
import { markdownTable } from "../markdown/table.ts";
import { answerSentences, finalSentence, remarksOn, tallyText, unrankedSentence } from "../wording/answer.ts";
import { diagnosisSentences, quotesRows } from "../wording/diagnosis.ts";
import { handlingCells, leaderboardCells, leaderboardTitle, shownFindings } from "../wording/ensembles.ts";
import { headlineMetrics, identityColumns, runCells, summaryCells } from "../wording/tables.ts";
import { choiceCells, pointCells, tuningOverTrials } from "../wording/tuning.ts";
import { bestFigures } from "./best.ts";
import { costFigures } from "./costs.ts";
import { curveFigures } from "./curves.ts";
import { diagnosisSections } from "./diagnosis.ts";
import { comparisonFigures, gridFigures, trialFigures } from "./overview.ts";
import { element, htmlSection, htmlTable, note, pageHtml } from "./page.ts";

/** Tables show no more rows than this; summary.csv has them all. */
const MAX_ROWS = 2000;

function hiddenNote(rows: number): string {
  return rows > MAX_ROWS
    ? note(`These are the first ${grouped(MAX_ROWS)} of ${grouped(rows)}; summary.json has them all.`)
    : "";
}

function answerHtml(stored: Stored): string {
  const { summary } = stored;
  const answer = stored.answer();
  const failed = summary.runs.filter(({ status }) => status === "failed");
  const remarks = [
    ...remarksOn(stored),
    ...asList(finalSentence(summary)),
    ...[...groupBy(failed, ({ error }) => error)]
      .slice(0, 5)
      .map(([error, { length }]) => `${count(length, "run")} failed: ${error}`),
  ];
  const warnings = summary.warnings
    .filter((warning) => warning !== summary.unranked)
    .map((warning) => `Warning: ${warning}`);
  const list = (kind: string, items: string[]): string =>
    items.length > 0 ? `<ul class="${kind}">${items.map((item) => element("li", item)).join("")}</ul>` : "";
  const found = answer
    ? `<p class="score">${element('strong id="score"', metricValue(summary.metric, answer.score))} ${element("span", `${answer.best.pooledMetrics.includes(summary.metric) ? "pooled " : answer.best.runs.length > 1 ? "mean " : ""}${summary.metric}`)}</p><p class="best">Best: ${element('b id="best"', configText(answer.best))}</p>${list("facts", [...answerSentences(answer, stored), ...diagnosisSentences(stored)])}`
    : element("p", unrankedSentence(summary));
  return `<section class="answer">${found}${list("warnings", warnings)}${list("remarks", remarks)}</section>`;
}

function runsHtml(summary: Summary): string {
  const runs = summary.runs.slice(0, MAX_ROWS);
  const shown = { ...summary, runs };
  const skipped = identityColumns(runs).titles.map(() => undefined);
  const metrics = headlineMetrics(shown);
  const values = runs.map((run) => [
    ...skipped,
    ...metrics.map((name) => definedValue(run.metrics, name)),
    run.time.wallMs,
    run.time.cpuMs,
  ]);
  return runs.length === 0
    ? ""
    : htmlSection(
        "Runs",
        note(
          `${count(runs.length, "run")}. Select a heading to sort.${runs.length < summary.runs.length ? ` These are the first ${grouped(MAX_ROWS)}; summary.csv has them all.` : ""}`,
        ),
        htmlTable("runs", runCells(shown), values),
      );
}

const MAX_TUNED = 20;

function tuningHtml(stored: Stored, config: Configuration, number: number): string {
  const tuning = config.runs.length > 1 ? tuningOverTrials(stored, config) : undefined;
  if (!tuning) return "";
  return htmlSection(
    `Tuning of ${configText(config)}`,
    note("Each trial chose by cross-validation in its own training rows."),
    htmlTable(`tuning-points-${number}`, pointCells(tuning).slice(0, MAX_ROWS + 1)),
    hiddenNote(tuning.points.length),
    htmlTable(`tuning-choices-${number}`, choiceCells(tuning).slice(0, MAX_ROWS + 1)),
  );
}

function ensembleHtml(stored: Stored, config: Configuration): string[] {
  const [run] = config.runs;
  const { leaderboard, columns } = shownFindings(stored, config);
  return [
    leaderboard
      ? htmlSection(leaderboardTitle(run.trial), htmlTable("leaderboard", leaderboardCells(leaderboard)))
      : "",
    columns ? htmlSection("What became of each column", htmlTable("columns", handlingCells(columns))) : "",
  ];
}

function repeatHtml({ name, spec, data, versions, machine, plugins }: Summary, several: boolean): string {
  const facts = {
    Data: `${listSome(data.files, 6)}: ${count(data.rows, "row")} × ${count(data.columns, "feature")}`,
    Fingerprint: data.fingerprint,
    Credit: data.credit,
    Guessed: Object.entries(data.guesses)
      .map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
      .join(", "),
    Versions: `mlrun ${versions.mlrun}, Node ${versions.node}, V8 ${versions.v8}${versions.spark ? `, Spark ${versions.spark}` : ""}`,
    Python: Object.entries(versions.python ?? {})
      .map((pair) => pair.join(" "))
      .join(", "),
    "Plug-ins": plugins?.map(({ name: own, hash }) => `${own} (${hash.slice(0, 12)})`).join(", "),
    Machine: `${machine.cpu}, ${count(machine.cores, "core")}, ${byteSize(machine.memoryBytes)}, ${machine.platform} ${machine.arch}`,
  };
  return htmlSection(
    several ? `To repeat ${name}` : "To repeat this",
    `<dl>${Object.entries(facts)
      .map(([term, fact]) => (fact ? element("dt", term) + element("dd", fact) : ""))
      .join("")}</dl>`,
    element('pre class="spec"', stringify(JSON.parse(JSON.stringify(spec)))),
  );
}

export function experimentHtml(stored: Stored): string {
  const { summary, parts } = stored;
  const configs = rankedFirst(summary);
  // With nothing ranked, only a lone configuration can be shown in detail.
  const shown = stored.answer()?.best ?? (configs.length === 1 ? configs[0] : undefined);
  const table = summaryCells(summary).slice(0, MAX_ROWS + 1);
  const saving =
    '<p class="saving"><button type="button" data-download="summary.md">Save as Markdown</button> <button type="button" data-download="summary.tex">Save as LaTeX</button></p>';
  return pageHtml({
    title: summary.name,
    before: [
      note(`${summary.spec.description ?? ""} ${parts ? "" : `${tallyText(summary)}.`}`.trim()),
      answerHtml(stored),
      quotesRows(stored)
        ? note("This report quotes rows of the data. To leave those out, set output.quoteRows: false.")
        : "",
      configs.length > 0
        ? htmlSection(
            summary.best === null ? "Configurations" : "Configurations, best first",
            htmlTable("summary", table),
            hiddenNote(configs.length),
            saving,
          )
        : "",
      ...(shown ? ensembleHtml(stored, shown) : []),
      ...configs.slice(0, MAX_TUNED).map((config, i) => tuningHtml(stored, config, i)),
      runsHtml(summary),
    ],
    sections:
      configs.length > 0
        ? [
            comparisonFigures(stored),
            trialFigures(summary),
            gridFigures(stored, shown),
            curveFigures(summary),
            ...(shown ? [...bestFigures(stored, shown), ...diagnosisSections(stored, shown)] : []),
            costFigures(summary),
          ]
        : [],
    after: (parts ?? [summary]).map((part) => repeatHtml(part, parts !== undefined)),
    thresholds: stored.diagnosis()?.thresholds,
    downloads: { "summary.md": `${markdownTable(table)}\n`, "summary.tex": `${latexTable(table)}\n` },
  });
}
