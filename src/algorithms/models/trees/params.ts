/** The parameters that all tree models have. */

import * as z from "zod";

/** MLlib's depth. */
export const SHALLOW = 5;

export const treeParams = {
  maxDepth: z.int().min(0).max(200).default(SHALLOW).describe("The most splits from the root to a leaf"),
  maxBins: z.int().min(2).max(4096).default(32).describe("The most bins that a numeric feature is cut into"),
  minInstancesPerNode: z.int().min(1).default(1).describe("The fewest rows on each side of a split"),
  minInfoGain: z.number().min(0).default(0).describe("The least fall in impurity that is worth a split"),
};

export const featureSubsetStrategy = z.union([
  z.enum(["auto", "all", "sqrt", "log2", "onethird", "strong"]),
  z.number().gt(0),
]);

export const subsamplingRate = z
  .number()
  .gt(0)
  .max(1)
  .default(1)
  .describe("The share of the rows that each tree is grown on");

/** How many features a node tries. A number up to 1 is a share, and a larger one a count. */
export function featuresTried(strategy: Exclude<z.output<typeof featureSubsetStrategy>, "auto">, cols: number): number {
  const named = {
    all: cols,
    sqrt: Math.sqrt(cols),
    log2: 32 - Math.clz32(cols - 1),
    onethird: cols / 3,
    strong: Math.sqrt(cols * Math.sqrt(cols)),
  };
  return Math.min(
    cols,
    Math.max(1, Math.ceil(typeof strategy === "string" ? named[strategy] : strategy <= 1 ? strategy * cols : strategy)),
  );
}

/** Why trees have no split, for `whyConstant`. */
export function whyUnsplit(limits: { maxDepth: number; minInstancesPerNode: number; minInfoGain: number }): string {
  const { maxDepth, minInstancesPerNode, minInfoGain } = limits;
  if (maxDepth === 0) return "maxDepth is 0, which allows no split. Raise it";
  if (minInstancesPerNode === 1 && minInfoGain === 0)
    return "no split of a column tells anything of the label. Add columns";
  return `no split gains more than minInfoGain (${minInfoGain}) with minInstancesPerNode (${minInstancesPerNode}) rows on each side. Lower those`;
}
