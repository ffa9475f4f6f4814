/** Boosting on the folds of a cross-validation that the engine runs. */

import type { EarlyStopping } from "../../contract.ts";
import { bestRound, summedLosses } from "../held-out.ts";
import { type PackedTrees, packTrees, unpackTrees } from "../trees/packed.ts";
import { averaged, boost, treesOfRound } from "./fit.ts";
import type { BoostingParams } from "./params.ts";
import type { Boosted } from "./predict.ts";

type FoldFit = Omit<Boosted, "trees"> & { packed: PackedTrees };

/** All the rows bear more rounds than a fold's share of them did. */
const MORE_ROUNDS = 1.1;

export const stopping: EarlyStopping<BoostingParams, Boosted, FoldFit> = {
  fitFold(examples, params, fold, context) {
    const { trees, trainingSums: _, ...fit } = boost(examples, params, fold, context);
    return { ...fit, packed: packTrees(trees) };
  },
  bestRounds: (fits) => bestRound(summedLosses(fits), 0),
  average(fits, rounds) {
    const unpacked = fits.map(({ packed, ...fit }) => ({
      ...fit,
      trees: unpackTrees(packed, rounds * treesOfRound(fit)),
      losses: [],
    }));
    return averaged(unpacked, rounds);
  },
  forAllRows: (params, rounds) => ({ ...params, maxIter: Math.ceil(1 + MORE_ROUNDS * rounds) }),
};
