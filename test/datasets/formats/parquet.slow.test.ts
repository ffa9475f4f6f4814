/** Columns of numbers, in every way that pyarrow and Polars lay them out. */

import { readFileSync } from "node:fs";
import { asyncBufferFromFile, parquetMetadataAsync, parquetSchema } from "hyparquet";
import { expect, it } from "vitest";
import { serial } from "../../../src/compute/parallel.ts";
import { numberReader } from "../../../src/datasets/formats/parquet/numbers.ts";
import { Workspace } from "../../helpers/cli.ts";
import { loadFiles } from "../../helpers/load.ts";
import { python } from "../../helpers/needs.ts";

const WRITE = `
  import os, polars as pl, pyarrow as pa, pyarrow.parquet as pq
  os.chdir(folder)
  random, n = np.random.default_rng(1), 3000
  gaps = lambda values, share=0.2: pa.array(values, mask=random.random(n) < share)
  table = pa.table({
      "double": random.normal(size=n), "gappy": gaps(random.normal(size=n)), "float": gaps(random.normal(size=n).astype("f4")),
      "constant": np.full(n, 2.5), "late": pa.array(np.arange(n) / 2, mask=np.arange(n) < 1500),
      "byte": gaps(random.integers(-128, 128, n).astype("i1")), "short": random.integers(0, 2**16, n).astype("u2"),
      "int": gaps(random.integers(-2**31, 2**31, n).astype("i4")), "long": gaps(random.integers(-2**52, 2**52, n)),
      "unsigned": random.integers(2**31, 2**32, n).astype("u4"), "word": gaps(random.choice(["a", "b"], n)),
      "label": random.integers(0, 2, n),
  })
  write = lambda name, source=table, **how: pq.write_table(source, name + ".parquet", row_group_size=1100, data_page_size=700, write_batch_size=100, **how)
  for codec in ["none", "snappy", "gzip", "zstd", "brotli"]: write(codec, compression=codec)
  write("plain", use_dictionary=False); write("overflow", dictionary_pagesize_limit=2000)
  write("second", data_page_version="2.0"); write("second-plain", data_page_version="2.0", use_dictionary=False)
  write("packed", use_dictionary=False, column_encoding={"gappy": "BYTE_STREAM_SPLIT", "float": "BYTE_STREAM_SPLIT", "int": "DELTA_BINARY_PACKED", "long": "DELTA_BINARY_PACKED"})
  write("required", table.cast(table.schema.set(0, pa.field("double", pa.float64(), nullable=False))))
  pl.from_arrow(table).write_parquet("polars.parquet"); write("lz4", compression="lz4")
  out = [list(row.values())[:-1] for row in table.to_pylist()]`;

async function decodedColumns(file) {
  const metadata = await parquetMetadataAsync(await asyncBufferFromFile(file));
  const read = numberReader(file, parquetSchema(metadata), 3000, serial);
  return metadata.row_groups.map((group) => read(group).filter(Boolean).length);
}

it("gives the values that were written, under every codec, encoding and kind of page", async (context) => {
  const space = new Workspace();
  const written = python(context, WRITE, { folder: space.folder });
  const layouts = "none snappy gzip zstd brotli plain overflow second second-plain packed required polars".split(" ");
  for (const name of [...layouts, "lz4"])
    expect((await loadFiles(space.path(`${name}.parquet`))).rows, name).toEqual(written);
  // Of the twelve columns, only `unsigned` and `word` take the general way.
  for (const name of layouts)
    expect(new Set(await decodedColumns(space.path(`${name}.parquet`))), name).toEqual(new Set([10]));
});

it("reads many chunks, keeps long integers apart, and refuses infinity and damaged pages", async (context) => {
  const space = new Workspace();
  python(
    context,
    `import os, pandas as pd, pyarrow as pa, pyarrow.parquet as pq
os.chdir(folder)
rows = np.arange(6000)
pd.DataFrame({f"c{c}": rows + c / 1000 for c in range(200)} | {"label": rows % 2}).to_parquet("wide.parquet", row_group_size=2500)
pd.DataFrame({"code": [2**60, 2**60 + 1] * 2, "label": [0, 1, 0, 1]}).to_parquet("long.parquet")
pq.write_table(pa.table([[1, 2], [3, 4], [0, 1]], names=["x", "x", "label"]), "twice.parquet")
pd.DataFrame({"size": [1, 2, np.inf, 4], "label": [0, 1, 0, 1]}).to_parquet("infinite.parquet")
out = 0`,
    { folder: space.folder },
  );
  const { rows } = await loadFiles(space.path("wide.parquet"));
  expect([rows.length, rows.every((row, r) => row.every((value, c) => value === r + c / 1000))]).toEqual([6000, true]);
  expect((await loadFiles(space.path("twice.parquet"))).rows[0]).toEqual([1, 3]);
  const long = await loadFiles(space.path("long.parquet"), { types: { code: "text" } });
  expect(long.rows.slice(0, 2)).toEqual([["1152921504606846976"], ["1152921504606846977"]]);
  await expect(loadFiles(space.path("infinite.parquet"), { strict: true })).rejects.toThrow(/Infinity/);
  const misnamed = readFileSync(space.path("long.parquet"));
  misnamed.write("cone", misnamed.indexOf("code"));
  await expect(loadFiles(space.write("misnamed.parquet", misnamed))).rejects.toThrow(/not those of the schema/);
  const damaged = readFileSync(space.path("wide.parquet")).fill(255, 4, 400);
  await expect(loadFiles(space.write("damaged.parquet", damaged))).rejects.toThrow(/is damaged/);
});

