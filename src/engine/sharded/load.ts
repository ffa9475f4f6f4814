/** Parses a table into shards, and finds out by passes over them what loading one into memory tells. */

import { join } from "node:path";
import { readContext } from "../../datasets/formats/source.ts";
import type { Loaded } from "../../datasets/load.ts";
import type { ShardsRead } from "../../datasets/load-shards.ts";
import { settleLabel, settleTable } from "../../datasets/load-shards.ts";
import { readConfirmedBy } from "../../datasets/reading/confirm.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import { layoutOf } from "../../datasets/shards/layout.ts";
import { readParts } from "../../datasets/shards/parts.ts";
import type { Table } from "../../datasets/table.ts";
import type { SplitSpec } from "../../evaluation/splits/index.ts";
import { ruledTrials } from "../../evaluation/splits/sharded.ts";
import type { Measured } from "../pool/meter.ts";
import { measured, startMeter } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import type { ShardSite } from "./table-shards.ts";
import { ShardJob } from "./table-shards.ts";

/** For files on this machine. */
export const readShardsJob = defineJob(
  "read-shards",
  async ({ request, folder }: { request: LoadRequest; folder: string }, parallel): Promise<ShardsRead> => {
    const context = readContext(parallel);
    const { oddities: _, ...read } = await readConfirmedBy(
      (own, attempt) => readParts(join(folder, "part"), own, attempt),
      { ...request, needsLabel: request.task !== "clustering" },
      context,
    );
    const { settled, untidy, hasOddRows, guesses, warnings, columnNames, tally } = read;
    const layout = layoutOf([{ ...read, plans: [] }], [{ file: request.files[0].path, literal: false }]);
    return {
      settled,
      untidy,
      hasOddRows,
      guesses,
      warnings,
      columnNames,
      tally,
      layout,
      bytesRead: context.io.bytesRead,
      formats: [...context.formats],
    };
  },
);

export const settleShardsJob = defineJob(
  "settle-shards",
  async (
    { site, read, request }: { site: ShardSite; read: ShardsRead; request: LoadRequest },
    parallel,
  ): Promise<Measured<Loaded>> => {
    const stop = startMeter("load");
    const { layout } = read;
    const meaning = await ShardJob.run(site, parallel, (job) => settleLabel(job.whole(), layout, request));
    const table = { layout, meaning };
    const value = await ShardJob.run({ ...site, table }, parallel, (job) =>
      settleTable(job.whole(), read, meaning, request),
    );
    return { value, works: [stop()] };
  },
);

export const shardTrialsJob = defineJob(
  "shard-trials",
  ({ site, table, split, seed }: { site: ShardSite; table: Table; split: SplitSpec; seed: number }, parallel) =>
    ShardJob.run(site, parallel, (job) => measured("split", () => ruledTrials(job.whole(), table, split, seed))),
);
