/** One pass over a stored table, in which each thread hashes, and looks for ranges and gaps in, the rows that it has in its cache. */

import { createHash, type Hash } from "node:crypto";
import { roundUp, scratch } from "../../compute/heap.ts";
import { differByRounding } from "../../compute/math.ts";
import { CELL_ARRAYS, type Matrix } from "../../compute/matrix.ts";
import { columnMoments, type Moments } from "../../compute/moments.ts";
import { type Blocks, blockRange, blocksOf, defineLoop, eachTile, type Parallel } from "../../compute/parallel.ts";
import { copyStoredRows, eachStoredCell } from "../../compute/rows.ts";
import { copyBytes, shared } from "../../compute/shared.ts";
import { SparseTile } from "../../compute/tiles/sparse-tile.ts";
import { indices } from "../../support/collections.ts";
import { addCell } from "../reading/row-set.ts";

/** A column that is constant but for rounding has one value for both. */
export type Ranges = Pick<Moments, "min" | "max">;

export interface TableScan {
  /** The SHA-256 of each block of rows. */
  digests: string[];
  /** Two words for each row, of its cells and its label. */
  rowHashes: Int32Array;
  /** Absent for bytes, which can be neither missing nor negative. */
  ranges?: Ranges;
  /** The columns that have missing cells. */
  withMissing: number[];
}

interface ScanWork {
  matrix: Matrix;
  labels?: Float64Array;
  blocks: Blocks;
  rowHashes: Int32Array;
}

type BlockRanges = Ranges & { gaps: Float64Array };

/** Fingerprints depend on these two. */
const BLOCK_CELLS = 2 ** 21;
const SPARSE_BLOCK_ROWS = 4096;
const TILE_CELLS = 2 ** 14;

function denseScanner({ matrix, blocks, rowHashes }: ScanWork): (block: number, hash: Hash) => BlockRanges | undefined {
  const heap = scratch();
  const { cols, type } = matrix;
  const step = Math.ceil(TILE_CELLS / cols);
  const cells = heap.take(CELL_ARRAYS[type], step * cols);
  const hashes = heap.take(Int32Array, 2 * step);
  const [min, max, gaps] = indices(3).map(() => heap.take(Float64Array, roundUp(cols, 2)));
  const cellBytes = cells.BYTES_PER_ELEMENT;
  return (block, hash) => {
    min.fill(Number.POSITIVE_INFINITY);
    max.fill(Number.NEGATIVE_INFINITY);
    gaps.fill(0);
    eachTile(blocks, block, step, (from, to) => {
      const rows = to - from;
      copyStoredRows(matrix, from, to, cells);
      if (type !== "u8")
        heap.kernels.scanFloats(
          cells.byteOffset,
          cellBytes,
          cols,
          rows,
          min.byteOffset,
          max.byteOffset,
          gaps.byteOffset,
        );
      hash.update(cells.subarray(0, rows * cols));
      heap.kernels.hashRows(cells.byteOffset, cols * cellBytes, rows, hashes.byteOffset);
      copyBytes(hashes, 0, 8 * rows, rowHashes, 8 * from);
    });
    return type === "u8" ? undefined : { min: min.slice(0, cols), max: max.slice(0, cols), gaps: gaps.slice(0, cols) };
  };
}

function sparseScanner({ matrix, blocks, rowHashes }: ScanWork): (block: number, hash: Hash) => undefined {
  const tile = new SparseTile(matrix);
  const { starts, columns, values } = tile;
  return (block, hash) => {
    eachTile(blocks, block, tile.capacity, (from, to) => {
      tile.load(from, to);
      const length = starts[to - from];
      scratch().kernels.steadyGaps(values.byteOffset, length, values.BYTES_PER_ELEMENT);
      hash
        .update(starts.subarray(0, to - from + 1))
        .update(columns.subarray(0, length))
        .update(values.subarray(0, length));
      for (let row = from; row < to; row++)
        eachStoredCell(matrix, row, (c, value) => addCell(rowHashes, row, c, value));
    });
  };
}

function addLabels(rowHashes: Int32Array, labels: Float64Array, column: number, from: number, to: number): void {
  for (let row = from; row < to; row++) addCell(rowHashes, row, column, labels[row]);
}

const scanLoop = defineLoop("scan-table", (work: ScanWork) => {
  const { matrix, labels, blocks, rowHashes } = work;
  const scan = matrix.sparse ? sparseScanner(work) : denseScanner(work);
  return (block) => {
    const hash = createHash("sha256");
    const ranges = scan(block, hash);
    if (labels) addLabels(rowHashes, labels, matrix.cols, ...blockRange(blocks, block));
    return { digest: hash.digest("hex"), ranges };
  };
});

function pooledRanges(parts: BlockRanges[], cols: number): Pick<TableScan, "ranges" | "withMissing"> {
  const min = new Float64Array(cols).fill(Number.POSITIVE_INFINITY);
  const max = new Float64Array(cols).fill(Number.NEGATIVE_INFINITY);
  for (let c = 0; c < cols; c++) {
    for (const part of parts) {
      min[c] = Math.min(min[c], part.min[c]);
      max[c] = Math.max(max[c], part.max[c]);
    }
    if (min[c] < max[c] && differByRounding(min[c], max[c])) max[c] = min[c];
  }
  return { ranges: { min, max }, withMissing: indices(cols).filter((c) => parts.some(({ gaps }) => gaps[c] !== 0)) };
}

export function scanTable(matrix: Matrix, labels: Float64Array | undefined, parallel: Parallel): TableScan {
  const { cols, sparse, type } = matrix;
  const rows = matrix.rows.length;
  const blocks = blocksOf(rows, sparse ? SPARSE_BLOCK_ROWS : Math.ceil(BLOCK_CELLS / cols));
  const rowHashes = shared(Int32Array, 2 * rows);
  const parts = parallel.map(scanLoop, { matrix, labels, blocks, rowHashes }, blocks.count);
  const hashes = { digests: parts.map(({ digest }) => digest), rowHashes };
  if (type === "u8") return { ...hashes, withMissing: [] };
  if (!sparse)
    return {
      ...hashes,
      ...pooledRanges(
        parts.flatMap(({ ranges }) => ranges ?? []),
        cols,
      ),
    };
  const moments = columnMoments(matrix, parallel);
  return { ...hashes, ranges: moments, withMissing: indices(cols).filter((c) => moments.count[c] < rows) };
}
