/** Has each shard predict its test rows. The predictions wait on this machine's disk, to be scored and written in order. */

import { defineListingPass } from "../../datasets/shards/passes.ts";
import { writeArrays } from "../../datasets/shards/row-file.ts";
import { indices } from "../../support/collections.ts";
import { packContainer } from "../../support/container.ts";
import type { Predicted, Scoring } from "../stages/late-test-rows.ts";
import { predictRuns } from "../stages/late-test-rows.ts";
import { FORMAT_VERSION } from "../store/results.ts";
import type { ShardJob, TableShards } from "./table-shards.ts";

const predictPass = defineListingPass("predict", (shard, name: string): Predicted => {
  const scoring = shard.published<Scoring>(name);
  const ordinals = shard.ordinals();
  const { features, labels, weights } = shard.examples();
  const gold = scoring.labelling.labelled ? labels : undefined;
  return predictRuns({ features, ordinals, gold, weights, newClasses: [] }, scoring, shard.parallel);
});

/** A row's number, label and weight. */
const NUMBERS_OF_A_ROW = 3;

/** Returns a file for each shard, as `readPieces` reads them. `width` is the most scores of a prediction. */
export function predictShards(job: ShardJob, test: TableShards, scoring: Scoring, width: number): string[] {
  const name = job.publishModels(scoring);
  const { sizes } = test.viewed;
  const bytes = Float64Array.BYTES_PER_ELEMENT * test.rows * (NUMBERS_OF_A_ROW + scoring.runs.length * (1 + width));
  const waves = Math.min(Math.ceil(bytes / (job.room * job.lanes)), Math.ceil(sizes.length / job.lanes));
  const files = sizes.map(() => job.pathOf(job.newName()));
  for (let wave = 0; wave < waves; wave++) {
    // Neighbouring shards are on one machine, so a wave takes them from all over the table.
    const places = indices(sizes.length).filter((place) => place % waves === wave);
    for (const [i, predicted] of test.only(places).pass(predictPass, name).entries())
      writeArrays(files[places[i]], packContainer([predicted], FORMAT_VERSION));
  }
  return files;
}
