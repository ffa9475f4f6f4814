/** report.html: the answer, the tables, the figures that fit the experiment, and how to repeat it. */

import { stringify } from "yaml";
import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, Summary } from "../../engine/store/results.ts";
import { rankedFirst } from "../../evaluation/comparison/configs.ts";
import { configText } from "../../evaluation/comparison/names.ts";
import { definedValue } from "../../evaluation/metrics/registry.ts";
import { asList } from "../../support/collections.ts";
import { byteSize, count, grouped, listSome } from "../../support/words.ts";
import { latexTable } from "../latex/table.ts";
import { markdownTable } from "../markdown/table.ts";
import { answerSentences, finalSentence, remarksOn, tallyText } from "../wording/answer.ts";
import { otherWarnings } from "../wording/cautions.ts";
import { quotesRows } from "../wording/diagnosis.ts";
import {
  handlingCells,
  leaderboardCells,
  leaderboardRemarks,
  leaderboardTitle,
  shownFindings,
} from "../wording/ensembles.ts";
import { headlineMetrics, identityColumns, runCells, summaryCells } from "../wording/tables.ts";
import { choiceCells, pointCells, tuningOverTrials } from "../wording/tuning.ts";
import { bestFigures } from "./best.ts";
import { costFigures } from "./costs.ts";
import { curveFigures } from "./curves.ts";
import { diagnosisSections } from "./diagnosis.ts";
import { firstScreen } from "./first-screen.ts";
import { comparisonFigures, gridFigures, trialFigures } from "./overview.ts";
import { element, htmlList, htmlSection, htmlTable, note, pageHtml } from "./page.ts";

/** Tables show no more rows than this; summary.csv has them all. */
const MAX_ROWS = 2000;

function hiddenNote(rows: number): string {
  return rows > MAX_ROWS
    ? note(`These are the first ${grouped(MAX_ROWS)} of ${grouped(rows)}; summary.json has them all.`)
    : "";
}

/** The answer again, in the field's own terms. */
function methodHtml(stored: Stored): string {
  const { summary } = stored;
  const answer = stored.answer();
  const facts = answer ? answerSentences(answer, stored) : [];
  const remarks = [...remarksOn(stored), ...asList(finalSentence(summary))];
  const warnings = otherWarnings(summary).map((warning) => `Warning: ${warning}`);
  return htmlSection(
    "How it was measured",
    stored.parts ? "" : note(`${tallyText(summary)}.`),
    htmlList("facts", [...facts, ...remarks]),
    `<div id="warnings">${htmlList("warnings", warnings)}</div>`,
  );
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
      ? htmlSection(
          leaderboardTitle(run.trial),
          htmlTable("leaderboard", leaderboardCells(leaderboard)),
          ...leaderboardRemarks(stored, config).map((remark) => element("p", remark)),
        )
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
  const costs = configs.length > 0 ? costFigures(summary) : { figures: [] };
  const comparisons =
    configs.length > 0
      ? [comparisonFigures(stored), trialFigures(summary), gridFigures(stored, shown), curveFigures(summary)]
      : [];
  const ofModel = shown ? [...diagnosisSections(stored, shown), ...bestFigures(stored, shown)] : [];
  // What a study set out to learn comes first: the cost of cores, the choice among models, or else the model itself.
  const studiesCores = summary.passes.length > 1;
  const compares = configs.filter(({ model }) => model !== "baseline").length > 1;
  const tables = [
    methodHtml(stored),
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
  ];
  return pageHtml({
    title: summary.name,
    before: asList(summary.spec.description).map(note),
    sections: [
      firstScreen(stored, shown),
      ...(studiesCores ? [costs] : []),
      ...(compares ? [...comparisons, ...ofModel] : [...ofModel, ...comparisons]),
      { figures: [], html: tables.join("\n") },
      ...(studiesCores ? [] : [costs]),
    ],
    after: [
      ...(parts ?? [summary]).map((part) => repeatHtml(part, parts !== undefined)),
      quotesRows(stored)
        ? note("This report quotes rows of the data. To leave those out, set output.quoteRows: false.")
        : "",
    ],
    thresholds: stored.diagnosis()?.thresholds,
    downloads: { "summary.md": `${markdownTable(table)}\n`, "summary.tex": `${latexTable(table)}\n` },
  });
}
