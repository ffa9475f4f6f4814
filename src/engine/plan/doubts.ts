/** What is known, before anything runs, that puts a score in doubt. */

import { labelCopyWarning } from "../../datasets/profile/warnings.ts";
import { classCounts, valueText } from "../../datasets/table.ts";
import { countBelow, unique } from "../../support/collections.ts";
import { quote } from "../../support/words.ts";
import { copyWarnings } from "./copies.ts";
import type { Plan } from "./plan.ts";

/** The advice tests on about this share of the rare class's rows, and leaves the earlier ones to train on. */
const TESTED_SHARE = 1 / 3;

/** The latest rows cannot be stratified, so the remedy for a class that they lack is to start the test earlier. */
function untestedClassWarnings({ examples: { labels, classes, time }, loaded, runs }: Plan): string[] {
  const { group } = loaded.table;
  if (loaded.sharded || !time || !group || classes.length !== 2) return [];
  const tested = unique(runs.map(({ trial }) => trial)).flatMap((trial) =>
    Array.from(trial.rows().test, (row) => labels[row]),
  );
  const absent = classCounts(tested, 2).indexOf(0);
  const times = time.values.filter((_, row) => labels[row] === absent).sort();
  if (times.length === 0) return [];
  const start = times[times.length - Math.ceil(TESTED_SHARE * times.length)];
  const share = Math.ceil(100 * (1 - countBelow(time.values.slice().sort(), start) / labels.length)) / 100;
  const advice =
    start > times[0] && share < 1
      ? `To test on some, start earlier: set split.test: ${share}.`
      : "It takes later rows of that class to test on.";
  return [
    `No test row is of the class ${quote(classes[absent])}, whose last row is at ${valueText(group, times[times.length - 1])}, so the score says nothing of it. ${advice}`,
  ];
}

export function planDoubts(plan: Plan): string[] {
  const labelCopies = new Set(plan.warnings.length > 0 ? plan.examples.features.names.map(labelCopyWarning) : []);
  return [
    ...plan.warnings.filter((warning) => labelCopies.has(warning)),
    ...copyWarnings(plan),
    ...untestedClassWarnings(plan),
  ];
}
