import type * as z from "zod";
import { pointsOf } from "../../../compute/distances.ts";
import { columnMoments } from "../../../compute/moments.ts";
import { momentsOf } from "../../../datasets/shards/summaries.ts";
import { sum } from "../../../support/collections.ts";
import { defineModel, prefersCycles } from "../../contract.ts";
import { bestClustering, kmeansParams, tooManyClusters } from "./best-start.ts";
import type { Clustering } from "./lloyd.ts";
import { kmeansInOnnx } from "./onnx.ts";
import type { Centres } from "./predict.ts";
import { kmeansPredictor } from "./predict.ts";
import { clusteringOfShards } from "./sharded.ts";

export const kmeans = defineModel<z.output<typeof kmeansParams>, Centres & Clustering>({
  ...kmeansPredictor,
  onnx: kmeansInOnnx,
  description: "k-means with triangle-inequality bounds",
  tasks: ["clustering"],
  prefers: prefersCycles,
  params: kmeansParams,
  check: ({ k }, { rows }) => tooManyClusters(k, rows),
  fit({ features: { matrix } }, given, context) {
    const origin = columnMoments(matrix, context.parallel).mean;
    return { origin, ...bestClustering(pointsOf(matrix, origin, context.parallel), given, context) };
  },
  sharded: {
    fit(given, settings, key) {
      const shards = given.kept();
      const moments = momentsOf(shards);
      return { origin: moments.mean, ...clusteringOfShards(shards, moments, settings, key) };
    },
    poolMetrics: (_, parts) => ({
      wssse: sum(parts.map(({ metrics }) => metrics.wssse)),
      distanceSum: sum(parts.map(({ metrics }) => metrics.distanceSum)),
    }),
  },
  findings: ({ iterations, converged }) => ({ solver: { name: "k-means", iterations, converged } }),
});
