/** Scores and writes clusters whose rows are in shards. */

import { modelOfType, transformOfType } from "../../algorithms/registry.ts";
import { rowsAsCentres } from "../../compute/distances.ts";
import type { Matrix } from "../../compute/matrix.ts";
import { matrixOf } from "../../compute/matrix.ts";
import { defineExactPass } from "../../datasets/shards/passes.ts";
import { takeFeatures } from "../../datasets/table.ts";
import { clusterSizes, silhouetteOf } from "../../evaluation/metrics/clustering.ts";
import type { Scored } from "../../evaluation/metrics/metric.ts";
import { computeMetrics } from "../../evaluation/metrics/registry.ts";
import { indices, joined, spaced } from "../../support/collections.ts";
import { packError, unpackError } from "../../support/errors.ts";
import type { Work } from "../pool/meter.ts";
import { measure } from "../pool/meter.ts";
import type { LateResult, Predicted, ScoreRequest, Scoring } from "../stages/late-test-rows.ts";
import { readPieces } from "../stages/late-test-rows.ts";
import { predictOne } from "../stages/predict.ts";
import { clusterMap } from "../stages/score.ts";
import { PredictionFiles } from "../store/predictions.ts";
import type { RunDetails } from "../store/results.ts";
import type { ShardJob, TableShards } from "./table-shards.ts";

/** The rows for the silhouette are drawn from evenly spaced shards of about so many cells in all, which one machine reads. */
const MOST_SAMPLED_CELLS = 2 ** 26;

type ClusterShape = Pick<RunDetails, "scatter"> & { silhouette?: number };

/** Distances need the rows in one place, and that must not be the user's machine. */
const shapePass = defineExactPass(
  "cluster-shape",
  (shards, { name, id, withMap }: { name: string; id: string; withMap: boolean }): ClusterShape => {
    const [{ parallel }] = shards;
    const scoring = shards[0].published<Scoring>(name);
    const [{ pipeline }] = scoring.runs.filter((run) => run.id === id);
    const byShard = shards.map((shard) => predictOne(pipeline, shard.examples().features, scoring, parallel).values);
    const values = joined(byShard);
    const rowsAt = (picks: Int32Array): Matrix => {
      let [first, cols] = [0, 0];
      const segments = shards.flatMap((shard, i) => {
        const own = picks.filter((row) => row >= first && row < first + byShard[i].length).map((row) => row - first);
        first += byShard[i].length;
        if (own.length === 0) return [];
        let features = takeFeatures(shard.examples().features, own);
        for (const { type, fitted } of pipeline.steps)
          features = transformOfType(type).apply(fitted, features, parallel);
        ({ cols } = features.matrix);
        return [{ rowCount: own.length, cells: rowsAsCentres(features.matrix, indices(own.length)) }];
      });
      return matrixOf(cols, segments);
    };
    const rows = { cols: rowsAt(Int32Array.of(0)).cols, rowsAt, parallel };
    return { silhouette: silhouetteOf(values, rows), scatter: withMap ? clusterMap(values, rows) : undefined };
  },
  (earlier) => earlier,
);

type LateRun = ScoreRequest["runs"][number];

function scoreOne(job: ShardJob, test: TableShards, files: string[], run: LateRun, scoring: Scoring): LateResult {
  const { id, pipeline, rows, destination } = run;
  const { labelling } = scoring;
  const works: Work[] = [];
  const out = new PredictionFiles(destination, rows, "clustering", labelling);
  // By label, with a last row for rows that have none.
  const confusion = indices(labelling.classes.length + 1).map((): number[] => []);
  const parts: { rows: number; metrics: Record<string, number> }[] = [];
  try {
    const { hash, bytes } = measure("write", works, () => {
      for (const { predictions, gold, ordinals } of readPieces<Predicted>(files)) {
        const prediction = predictions[id];
        if ("error" in prediction) throw unpackError(prediction.error);
        out.add({ ...prediction, gold }, ordinals, labelling.classes);
        parts.push({ rows: ordinals.length, metrics: prediction.metrics ?? {} });
        for (const [r, cluster] of prediction.values.entries()) {
          const sizes = confusion[gold?.[r] ?? Number.NaN] ?? confusion[labelling.classes.length];
          while (sizes.length <= cluster) sizes.push(0);
          sizes[cluster]++;
        }
      }
      return out.finish(0);
    });
    works[0].bytesWritten = bytes;
    return measure("score", works, () => {
      const { sizes } = test.viewed;
      const cells = test.rows * test.outline.features.matrix.cols;
      const sampled = test.only(
        spaced(indices(sizes.length), Math.max(2, Math.floor((sizes.length * MOST_SAMPLED_CELLS) / cells))),
      );
      const { silhouette, scatter } = sampled.pass(
        shapePass,
        { name: job.publishModels(scoring), id, withMap: !job.site.isRemote },
        true,
      );
      const own = modelOfType(pipeline.model.type).sharded?.poolMetrics?.(pipeline.model.fitted, parts);
      const none = new Float64Array(0);
      const scored: Scored = {
        task: "clustering",
        values: none,
        gold: labelling.labelled ? none : undefined,
        classCount: labelling.classes.length,
        positive: labelling.positive,
        totals: { confusion, rankings: [] },
        metrics: { ...own, ...(silhouette !== undefined && { silhouette }) },
      };
      return {
        metrics: computeMetrics(scored),
        details: { clusterSizes: clusterSizes(scored), scatter },
        predictionsHash: hash,
        works,
      };
    });
  } catch (error) {
    return { error: packError(error) };
  } finally {
    out.abandon();
  }
}

/** `files` hold the predictions of all the runs. */
export function scoreClusters(
  job: ShardJob,
  test: TableShards,
  files: string[],
  runs: LateRun[],
  scoring: Scoring,
): LateResult[] {
  return runs.map((run) => scoreOne(job, test, files, run, scoring));
}
