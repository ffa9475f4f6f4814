/** Finds the two nearest centres of a tile's rows. */

import { roundUp, scratch } from "../../../compute/heap.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { FloatTile } from "../../../compute/tiles/float-tile.ts";
import type { Tile } from "../../../compute/tiles/tile.ts";

/** What is found for a row: its nearest centre, that one's value under the map, and the next least value. */
export enum NEAREST {
  centre = 0,
  least = 1,
  nextLeast = 2,
  size = 3,
}

/** Takes the number of loaded rows. */
export type NearestTwo = (rows: number) => Float64Array;

/** With fewer centres or columns, a shortlist costs as much as it saves. With more columns, its bound is too loose. */
const FEWEST_CENTRES = 12;
const FEWEST_COLUMNS = 8;
const MOST_COLUMNS = 4096;

export function byAllProducts(tile: Omit<Tile, "gram">, { weights, intercepts }: LinearMap): NearestTwo {
  const heap = scratch();
  const multiply = tile.multiplier(weights, intercepts.length);
  const offsets = heap.copy(Float64Array, intercepts).byteOffset;
  const nearest = heap.take(Float64Array, NEAREST.size * tile.capacity);
  return (rows) => {
    heap.kernels.leastTwo(multiply().byteOffset, rows, intercepts.length, offsets, nearest.byteOffset);
    return nearest;
  };
}

/** Both ways give the same bits, so the shortlist is given up as soon as it proves long. */
export function nearestTwo(tile: Omit<Tile, "gram">, map: LinearMap): NearestTwo {
  const inFull = byAllProducts(tile, map);
  const k = map.intercepts.length;
  const cols = map.weights.length / k;
  if (!(tile instanceof FloatTile) || k < FEWEST_CENTRES || cols < FEWEST_COLUMNS || cols > MOST_COLUMNS) return inFull;
  const heap = scratch();
  const { stride } = tile;
  heap.kernels.useShortlist(
    tile.padded(map.weights, k).byteOffset,
    heap.copy(Float64Array, map.intercepts).byteOffset,
    k,
    stride,
    cols,
    tile.capacity,
    heap.zeros(Uint8Array, (roundUp(k, 16) + tile.capacity) * (2 * stride + 8)).byteOffset,
  );
  const list = heap.take(Uint32Array, k + 1).byteOffset;
  const nearest = heap.take(Float64Array, NEAREST.size * tile.capacity);
  let pays = true;
  return (rows) => {
    if (!pays) return inFull(rows);
    pays = heap.kernels.leastTwoShortlisted(tile.start, rows, list, nearest.byteOffset) < (rows * k) / 3;
    return nearest;
  };
}
