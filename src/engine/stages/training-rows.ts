/** Lets a saved model recognize the rows that it was fitted on, by hashes of some of them. */

import { distinctValues } from "../../algorithms/models/trees/cuts.ts";
import { avalanche } from "../../compute/random.ts";
import { eachStoredCell, storedCell } from "../../compute/rows.ts";
import { addCell } from "../../datasets/reading/row-set.ts";
import type { Shards } from "../../datasets/shards/passes.ts";
import { definePass } from "../../datasets/shards/passes.ts";
import type { ValueCounts } from "../../datasets/shards/value-counts.ts";
import { addedValueCounts, leastValues } from "../../datasets/shards/value-counts.ts";
import { type Features, textAt } from "../../datasets/table.ts";
import { countBelow, indices, spaced, sum } from "../../support/collections.ts";
import type { SavedModel, TrainingRows } from "../store/model.ts";
import { unusedColumns } from "./unused-columns.ts";

/** The least hashes are a random sample of the rows, and the same one in any file that holds them. */
const KEPT_HASHES = 2048;
/** So many cells tell rows apart, and more would slow predicting. */
const MOST_COLUMNS = 24;
/** Fewer rows than this cannot tell a share. */
const FEWEST_CHECKED = 10;
/** New rows may match by chance. Training rows must explain this share of those that chance does not. */
const LEAST_SHARE = 0.2;

function hashOfText(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = avalanche(hash + text.charCodeAt(i));
  return hash;
}

/** Of the rows that have a label, by that and by the columns that the model reads. */
function hashesOf(unread: number[], { matrix, raw }: Features, labels: Float64Array): Float64Array {
  const unused = new Set(unread);
  const isRead = (c: number): boolean => !unused.has(c);
  const columns = matrix.sparse ? [] : spaced(indices(matrix.cols).filter(isRead), MOST_COLUMNS);
  const words = new Int32Array(2 * labels.length);
  const add = (row: number, c: number, cell: number): void => {
    const own = raw?.[c];
    addCell(words, row, c, own?.type === "free-text" && !Number.isNaN(cell) ? hashOfText(textAt(own, cell)) : cell);
  };
  for (let row = 0; row < labels.length; row++) {
    if (matrix.sparse) eachStoredCell(matrix, row, (c, cell) => isRead(c) && add(row, c, cell));
    for (const c of columns) add(row, c, storedCell(matrix, row, c));
    addCell(words, row, matrix.cols, labels[row]);
  }
  return labels.map((_, row) => words[2 * row] >>> 0).filter((_, row) => !Number.isNaN(labels[row]));
}

function checksumOf(hashes: Float64Array): number {
  return hashes.reduce((total, hash) => (total + hash) >>> 0, 0);
}

function unreadColumns(saved: SavedModel): number[] {
  const unused = unusedColumns(saved);
  return unused.size === 0 ? [] : saved.schema.names.flatMap((name, c) => (unused.has(name) ? [c] : []));
}

function repeatedShareOf({ counts }: ValueCounts): number {
  return sum(counts.filter((times) => times > 1)) / sum(counts);
}

/** Of several shards, the share of repeated rows is that among the hashes that are kept. */
const hashPass = definePass(
  "row-hashes",
  (shard, unread: number[]) => {
    const { features, labels } = shard.examples();
    const hashes = hashesOf(unread, features, labels);
    const [count, checksum] = [hashes.length, checksumOf(hashes)];
    const distinct = distinctValues(hashes);
    const all = { values: distinct.values, counts: Float64Array.from(distinct.counts) };
    return { count, checksum, kept: leastValues(all, KEPT_HASHES), repeatedShare: repeatedShareOf(all) };
  },
  (earlier, later) => {
    const kept = leastValues(addedValueCounts(earlier.kept, later.kept), KEPT_HASHES);
    const checksum = (earlier.checksum + later.checksum) >>> 0;
    return { count: earlier.count + later.count, checksum, kept, repeatedShare: repeatedShareOf(kept) };
  },
);

export function describeTrainingRows(saved: SavedModel, train: Shards): TrainingRows {
  const { count, checksum, kept, repeatedShare } = train.pass(hashPass, unreadColumns(saved));
  return { count, checksum, least: kept.values, repeatedShare };
}

/** What some labelled rows have in common with the training rows. Those of several batches add up. */
export interface Overlap {
  rows: number;
  checksum: number;
  /** The rows whose hashes are small enough to have been kept, and those of them that were. */
  checked: number;
  found: number;
}

export const NO_OVERLAP: Overlap = { rows: 0, checksum: 0, checked: 0, found: 0 };

export function overlapOf(saved: SavedModel, features: Features, gold?: Float64Array): Overlap {
  if (!saved.trainingRows || !gold) return NO_OVERLAP;
  const { least } = saved.trainingRows;
  const hashes = hashesOf(unreadColumns(saved), features, gold);
  const checked = least.length < KEPT_HASHES ? hashes : hashes.filter((hash) => hash <= least[least.length - 1]);
  const found = checked.filter((hash) => least[countBelow(least, hash)] === hash);
  return { rows: hashes.length, checksum: checksumOf(hashes), checked: checked.length, found: found.length };
}

export function addedOverlaps(a: Overlap, b: Overlap): Overlap {
  const checksum = (a.checksum + b.checksum) >>> 0;
  return { rows: a.rows + b.rows, checksum, checked: a.checked + b.checked, found: a.found + b.found };
}

/** About what share of the rows the model was fitted on: 0 if chance explains their likeness, and undefined if it cannot tell. */
export function trainingShare(
  { trainingRows }: SavedModel,
  { rows, checksum, checked, found }: Overlap,
): number | undefined {
  if (!trainingRows) return undefined;
  if (rows === trainingRows.count && checksum === trainingRows.checksum) return 1;
  // A new row matches a training row about as often as a training row matches another.
  const byChance = trainingRows.repeatedShare;
  const expectedNew = checked * (1 - byChance);
  if (expectedNew < FEWEST_CHECKED) return byChance === 0 && checked > 0 ? found / checked : undefined;
  const share = 1 - (checked - found) / expectedNew;
  const noise = 3 * Math.sqrt(byChance / expectedNew);
  return share >= Math.max(LEAST_SHARE, noise) || share === 1 ? share : 0;
}

export function trainingRowsWarning(share: number): string {
  const which = share === 1 ? "These are" : `About ${Math.min(99, Math.round(100 * share))}% of these are`;
  return `${which} rows that the model was fitted on, so the scores are too good. Quote the held-out score in the experiment's report.`;
}
