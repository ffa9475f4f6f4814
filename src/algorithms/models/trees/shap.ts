/** The exact Shapley values of a sum of trees. */

import { scratch } from "../../../compute/heap.ts";
import type { Matrix } from "../../../compute/matrix.ts";
import { type Blocks, blockRange, blocksOf, defineLoop } from "../../../compute/parallel.ts";
import { copyBytes, portable, shared } from "../../../compute/shared.ts";
import { sum } from "../../../support/collections.ts";
import type { ExactFit } from "../../contributions.ts";
import type { Link } from "../../links.ts";
import type { CategoryBins } from "./categories.ts";
import { planShap, type ShapPlan } from "./shap-plan.ts";
import { tileLoader } from "./tile.ts";
import { type Ensemble, LINK } from "./tree.ts";
import { sumOverTrees } from "./walk.ts";

interface Work {
  plan: ShapPlan;
  categories: CategoryBins;
  matrix: Matrix;
  mix: Float64Array;
  blocks: Blocks;
  /** `rows × players` */
  out: Float64Array;
}

const VECTOR_DOUBLES = 2;
const { BYTES_PER_ELEMENT: WORD_BYTES } = Int32Array;
const { BYTES_PER_ELEMENT: DOUBLE_BYTES } = Float64Array;

const shapLoop = defineLoop("tree-shap", ({ plan, categories, matrix, mix, blocks, out }: Work) => {
  const { words, stages, mostNodes, mostVectors, rules } = plan;
  const [outputs, players] = [mix.length / blocks.total, out.length / blocks.total];
  const heap = scratch();
  const doubles = (length: number): Float64Array => heap.take(Float64Array, length);
  const perNode = (vectors: number): number => doubles(VECTOR_DOUBLES * vectors * (mostNodes + 1)).byteOffset;
  const room = [perNode(1), perNode(mostVectors), perNode(mostVectors)] as const;
  const rulesAt = heap.copy(Float64Array, rules).byteOffset;
  const stage = heap.take(
    Int32Array,
    stages.reduce((most, end, i) => Math.max(most, end - (stages[i - 1] ?? 0)), 0),
  );
  const [cells, mixes, credits] = [matrix.cols, outputs, players].map((width) => doubles(blocks.size * width));
  const load = tileLoader(matrix, cells, categories);
  return (block) => {
    const [from, to] = blockRange(blocks, block);
    load(from, to);
    mixes.set(mix.subarray(from * outputs, to * outputs));
    credits.fill(0);
    heap.kernels.useShap(rulesAt, ...room);
    for (let i = 1; i < stages.length; i++) {
      const bytes = WORD_BYTES * (stages[i] - stages[i - 1]);
      copyBytes(words, WORD_BYTES * stages[i - 1], bytes, stage, 0);
      for (let r = 0; r < to - from; r++)
        heap.kernels.shapOfRow(
          stage.byteOffset,
          stage.byteOffset + bytes,
          cells.byteOffset + DOUBLE_BYTES * r * matrix.cols,
          mixes.byteOffset + DOUBLE_BYTES * r * outputs,
          credits.byteOffset + DOUBLE_BYTES * r * players,
        );
    }
    out.set(credits.subarray(0, (to - from) * players), from * players);
  };
});

/** Enough rows to repay the copying of the trees, and few enough cells for a wide table. */
const BLOCK_ROWS = 16;
const BLOCK_CELLS = 2 ** 20;

/** For a fit whose margins are `start` plus `scale` times the sums over its trees. */
export function exactTrees(ensemble: Ensemble, scale: number, start: Float64Array, link: Link): ExactFit {
  const toMargins = (sums: Float64Array): Float64Array => sums.map((own, i) => scale * own + start[i % start.length]);
  return {
    link,
    size: sum(ensemble.trees.map(({ links }) => links.length / LINK.size)),
    margins: (features, parallel) => toMargins(sumOverTrees(ensemble, features, parallel)),
    splitter(players) {
      const plan = planShap(ensemble, players);
      return {
        base: toMargins(plan.meanSums),
        split({ matrix }, given, parallel) {
          const rows = matrix.rows.length;
          const blocks = blocksOf(rows, Math.min(rows, BLOCK_ROWS, Math.ceil(BLOCK_CELLS / matrix.cols)));
          const mix = portable(
            Float64Array,
            given.map((weight) => scale * weight),
          );
          const out = shared(Float64Array, rows * players.count);
          parallel.map(shapLoop, { plan, categories: ensemble.categories, matrix, mix, blocks, out }, blocks.count);
          return out;
        },
      };
    },
  };
}
