/** What a report says of a model's contributions and ranges. */

import { MODELS } from "../../algorithms/registry.ts";
import type { Stored } from "../../engine/store/experiment.ts";
import type { Configuration, RangeCheck, Summary } from "../../engine/store/results.ts";
import { ranked } from "../../evaluation/comparison/configs.ts";
import { count, quote } from "../../support/words.ts";
import { plainAmount, plainShare } from "./figures.ts";

/** What contributions add up to. */
export function explainedText(summary: Summary): string {
  const { classes, positive, label } = summary.data;
  if (classes.length === 0) return `the predicted ${label}`;
  const hasMargins = MODELS.some(({ type, margins }) => margins && type === ranked(summary)[0]?.model);
  return `the ${hasMargins ? "margin" : "probability"} of ${positive === undefined ? "the predicted class" : quote(positive)}`;
}

/** As in "held the truth in 90% of 812 rows, and was usually 12 wide". */
export function coverageText({ rows, coverage, meanWidth, medianWidth }: RangeCheck, ofClasses: boolean): string {
  const size = ofClasses
    ? `had ${meanWidth.toFixed(2)} classes on average`
    : medianWidth === undefined
      ? `was ${plainAmount(meanWidth)} wide on average`
      : `was usually ${plainAmount(medianWidth)} wide`;
  return `held the truth in ${plainShare(coverage)} of ${count(rows, "row")}, and ${size}`;
}

/** Of the model that `predict` takes from the experiment's folder. */
export function rangeSentence(stored: Stored, best: Configuration): string | undefined {
  const { final, task } = stored.summary;
  const check = final ? final.ranges : stored.details(best.runs[0])?.ranges;
  if (!check) return undefined;
  const ofClasses = task === "classification";
  return `predict --range ${check.level} gives each row ${ofClasses ? "a list of possible classes" : "a range"}. Tried on rows that did not set it, that ${coverageText(check, ofClasses)}.`;
}
