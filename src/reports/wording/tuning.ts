/** Tables of what tuning found in every trial. */

import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration } from "../../engine/store/results.ts";
import { gridKeys } from "../../evaluation/comparison/configs.ts";
import { settingText } from "../../evaluation/comparison/names.ts";
import { summarizeTuning, type TuningSummary } from "../../evaluation/comparison/tuning.ts";
import { metricText, metricTitle } from "../../evaluation/metrics/text.ts";
import { keyTitles } from "./tables.ts";

type TrialTunings = TuningSummary & { metric: string };

/** Undefined if the configuration was not tuned. */
export function tuningOverTrials(stored: Stored, { runs }: Configuration): TrialTunings | undefined {
  const trials = runs.flatMap((run) => {
    const tuning = run.tuned && stored.details(run)?.tuning;
    return run.tuned && tuning ? [{ ...tuning, trial: run.trial, chosen: run.tuned }] : [];
  });
  return trials.length > 0 ? { ...summarizeTuning(trials), metric: trials[0].metric } : undefined;
}

export function pointCells({ metric, points, choices }: TrialTunings): string[][] {
  const keys = gridKeys(points);
  // Halving drops a point in some trials, and its mean is then of the others alone.
  const uneven = points.some(({ trials }) => trials < choices.length);
  const rows = points.map(({ params, mean, trials, chosen }) => [
    ...keys.map((key) => settingText(params[key])),
    metricText(metric, mean),
    ...(uneven ? [trials < choices.length ? `only ${trials}` : "all"] : []),
    String(chosen),
  ]);
  const titles = [`mean inner ${metricTitle(metric)}`, ...(uneven ? ["trials"] : []), `chosen, of ${choices.length}`];
  return [[...keyTitles(keys), ...titles], ...rows];
}

export function choiceCells({ metric, choices }: TrialTunings): string[][] {
  const keys = gridKeys(choices);
  const rows = choices.map(({ trial, params, score }) => [
    trial,
    ...keys.map((key) => settingText(params[key])),
    metricText(metric, score),
  ]);
  return [["trial", ...keyTitles(keys), `inner ${metricTitle(metric)}`], ...rows];
}
