/** The shapes of boosting in auto's portfolio. */

import type { Params } from "../../../support/schema.ts";
import { strongFor } from "../../strong.ts";
import { type Budget, boostingPace, type Effort } from "./budget.ts";
import type { Entry } from "./candidate.ts";
import type { Encoding } from "./encodings.ts";

/** A larger table bears larger trees: twice the leaves past the first of these counts of rows, and again past the second. */
const LARGER_TREES_PAST = [5000, 50_000];

type TreeShape = Params & { maxLeaves: number; cutsTried?: number };

/** A shared tree has to set several classes apart, so it looks harder for its splits, and steps more warily in its leaves. */
const SHARED_TREES = { leastCuts: 32, regParam: 4, allFeaturesUpTo: 64 };

function sharing({ trees, outputs, cols }: Budget, { cutsTried = 0, featureSubsetStrategy }: TreeShape): Params {
  if (trees === outputs) return {};
  const { leastCuts, regParam, allFeaturesUpTo } = SHARED_TREES;
  const hasRandomCuts = cutsTried === 1;
  return {
    treesPerRound: trees,
    regParam,
    ...(!hasRandomCuts && { cutsTried: Math.max(leastCuts, cutsTried) }),
    ...(cols <= allFeaturesUpTo && { featureSubsetStrategy: featureSubsetStrategy ?? "all" }),
  };
}

function treeShapes({ rows }: Budget): { scale: number; usual: TreeShape; shallow: TreeShape } {
  const scale = 2 ** LARGER_TREES_PAST.filter((past) => rows > past).length;
  return {
    scale,
    // Close to the strong defaults. Trying few cuts smooths the trees, and is quicker.
    usual: { maxLeaves: 20 * Math.ceil(scale / 2), cutsTried: 4 },
    shallow: { maxLeaves: 6 * scale, maxDepth: 3 + scale, cutsTried: 12 },
  };
}

function boosterFor(budget: Budget): (from: Effort, name: string, encoding: Encoding, shape: TreeShape) => Entry {
  const type = "gradient-boosted-trees";
  return (from, name, encoding, shape) => ({
    from,
    name,
    encoding,
    // The race has folds of its own, which also stop it.
    model: {
      type,
      ...strongFor(type).params,
      validationFolds: 0,
      ...boostingPace(budget, shape.maxLeaves),
      ...shape,
      ...sharing(budget, shape),
    },
  });
}

/** Boosting does most of the work on most tables. Its shapes differ as much as they can, so that their errors do. */
export function boosters(budget: Budget): Entry[] {
  const { scale, usual, shallow } = treeShapes(budget);
  const entry = boosterFor(budget);
  return [
    { ...entry("low", "boosting", "native", usual), alsoLogged: true },
    // Deep trees at random cuts, as extra trees are, for smooth functions of many columns.
    entry("medium", "boosting, random cuts", "mean label", {
      maxLeaves: 40 * scale,
      maxDepth: 20,
      cutsTried: 1,
      minInstancesPerNode: 2,
    }),
    // For noisy labels, in which only the simplest interactions can be found.
    { ...entry("medium", "boosting, shallow", "mean label", shallow), alsoLogged: true },
    // Every cut, as LightGBM tries them, for labels that change at sharp thresholds.
    entry("high", "boosting, large leaves", "native", { maxLeaves: 64, minInstancesPerNode: 20, cutsTried: 255 }),
    // Nearly additive.
    entry("high", "boosting, stumps", "native", { maxLeaves: 3, cutsTried: 32 }),
    // For many columns that say much the same.
    entry("high", "boosting, few features", "mean label", { maxLeaves: 32, featureSubsetStrategy: "log2" }),
  ];
}

/** A label that is better logged is most often a product of effects, for which shallow trees do. */
export function boostersOnPairs(budget: Budget, logLabel: boolean): Entry[] {
  const { usual, shallow } = treeShapes(budget);
  const entry = boosterFor(budget);
  const onLog = logLabel ? ", log label" : "";
  return [
    entry(logLabel ? "high" : "medium", "boosting on pairs", "pairs", usual),
    {
      ...entry(logLabel ? "medium" : "high", `boosting on pairs, shallow${onLog}`, "pairs by mean label", shallow),
      logLabel,
    },
  ];
}
