import * as z from "zod";
import { nearestCentres, type Points, pointsOf } from "../../../compute/distances.ts";
import { releaseDeadBuffers } from "../../../compute/garbage.ts";
import { drownedColumns } from "../../../compute/gaussians.ts";
import { addColumnSums, added } from "../../../compute/math.ts";
import { centredAt, type Matrix } from "../../../compute/matrix.ts";
import { columnMoments } from "../../../compute/moments.ts";
import { type Parallel, serial } from "../../../compute/parallel.ts";
import { weightedSums } from "../../../compute/products.ts";
import { progressOf } from "../../../compute/progress.ts";
import type { StreamKey } from "../../../compute/random.ts";
import { shared } from "../../../compute/shared.ts";
import { squaresOf } from "../../../compute/tiles/open.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { asOneShard, definePass } from "../../../datasets/shards/passes.ts";
import { momentsOf } from "../../../datasets/shards/summaries.ts";
import { sum } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { memoryLimit } from "../../../support/limits.ts";
import { byteSize, count, listSome, quote } from "../../../support/words.ts";
import { faultIf } from "../../checks.ts";
import { defineModel, type FitContext, prefersCycles } from "../../contract.ts";
import type { Findings } from "../../findings.ts";
import { bestClustering, tooManyClusters } from "./best-start.ts";
import { fitFull } from "./covariances.ts";
import { gaussiansInOnnx } from "./onnx.ts";
import type { Gaussians, Mixture } from "./predict.ts";
import { expectation, metricsOf, mixturePredictor } from "./predict.ts";
import { clusteringOfShards } from "./sharded.ts";
import { bestOfStarts } from "./start.ts";

const params = z.strictObject({
  k: z.int().min(1).max(10_000).default(2).describe("Number of components"),
  covarianceType: z.enum(["full", "diagonal", "spherical"]).default("full").describe("The shape of each component"),
  maxIter: z.int().min(1).default(100).describe("The most EM iterations of each start"),
  tol: z
    .number()
    .min(0)
    .default(0.01)
    .describe("Stop when the log-likelihood of all rows together gains less than this"),
  regParam: z.number().gt(0).default(1e-6).describe("Added to every variance"),
  restarts: z.int().min(1).default(1).describe("Number of starts, each from k-means; the likeliest is kept"),
});

type Settings = z.output<typeof params>;
/** The covariances, their factors and one thread's sums, and the responsibilities. */
function memoryFault({ k, covarianceType }: Settings, rows: number, cols: number): string | undefined {
  const covariances = covarianceType === "full" ? 8 * k * cols * cols : 8 * k * cols;
  const bytes = 6 * covariances + 24 * rows * k;
  const limit = Math.min(memoryLimit(), covariances > 2 ** 29 ? 0 : Number.POSITIVE_INFINITY);
  if (bytes <= limit) return undefined;
  const wayOut =
    covarianceType === "full"
      ? "Use covarianceType: diagonal, or put a pca step before it."
      : "Lower k, or keep fewer rows.";
  return `needs about ${byteSize(bytes)} of memory for ${count(k, `${covarianceType} covariance`)} of ${count(cols, "column")}, and ${limit > 0 ? `the limit is ${byteSize(limit)}` : `the covariances alone may take at most ${byteSize(2 ** 29)}`}. ${wayOut}`;
}

/** Sums over centred rows, each weighted by its responsibility: of 1, of the row, and of its squares. */
interface Responsible {
  sizes: Float64Array;
  sums: Float64Array;
  squares: Float64Array;
}

function totalsOf(
  centred: Matrix,
  shares: Float64Array,
  { k, covarianceType }: Settings,
  parallel: Parallel,
): Responsible {
  const sizes = new Float64Array(k);
  addColumnSums(sizes, 0, shares, centred.rows.length, k);
  const squares =
    covarianceType === "full" ? new Float64Array(0) : weightedSums(squaresOf(centred), shares, k, parallel);
  return { sizes, squares, sums: weightedSums(centred, shares, k, parallel) };
}

/** No size is quite 0. */
function averaged({ sizes: given, sums, squares }: Responsible): Responsible {
  const sizes = given.map((size) => size + 10 * Number.EPSILON);
  const cols = sums.length / sizes.length;
  const average = (totals: Float64Array): Float64Array => totals.map((total, i) => total / sizes[Math.floor(i / cols)]);
  return { sizes, sums: average(sums), squares: average(squares) };
}

function diagonalOf(
  totals: Responsible,
  centre: Float64Array,
  rows: number,
  { covarianceType, regParam }: Settings,
): Gaussians {
  const cols = centre.length;
  const { sizes, sums: means, squares } = averaged(totals);
  const variances = squares.map((square, i) => Math.max(0, square - means[i] * means[i]) + regParam);
  for (let at = 0; covarianceType === "spherical" && at < variances.length; at += cols)
    variances.fill(sum(variances.subarray(at, at + cols)) / cols, at, at + cols);
  return { centre, means, variances, weights: sizes.map((size) => size / rows) };
}

function maximization(
  matrix: Matrix,
  centre: Float64Array,
  shares: Float64Array,
  settings: Settings,
  parallel: Parallel,
): Gaussians {
  const centred = centredAt(matrix, centre);
  const totals = totalsOf(centred, shares, settings, parallel);
  if (settings.covarianceType !== "full") return diagonalOf(totals, centre, matrix.rows.length, settings);
  const { sizes, sums: means } = averaged(totals);
  return { centre, ...fitFull(centred, shares, sizes, means, settings.regParam, parallel) };
}

