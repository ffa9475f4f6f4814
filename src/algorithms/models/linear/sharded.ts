/** What the solvers ask of the training rows, answered by passes over shards. */

import { Heap } from "../../../compute/heap.ts";
import { added } from "../../../compute/math.ts";
import { affineOf, denseMatrix } from "../../../compute/matrix.ts";
import { pooledMoments, weightedMoments } from "../../../compute/moments.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { chanceAt, childKey } from "../../../compute/random.ts";
import { readRows } from "../../../compute/rows.ts";
import type { Shard, Shards } from "../../../datasets/shards/passes.ts";
import { definePass } from "../../../datasets/shards/passes.ts";
import type { LabelTotals } from "../../../datasets/shards/summaries.ts";
import { rowsWhere } from "../../../evaluation/splits/trial.ts";
import { joined } from "../../../support/collections.ts";
import type { Design, DesignSize, LeastSquares, LinearRows, Objective, Standardizing } from "./design.ts";
import { fittingOf, labelScaleOf, leastSquaresOf, unweighted, withRelativeWeights } from "./design.ts";
import { foldingHeight, Householder } from "./householder.ts";
import type { Fitting } from "./objective.ts";
import { batchOf, lossTotals, meanLoss } from "./objective.ts";

interface Setting {
  meanWeight: number;
  standardizing: Standardizing;
}

function fittingIn(shard: Shard, { meanWeight, standardizing }: Setting): Fitting {
  return fittingOf(withRelativeWeights(shard.examples(), meanWeight), standardizing);
}

const momentsPass = definePass(
  "weighted-moments",
  (shard, meanWeight: number) => {
    const { features, weights } = withRelativeWeights(shard.examples(), meanWeight);
    return weightedMoments(features.matrix, weights, shard.parallel);
  },
  pooledMoments,
);

interface LossQuestion extends Setting {
  point: Float64Array;
  /** Each row's chance of taking part, if not all do. */
  batch?: { share: number; key: StreamKey };
}

const lossPass = definePass(
  "linear-loss",
  (shard, { point, batch, ...setting }: LossQuestion) => {
    let fitting = fittingIn(shard, setting);
    if (batch) {
      const key = childKey(batch.key, shard.index);
      fitting = batchOf(
        fitting,
        rowsWhere(fitting.labels.length, (row) => chanceAt(key, row) < batch.share),
      );
    }
    return { totals: lossTotals(fitting, point, shard.parallel), weight: fitting.weight };
  },
  (earlier, later) => ({ totals: added(earlier.totals, later.totals), weight: earlier.weight + later.weight }),
);

const productsPass = definePass(
  "normal-equations",
  (shard, setting: Setting) => leastSquaresOf(fittingIn(shard, setting), shard.parallel).products(),
  (earlier, later) => ({ gram: added(earlier.gram, later.gram), slopes: added(earlier.slopes, later.slopes) }),
);

const squaresPass = definePass(
  "squares-along",
  (shard, { weights, ...setting }: Setting & { weights: Float64Array }) =>
    leastSquaresOf(fittingIn(shard, setting), shard.parallel).squaresAlong(weights),
  (earlier, later) => earlier + later,
);

/** R of the QR factorization of some rows with their labels as a last column. It is square, and stored row by row. */
function triangleOf(rows: number, width: number, read: (row: number, out: Float64Array) => void): Float64Array {
  return Heap.lend((heap) => {
    const qr = new Householder(heap, foldingHeight(width), width);
    const cells = new Float64Array(width);
    for (let row = 0; row < rows; row++) {
      read(row, cells);
      const at = qr.nextRow();
      for (let c = 0; c < width; c++) qr.cells[c * qr.height + at] = cells[c];
    }
    qr.compress();
    return new Float64Array(width * width).map((_, i) => qr.cells[(i % width) * qr.height + Math.floor(i / width)]);
  });
}

/** Tall and skinny QR (Demmel and others): the triangle of two triangles, one above the other, is that of all their rows. */
const trianglePass = definePass(
  "triangles",
  (shard, setting: Setting) => {
    const { matrix, labels } = unweighted(fittingIn(shard, setting));
    return triangleOf(labels.length, matrix.cols + 1, (row, out) => {
      readRows(matrix, row, row + 1, out);
      out[matrix.cols] = labels[row];
    });
  },
  (earlier, later) => {
    const [both, width] = [joined([earlier, later]), Math.round(Math.sqrt(earlier.length))];
    return triangleOf(2 * width, width, (row, out) => out.set(both.subarray(row * width, (row + 1) * width)));
  },
);

function leastSquaresOfShards(shards: Shards, size: DesignSize, setting: Setting): LeastSquares {
  return {
    ...size,
    products: () => shards.pass(productsPass, setting),
    squaresAlong: (weights) => shards.pass(squaresPass, { ...setting, weights }),
    equivalent() {
      const width = size.cols + 1;
      const triangle = shards.pass(trianglePass, setting);
      const isLabel = (_: number, i: number): boolean => i % width === size.cols;
      const features = triangle.filter((cell, i) => !isLabel(cell, i));
      return { matrix: denseMatrix(features, width, size.cols), labels: triangle.filter(isLabel) };
    },
  };
}

export function rowsInShards(given: Shards, totals: LabelTotals): LinearRows {
  const shards = given.kept();
  const { matrix } = shards.outline.features;
  const size = { rows: shards.rows, cols: matrix.cols, sparse: matrix.sparse };
  const meanWeight = totals.weight / totals.rows;
  const standardized = (standardizing: Standardizing): Design => {
    const setting = { meanWeight, standardizing };
    const objectiveOn =
      (batch?: LossQuestion["batch"]): Objective =>
      (point) => {
        const { totals: sums, weight } = shards.pass(lossPass, { ...setting, point, batch });
        // A batch may be empty by chance.
        return meanLoss(sums, { ...standardizing, weight: weight || 1 });
      };
    return {
      ...size,
      classSizes: () => totals.classSizes.map((weight) => weight / meanWeight),
      evaluate: objectiveOn(),
      batches: (share, key) => (iteration) => objectiveOn({ share, key: childKey(key, iteration) }),
      iterating: (work) => work(),
      leastSquares: () => leastSquaresOfShards(shards, size, setting),
    };
  };
  return {
    ...size,
    stored: affineOf(matrix),
    moments: () => shards.pass(momentsPass, meanWeight),
    labelScale: (fitIntercept) => labelScaleOf(shards, fitIntercept),
    standardized,
  };
}
