/** How much a small, quick fit of boosting leans on each column. */

import { selectColumns } from "../../compute/rewrite.ts";
import { type Examples, movedTypes } from "../../datasets/table.ts";
import type { FitContext } from "../contract.ts";
import { boost } from "../models/boosting/fit.ts";
import { boostingParams } from "../models/boosting/params.ts";
import { gainShares } from "../models/trees/tree.ts";

/** Large steps on a share of the columns, so that a column is credited even if another says much the same. */
const QUICK = boostingParams.parse({
  maxIter: 40,
  stepSize: 0.2,
  maxLeaves: 16,
  maxDepth: 8,
  maxBins: 64,
  cutsTried: 8,
  minInstancesPerNode: 5,
  minCategoryRows: 10,
  featureSubsetStrategy: 0.5,
  subsamplingRate: 0.8,
  treesPerRound: 3,
});

/** A share of the gain for each of the ascending `columns`, which are numbers or categories. */
export function leaningOn(examples: Examples, columns: number[], context: FitContext): Float64Array {
  const { features } = examples;
  const places = new Map(columns.map((c, place) => [c, place]));
  const chosen = {
    matrix: selectColumns(features.matrix, columns),
    names: columns.map((c) => features.names[c]),
    ...movedTypes(features, (c) => places.get(c)),
  };
  const { trees, maxDepth } = boost({ ...examples, features: chosen }, QUICK, undefined, context);
  return gainShares(trees, maxDepth, columns.length, false);
}
