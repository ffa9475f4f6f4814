/** The summary of an experiment, for the terminal and for report.txt. */

import type { Stored } from "../../engine/store/experiment.ts";
import { meanPushes } from "../../engine/store/over-trials.ts";
import type { Summary } from "../../engine/store/results.ts";
import { rankedFirst } from "../../evaluation/comparison/configs.ts";
import { runText } from "../../evaluation/comparison/names.ts";
import { withLastFlag } from "../../support/advice.ts";
import { asList, groupBy, unique } from "../../support/collections.ts";
import { grouped, listSome, paragraphs, printable, wrap } from "../../support/words.ts";
import { answerSentences, finalSentence, remarksOn, tallyText, unrankedSentence } from "../wording/answer.ts";
import { cautionsOn, otherWarnings } from "../wording/cautions.ts";
import { detailsOf } from "../wording/diagnosis.ts";
import { leaderboardRemarks, shownFindings } from "../wording/ensembles.ts";
import { plainAnswer } from "../wording/plain.ts";
import { sections } from "../wording/sections.ts";
import { elbowTables, learningTables } from "./curves.ts";
import { ensembleTexts } from "./ensembles.ts";
import { pushesText } from "./explanation.ts";
import { tuningText } from "./run.ts";
import { coresTable, runsTable } from "./runs.ts";
import { meansTable, pairTable, sideBySide, spreadTable, trialsTable, tuningTables } from "./trials.ts";

/** The most configurations whose trials are shown one by one. */
const DETAILED = 6;

function lines(texts: string[], width: number): string {
  return texts.map((text) => wrap(text, width, "  ")).join("\n");
}

function heading({ summary, parts }: Stored, width: number): string {
  const title = parts ? summary.name : `${summary.name}: ${tallyText(summary)}`;
  return paragraphs([printable(title.trim()), ...asList(summary.spec.description?.trim())], width, "");
}

function failures({ runs }: Summary, width: number): string {
  const failed = runs.filter(({ status }) => status === "failed");
  const byCause = [...groupBy(failed, ({ error }) => error)];
  const texts = byCause.map(([error, own]) => `Failed: ${listSome(unique(own.map(runText)), 3)}: ${error}`);
  return paragraphs(texts, width);
}

function verdict(stored: Stored, width: number): string | undefined {
  const { summary } = stored;
  const answer = stored.answer();
  const details = answer && stored.details(answer.best.runs[0]);
  const sizes = details?.clusterSizes
    ? [`Cluster sizes: ${listSome(details.clusterSizes.map(grouped), 30).replaceAll(", ", "; ")}.`]
    : [];
  const facts = answer ? answerSentences(answer, stored) : [unrankedSentence(summary)];
  const remarks = [...remarksOn(stored), ...asList(finalSentence(summary))];
  return lines([...facts, ...sizes, ...remarks], width);
}

/** The last lines, which are the ones that get read. */
function inPlainWords(stored: Stored, width: number): string {
  const plain = plainAnswer(stored);
  const cautions = cautionsOn(stored.answer()?.best, stored.summary);
  const points = plain?.points.map(([question, answer]) => `${question}: ${answer}`) ?? [];
  const warned = cautions
    .map(withLastFlag)
    .map(({ text, flag }) => lines([`Beware: ${text}`], width) + (flag ? `\n    ${printable(flag)}` : ""));
  return [lines(asList(plain?.lead), width), ...warned, lines(points, width)].filter(Boolean).join("\n");
}

/** `full` adds the tables with a row for every trial. */
export function experimentText(stored: Stored, width: number, full: boolean): string {
  const { summary } = stored;
  const { runs, metric } = summary;
  const configs = rankedFirst(summary);
  const detailed = configs.slice(0, DETAILED);
  const manyTrials = unique(runs.map(({ trial }) => trial)).length > 1 && configs.length > 0;
  const spread = configs.some((config) => metric in config.metrics && !config.pooledMetrics.includes(metric));
  const tuned = manyTrials ? [] : detailed.map(({ runs: [run] }) => run).filter((run) => run.tuned);
  return `${sections(
    heading(stored, width),
    ...tuned.map((run) => tuningText(stored.details(run) ?? {}, run.tuned, width)),
    ...(manyTrials
      ? [
          ...detailed.map((config) => pairTable(config, summary, width)),
          ...configs.flatMap((config, i) => (full || i < DETAILED ? tuningTables(stored, config, width, full) : [])),
          spread && spreadTable(configs, summary, width),
          meansTable(configs, summary, !spread, width),
          full && detailed.length > 1 && sideBySide(detailed, metric, width),
          ...(full ? detailed.map((config) => trialsTable(config, metric, width)) : []),
        ]
      : [runs.length > 0 && runsTable(summary, width)]),
    ...(configs.length > 0
      ? ensembleTexts(
          shownFindings(stored, configs[0]),
          width,
          configs[0].runs[0].trial,
          leaderboardRemarks(stored, configs[0]),
        )
      : []),
    full && configs.length > 0 && pushesText(meanPushes(detailsOf(stored, configs[0])), width),
    ...learningTables(summary, width),
    ...elbowTables(summary, width),
    coresTable(summary, width),
    failures(summary, width),
    full &&
      lines(
        otherWarnings(summary).map((warning) => `Warning: ${warning}`),
        width,
      ),
    verdict(stored, width),
    inPlainWords(stored, width),
  )}\n`;
}