/** Each row belongs wholly to its nearest centre. */
function hardShares(points: Points, centres: Float64Array, parallel: Parallel): Float64Array {
  const k = centres.length / points.matrix.cols;
  const shares = shared(Float64Array, points.lengths.length * k);
  for (const [r, cluster] of nearestCentres(points, centres, parallel).clusters.entries()) shares[r * k + cluster] = 1;
  return shares;
}

const START = { maxIter: 20, tol: 1e-4, initMode: "k-means++", restarts: 1 } as const;

/** `step` does one maximization and one expectation. */
function iterate(
  { k, maxIter, tol, covarianceType }: Settings,
  cols: number,
  step: () => Pick<Mixture, "gaussians" | "likelihood">,
): Mixture {
  const parameterCount =
    k * (1 + cols + { full: (cols * (cols + 1)) / 2, diagonal: cols, spherical: 1 }[covarianceType]) - 1;
  const tell = progressOf("iteration", maxIter);
  for (let iterations = 1, before = Number.NEGATIVE_INFINITY; ; iterations++) {
    tell(iterations);
    const { gaussians, likelihood } = step();
    const converged = Math.abs(likelihood - before) < tol;
    if (converged || iterations >= maxIter) return { gaussians, parameterCount, likelihood, iterations, converged };
    before = likelihood;
    releaseDeadBuffers();
  }
}

function fitOnce(
  matrix: Matrix,
  centre: Float64Array,
  points: Points,
  settings: Settings,
  context: FitContext,
): Mixture {
  const { parallel } = context;
  let shares = hardShares(points, bestClustering(points, { ...START, k: settings.k }, context).centres, parallel);
  return iterate(settings, matrix.cols, () => {
    const gaussians = maximization(matrix, centre, shares, settings, parallel);
    const next = expectation(gaussians, matrix, parallel);
    ({ shares } = next);
    return { gaussians, likelihood: next.likelihood };
  });
}

/** The responsibilities follow from Gaussians, or at first from the centres of k-means. */
const emPass = definePass(
  "mixture-totals",
  (shard, { from, centre, settings }: { from: Gaussians | Float64Array; centre: Float64Array; settings: Settings }) => {
    const { parallel } = shard;
    const { matrix } = shard.examples().features;
    const { shares, likelihood } =
      from instanceof Float64Array
        ? { shares: hardShares(pointsOf(matrix, centre, parallel), from, parallel), likelihood: 0 }
        : expectation(from, matrix, parallel);
    return { ...totalsOf(centredAt(matrix, centre), shares, settings, parallel), likelihood };
  },
  (earlier, later) => ({
    sizes: added(earlier.sizes, later.sizes),
    sums: added(earlier.sums, later.sums),
    squares: added(earlier.squares, later.squares),
    likelihood: earlier.likelihood + later.likelihood,
  }),
);

function fitShards(given: Shards, settings: Settings, key: StreamKey): Mixture {
  const shards = given.kept();
  const moments = momentsOf(shards);
  const centre = moments.mean;
  const fit = (own: StreamKey): Mixture => {
    const { centres } = clusteringOfShards(shards, moments, { ...START, k: settings.k }, own);
    let totals = shards.pass(emPass, { from: centres, centre, settings });
    return iterate(settings, centre.length, () => {
      const gaussians = diagonalOf(totals, centre, shards.rows, settings);
      totals = shards.pass(emPass, { from: gaussians, centre, settings });
      return { gaussians, likelihood: totals.likelihood };
    });
  };
  return bestOfStarts(settings.restarts, key, fit, ({ likelihood }) => -likelihood);
}

function findings({ iterations, converged }: Mixture, shards: Shards, { regParam }: Settings): Findings {
  const drowned = drownedColumns(momentsOf(shards), regParam).map((c) => quote(shards.outline.features.names[c]));
  const warning = `regParam is added to every column's variance, and drowns ${listSome(drowned)}. Lower it, or put a standardize step first.`;
  return { solver: { name: "EM", iterations, converged }, warnings: drowned.length > 0 ? [warning] : undefined };
}

export const gaussianMixture = defineModel({
  ...mixturePredictor,
  onnx: ({ gaussians }, table) => gaussiansInOnnx(gaussians, table),
  description: "A mixture of Gaussians, by expectation-maximization",
  tasks: ["clustering"],
  prefers: prefersCycles,
  params,
  check(settings, { rows, cols, sharded }) {
    const fault = memoryFault(settings, sharded ? 0 : rows, cols ?? 1);
    return [...tooManyClusters(settings.k, rows), ...faultIf(fault !== undefined, undefined, fault ?? "")];
  },
  fit({ features: { matrix } }, settings, { key, parallel }): Mixture {
    const fault = memoryFault(settings, matrix.rows.length, matrix.cols);
    if (fault) throw new InputError(`gaussian-mixture ${fault}`);
    const centre = columnMoments(matrix, parallel).mean;
    const points = pointsOf(matrix, centre, parallel);
    const fit = (own: StreamKey): Mixture => fitOnce(matrix, centre, points, settings, { key: own, parallel });
    return bestOfStarts(settings.restarts, key, fit, ({ likelihood }) => -likelihood);
  },
  sharded: {
    check: ({ covarianceType }) =>
      faultIf(
        covarianceType === "full",
        "covarianceType",
        "is full, which does not work with dataset.sharded. Set it to diagonal.",
      ),
    fit: fitShards,
    findings,
    poolMetrics: (fitted, parts) =>
      metricsOf(
        fitted,
        sum(parts.map(({ rows, metrics }) => rows * metrics.logLikelihood)),
        sum(parts.map(({ rows }) => rows)),
      ),
  },
  findings: (fitted, examples, settings) => findings(fitted, asOneShard(examples, serial), settings),
});
