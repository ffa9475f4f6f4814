import type { Matrix } from "../../compute/matrix.ts";
import { restored } from "../../compute/rewrite.ts";
import { packContainer } from "../../support/container.ts";
import { FORMAT_VERSION } from "./results.ts";

/** A matrix is a view of its whole table, test rows and all. Only its own rows are stored, as `store` lays them out. `replace` may stand in for other records. */
export function packData(
  value: unknown,
  version = FORMAT_VERSION,
  store = restored,
  replace = (record: object): object => record,
): Uint8Array[] {
  return packContainer(value, version, (record) =>
    "segments" in record && "rows" in record && record.rows instanceof Int32Array
      ? store(record as Matrix)
      : replace(record),
  );
}
