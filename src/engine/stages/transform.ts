/** Fits and applies transforms, and keeps costly results in the cache. */

import { variantOf } from "../../algorithms/contract.ts";
import type { Findings } from "../../algorithms/findings.ts";
import type { FittedStep, Step } from "../../algorithms/predictor.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import type { StreamKey } from "../../compute/random.ts";
import { sharedCopy } from "../../compute/shared.ts";
import { sizesIn } from "../../datasets/shards/summaries.ts";
import { type Examples, takeExamples } from "../../datasets/table.ts";
import { sum } from "../../support/collections.ts";
import { measured, startMeter, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import { recall, remember } from "../store/cache.ts";
import type { RunDetails } from "../store/results.ts";
import { applyTransform } from "./apply.ts";
import type { Sides } from "./split.ts";

export const fitTransformJob = defineJob(
  "fit-transform",
  ({ train, step, key }: { train: Examples; step: Step; key: StreamKey }, parallel) =>
    measured("transform", () => transformOfType(step.type).fit(train, step.params, { parallel, key })),
);

export interface Applied {
  sides: Sides;
  fitted: unknown;
  findings?: Findings;
}

/** A class's share that moves by more than this factor was meant to move. Less may be rounding. */
const MEANT_SHIFT = 1.5;

/** Given the sizes of the classes before and after a step. */
export function shiftsClasses(before: Float64Array, after: Float64Array): boolean {
  const [was, is] = [before, after].map((sizes) => sizes.map((rows) => rows / sum(sizes)));
  return was.some((share, k) => is[k] > MEANT_SHIFT * share || share > MEANT_SHIFT * is[k]);
}

/** The copies of a row that a step repeats make a group, unless the rows have groups already. */
export function chosenRows(train: Examples, ascending: Int32Array): Examples {
  const chosen = takeExamples(train, ascending);
  const repeats = ascending.some((row, i) => row === ascending[i - 1]);
  return {
    ...chosen,
    groups: chosen.groups ?? (repeats ? sharedCopy(Float64Array, ascending) : undefined),
    rebalanced: chosen.rebalanced || shiftsClasses(sizesIn(train), sizesIn(chosen)),
  };
}

export const applyJob = defineJob(
  "apply-transform",
  ({ sides, step, largest }: { sides: Sides; step: Step; largest: unknown }, parallel) =>
    measured("transform", (): Applied => {
      const transform = transformOfType(step.type);
      const fitted = variantOf(transform, largest, step.params);
      const kept = transform.trainingRows ? chosenRows(sides.train, transform.trainingRows(fitted)) : sides.train;
      const train = {
        ...kept,
        features:
          transform.applyToTraining?.(fitted, kept) ?? applyTransform(transform, fitted, kept.features, parallel),
      };
      return {
        sides: { ...sides, train, test: applyTransform(transform, fitted, sides.test, parallel) },
        fitted,
        findings: transform.findings?.(fitted, sides.train, step.params),
      };
    }),
);

export const recallJob = defineJob("recall", (file: string): Prepared | undefined => {
  const stop = startMeter("transform");
  const known = recall<Prepared>(file);
  return known && { ...known.value, works: [{ ...stop(), recalled: true, bytesRead: known.bytes }] };
});

export const rememberJob = defineJob(
  "remember",
  ({ file, prepared, bytes }: { file: string; prepared: Prepared; bytes: number }): Work => {
    const stop = startMeter("write");
    const bytesWritten = remember(file, { ...prepared, works: [] }, bytes);
    return { ...stop(), bytesWritten };
  },
);

export interface Prepared {
  sides: Sides;
  steps: RunDetails["steps"];
  fitted: FittedStep[];
  works: Work[];
}
