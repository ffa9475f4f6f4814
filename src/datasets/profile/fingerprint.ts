import { createHash, type Hash } from "node:crypto";
import { scratch } from "../../compute/heap.ts";
import { copyBytes } from "../../compute/shared.ts";
import type { HeldOut } from "../reading/held-out.ts";
import type { Table } from "../table.ts";
import type { TableScan } from "./scan.ts";

const VALUES_AT_ONCE = 2 ** 14;

function addSeries(hash: Hash, values: Float64Array): void {
  const heap = scratch();
  for (let from = 0; from < values.length; from += VALUES_AT_ONCE)
    heap.scope(() => {
      const some = heap.take(Float64Array, Math.min(VALUES_AT_ONCE, values.length - from));
      copyBytes(values, 8 * from, some.byteLength, some, 0);
      heap.kernels.steadyGaps(some.byteOffset, some.length, some.BYTES_PER_ELEMENT);
      hash.update(some);
    });
}

/** A hash of what a table holds. It does not depend on the files' format, compression, location or dates. */
export function fingerprint(
  { features, target, group, weights, trainRows }: Table,
  heldOut: HeldOut | undefined,
  { digests }: TableScan,
): string {
  const { names, levels } = features;
  const hash = createHash("sha256").update(
    JSON.stringify([names, levels, target?.classes, group?.levels, trainRows, digests, heldOut?.rows, heldOut?.digest]),
  );
  for (const series of [target, group]) if (series) addSeries(hash, series.values);
  if (weights) hash.update("weights").update(weights);
  for (const [c, column] of Object.entries(features.raw ?? {})) {
    hash.update(`${column.type} ${c}`);
    if (column.type === "free-text") hash.update(column.starts).update(column.bytes);
  }
  return hash.digest("hex");
}
