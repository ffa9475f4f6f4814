/** Delta tables as the deltalake package writes them. */

import { python } from "./needs.ts";

const PRELUDE = `import os, shutil, glob, pyarrow as pa, pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake as write
os.chdir(folder)
TOWNS = ["New York", "a/b=c%d", "Köln", None]
def rows(start, count, **more):
    ids = range(start, start + count)
    return pa.table({"id": ids, "town": [TOWNS[i % 4] for i in ids], "size": [i / 4 for i in ids], "y": ["ab"[i % 3 == 0] for i in ids]} | more)
def truth(name):
    table = DeltaTable(name).to_pyarrow_table(engine="datafusion").flatten()
    return sorted(table.to_pylist(), key=lambda row: row["id"])
out = 0
`;

/** Runs Python in a workspace, with `write`, `rows` to make some, and `truth` to read a table back. */
export function withDelta(context, space, code) {
  return python(context, PRELUDE + code.replace(/^ {4}/gm, ""), { folder: space.folder });
}

/** The table `t`: partitioned, updated, given a column, and with its first commits cleaned away after a checkpoint. */
export const LIVED_IN = `
    write("t", rows(0, 120), partition_by=["town"]); write("t", rows(120, 40), mode="append")
    DeltaTable("t").update(updates={"size": "-1"}, predicate="id = 1")
    DeltaTable("t").create_checkpoint()
    for old in sorted(glob.glob("t/_delta_log/*.json"))[:2]: os.remove(old)
    DeltaTable("t").delete("id = 6")
    write("t", rows(160, 40, late=[i % 5 + 0.5 for i in range(40)], note=["x", "y"] * 20), mode="append", schema_mode="merge")
    out = truth("t")`;
