/** Each shard bins its rows once, and keeps the bins for the passes that follow. */

import { scratch } from "../../../../compute/heap.ts";
import { unscaled } from "../../../../compute/matrix.ts";
import type { StreamKey } from "../../../../compute/random.ts";
import type { Shard, Shards } from "../../../../datasets/shards/passes.ts";
import type { LabelTotals } from "../../../../datasets/shards/summaries.ts";
import { InputError } from "../../../../support/errors.ts";
import { grouped } from "../../../../support/words.ts";
import { binRows } from "../bin-floats.ts";
import type { BinOptions, LaidBins } from "../layout.ts";
import { bindBins, layOutCuts } from "../layout.ts";
import type { Cuts } from "./sketch.ts";
import { cutsOfShards } from "./sketch.ts";

/** It is published, and its name is that under which the shards keep their bins. */
export interface Binning extends Cuts {
  options: BinOptions;
  /** Of the longest shard. */
  mostRows: number;
}

export interface NamedBinning extends Binning {
  name: string;
}

/** The count of rows in a histogram's slot has 21 bits, and a row may be drawn more than once. */
const MOST_ROWS_OF_A_SHARD = 2 ** 20;

export function binShards(
  shards: Shards,
  { mostRows }: LabelTotals,
  maxBins: number,
  missing: boolean,
  key: StreamKey,
): NamedBinning {
  if (mostRows > MOST_ROWS_OF_A_SHARD)
    throw new InputError(
      `resampling has left ${grouped(mostRows)} rows in one shard, and trees take ${grouped(MOST_ROWS_OF_A_SHARD)}. Repeat rows less, or use classWeights.`,
    );
  const binning: Binning = {
    ...cutsOfShards(shards, maxBins, key),
    options: { maxBins, missing, byRow: false },
    mostRows,
  };
  return { ...binning, name: shards.publish(binning) };
}

/** Room in this thread's scratch memory for the bins of one shard after another. */
export class ShardBins {
  readonly laid: LaidBins;
  readonly mostRows: number;
  private readonly binning: Binning;

  constructor(
    first: Shard,
    private readonly name: string,
  ) {
    this.binning = first.published<Binning>(name);
    const { mostRows, cuts, categories, options } = this.binning;
    this.mostRows = mostRows;
    this.laid = layOutCuts(scratch(), mostRows, cuts, categories, options);
  }

  /** Points the kernels at a shard's bins, and returns the number of its rows. */
  load(shard: Shard): number {
    const heap = scratch();
    const { bins } = this.laid;
    const rows = new Int32Array(1);
    const kept = [rows, heap.view(Uint8Array, bins.byColumn, bins.cols * bins.columnBytes)];
    if (!shard.recall(this.name, kept)) {
      const matrix = unscaled(shard.examples().features.matrix);
      rows[0] = matrix.rows.length;
      heap.scope(() => binRows(heap, this.laid, matrix, this.binning.categories, shard.parallel));
      shard.keep(this.name, kept);
    }
    bindBins(heap, { ...bins, rows: rows[0] });
    return rows[0];
  }
}