it("keeps rows whole where chunks and row groups end in different places", async (context) => {
  const space = new Workspace();
  python(
    context,
    `import os, pandas as pd
os.chdir(folder)
rows = np.arange(29000)
numbers = {f"c{c}": -(rows * (c + 0.25)) for c in range(199)}
numbers["c3"][20000] = np.inf
pd.DataFrame({"word": np.array(list("abc"))[rows % 3]} | numbers | {"label": rows % 2}).to_parquet("long.parquet", row_group_size=12000)
out = 0`,
    { folder: space.folder },
  );
  const { rows, labels, warnings } = await loadFiles(space.path("long.parquet"));
  const written = (r, c) => (r === 20000 && c === 3 ? null : 0 - r * (c + 0.25));
  const isWhole = ([word, ...numbers], r) =>
    word === "abc"[r % 3] && labels[r] === String(r % 2) && numbers.every((cell, c) => Object.is(cell, written(r, c)));
  expect([rows.length, rows.findIndex((row, r) => !isWhole(row, r))]).toEqual([29000, -1]);
  expect(warnings.join()).toMatch(/Infinity/);
});

it("verifies the checksum of every page that has one", async (context) => {
  const space = new Workspace();
  python(
    context,
    `import os, pyarrow as pa, pyarrow.parquet as pq
os.chdir(folder)
flat = {"size": [r + 0.5 for r in range(300)], "word": [f"w{r % 20:02}" for r in range(300)], "label": [0, 1] * 150}
write = lambda name, columns, **how: pq.write_table(pa.table(columns), name, write_page_checksum=True, compression="none", write_statistics=False, data_page_size=400, write_batch_size=20, **how)
write("plain.parquet", flat, use_dictionary=False); write("dictionary.parquet", flat)
write("second.parquet", flat, use_dictionary=False, data_page_version="2.0")
write("nested.parquet", {"pair": [[1, 2]] * 300} | flat)
out = 0`,
    { folder: space.folder },
  );
  const cells = { size: Buffer.from(Float64Array.of(250.5).buffer), word: Buffer.from("w17") };
  for (const name of ["plain", "dictionary", "second", "nested"]) {
    const file = space.path(`${name}.parquet`);
    expect((await loadFiles(file)).rows[257].slice(-2), name).toEqual([257.5, "w17"]);
    for (const [column, cell] of Object.entries(cells)) {
      const bytes = readFileSync(file);
      bytes[bytes.lastIndexOf(cell) + cell.length - 1] ^= 1;
      await expect(loadFiles(space.write("bad.parquet", bytes)), name).rejects.toThrow(
        `a page of column "${column}" fails its checksum`,
      );
    }
  }
});

it.for(["size", "word"])(
  "the command refuses a page of %s whose run claims half a billion values",
  async (column, context) => {
    const space = new Workspace();
    python(
      context,
      `import pyarrow as pa, pyarrow.parquet as pq
cells = {"size": [r + 0.5 for r in range(40)], "word": [f"w{r}" for r in range(40)]}[column]
pq.write_table(pa.table({column: cells, "label": [0, 1] * 20}), file, compression="none", use_dictionary=False)
out = 0`,
      { file: space.path("t.parquet"), column },
    );
    const bytes = readFileSync(space.path("t.parquet"));
    // The first column's levels: their length, and one run of 40 ones.
    const levels = bytes.indexOf(Buffer.of(2, 0, 0, 0, 2 * 40, 1));
    bytes.set([0x80, 0x80, 0x80, 0x80, 0x04], levels + 4);
    space.write("t.parquet", bytes);
    expect(await space.refuses("describe t.parquet")).toMatch(/is damaged.*a run is longer than its page/);
  },
);
