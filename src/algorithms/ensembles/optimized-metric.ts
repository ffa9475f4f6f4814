/** The `metric` parameter of `ensemble` and `auto`. */

import * as z from "zod";
import { metricNames, suitsTask } from "../../evaluation/metrics/registry.ts";
import type { Problem } from "../../support/errors.ts";
import { suggest } from "../../support/words.ts";
import { faultIf } from "../checks.ts";
import type { Shape } from "../contract.ts";

export const optimizedMetric = z.string().optional().describe("What to optimize; by default the spec's metric");

export function metricProblems(metric: string | undefined, { task }: Shape): Problem[] {
  const suitable = metricNames().filter((name) => suitsTask(name, task));
  return metric === undefined
    ? []
    : faultIf(!suitable.includes(metric), "metric", `is not a ${task} metric. ${suggest(metric, suitable)}`);
}
