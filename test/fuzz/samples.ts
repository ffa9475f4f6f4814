/** Small, sound files of each format that mlrun parses itself. Each function writes them into a workspace's `samples`. */

import { copyFileSync, mkdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { SPECS, train } from "../../bench/serving/rows.js";
import { run } from "../../src/index.ts";
import { CIFAR10, tarOf } from "../helpers/cifar.ts";
import { blobs, csvOf, range } from "../helpers/data.ts";
import { idxOf } from "../helpers/load.ts";
import { python } from "../helpers/needs.ts";
import { csvOfRows } from "../helpers/study.ts";
import { untidyRows } from "../helpers/untidy.ts";

const files = (contents) => (space) => {
  for (const [name, content] of Object.entries(contents)) space.write(`samples/${name}`, content);
};
const lines = (count, line) =>
  range(count)
    .map((r) => `${line(r)}\n`)
    .join("");
const two = (number) => String(number).padStart(2, "0");

function npyOf(type, shape, cells, byColumn = false) {
  const header = `{'descr': '${type}', 'fortran_order': ${byColumn ? "True" : "False"}, 'shape': (${shape},), }`;
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, "latin1");
  return Buffer.concat([start, Buffer.from(cells.buffer)]);
}

/** A table for each way to write a cell, so that an edit often lands in such a cell. */
const CELLS = {
  money: (r) => `$${(r * 1.7).toFixed(1)}K`,
  grouped: (r) => `"€${r + 1}.234,50"`,
  quantity: (r) => `${r + 1}.5 ${r % 3 ? "kg" : "g"}`,
  height: (r) => `${4 + (r % 3)} ft ${r % 12} in`,
  share: (r) => (r === 7 ? "<5%" : `${r}.5%`),
  duration: (r) => `${r}h ${r * 2}m`,
  iso: (r) => `PT${r}H${r}M`,
  clock: (r) => `${r + 20}:${two(r)}:${two(r)}`,
  time: (r) => `${1 + (r % 12)}:${two(r)} ${r % 2 ? "AM" : "PM"}`,
  day: (r) => `${two(r + 1)}/03/${80 + (r % 20)}`,
  named: (r) => `"March ${r + 1}, 2021"`,
  instant: (r) => `2021-03-${two(r + 1)}T${two(r % 24)}:30:00.5+0${r % 3}:00`,
  stray: (r) => (r % 9 === 4 ? "Unknown" : r * 3),
  sentence: (r) => `the parcel number ${r} came late to the wrong door again`,
};

const PARQUET = `
  import os, decimal, datetime, polars as pl, pyarrow as pa, pyarrow.parquet as pq
  os.chdir(folder)
  random, n = np.random.default_rng(1), 40
  gaps = lambda values: pa.array(values, mask=random.random(n) < 0.2)
  label = {"label": np.arange(n) % 2}
  numbers = pa.table({"double": gaps(random.normal(size=n).round(1)), "float": random.normal(size=n).astype("f4"), "int": gaps(random.integers(0, 5, n).astype("i4"))} | label)
  write = lambda name, table=numbers, **how: pq.write_table(table, name + ".parquet", **{"compression": "none", "store_schema": False, "write_statistics": False} | how)
  for codec in ["none", "snappy", "gzip", "zstd", "brotli", "lz4"]: write(codec, compression=codec)
  write("pages", use_dictionary=False, row_group_size=25, data_page_size=60, write_batch_size=10)
  write("second", data_page_version="2.0"); write("checked", write_page_checksum=True)
  write("packed", use_dictionary=False, column_encoding={"double": "BYTE_STREAM_SPLIT", "int": "DELTA_BINARY_PACKED", "label": "DELTA_BINARY_PACKED"})
  pl.from_arrow(numbers).write_parquet("polars.parquet")
  write("kinds", pa.table({"word": gaps(random.choice(["a", "b"], n)), "flag": gaps(random.random(n) < 0.5), "price": [decimal.Decimal(r) / 4 for r in range(n)], "day": [datetime.date(2020, 1, 1 + r % 28) for r in range(n)]} | label))
  write("nested", pa.table({"pair": [[r, r / 2] for r in range(n)], "place": [{"x": r} for r in range(n)]} | label))
  out = 0`;

async function models(space) {
  mkdirSync(space.path("samples"));
  const keep = (folder, name) => copyFileSync(`${folder}/model.mlrun`, space.path("samples", `${name}.mlrun`));
  for (const type of Object.keys(SPECS)) keep(await train(run, type, 60, space.path("trained", type)), type);
  const transforms = [
    { type: "date-parts" },
    { type: "drop", columns: "note" },
    { type: "target-encode" },
    { type: "combine", name: "both", op: "add", columns: ["x0", "x1"] },
    { type: "impute" },
    { type: "min-max" },
    { type: "pca", k: 3 },
  ];
  keep(await train(run, "knn", 60, space.path("trained", "steps"), { transforms }), "steps");
}

export const TARGETS = {
  csv: {
    write: files({
      "numbers.csv": csvOf(blobs({ rows: 30, cols: 3 })),
      "bytes.csv": csvOf(blobs({ rows: 30, form: "bytes" }), false),
      "quoted.csv": `a,b,label\n${lines(25, (r) => `${r}e-2,"x, ""${r % 3}""",${"pq"[r % 2]}`)}`,
      "european.csv": `a;b;label\r\n${lines(25, (r) => `${r},5;${r % 4 ? "z" : "?"};${"pq"[r % 2]}\r`)}`,
      "spaces.txt": lines(25, (r) => `  ${r}   ${r % 3}.25 ${r % 2}`),
      "wide.tsv": Buffer.from(`\ufeffa\tlabel\n${lines(25, (r) => `é${r % 3}\t${r % 2}`)}`, "utf16le"),
      "packed.csv.gz": gzipSync("a,label\n1,0\n2,1\n"),
    }),
  },
  cells: {
    write: files({
      ...Object.fromEntries(
        Object.entries(CELLS).map(([name, cell]) => [`${name}.csv`, `v,y\n${lines(28, (r) => `${cell(r)},${r % 2}`)}`]),
      ),
      "label.csv": `x,y\n${lines(28, (r) => `${r % 5},${CELLS.money(r)}`)}`,
      "untidy.csv": csvOfRows(untidyRows(30).untidy),
    }),
  },
  arff: {
    write: files({
      "dense.arff": `% note\n@relation r\n@attribute a real\n@attribute 'c d' {x,'y z'}\n@data\n1,x\n?,'y z',{2}\n{0 2,1 x}\n`,
      "sparse.arff": "@relation r\n@attribute a real\n@attribute c {x,y}\n@data\n{0 2,1 y}\n{0 1} {3}\n",
      "dated.arff": `@relation r\n@attribute d date "dd/MM/yyyy"\n@attribute s string\n@attribute y numeric\n@data\n${lines(25, (r) => `${two(r + 1)}/03/2021,"a\\"${r}",${r}`)}`,
    }),
  },
  libsvm: {
    write: files({
      "small.svm": "1 1:0.5 3:2\n-1 2:1e3\n",
      "ranked.svm": lines(25, (r) => `+${r % 3} qid:${r >> 2} 0:${r}.5 ${r + 2}:-1 # row ${r}`),
    }),
  },
  json: {
    write: files({
      "lines.jsonl": '{"a":1,"b":[2,3],"label":"x"}\n{"a":2,"b":[4,5],"label":"y"}\n',
      "list.json": '[{"a":{"b":null},"label":"x"},\n{"a":{"b":"\\u00e9"},"label":"y"}]',
    }),
  },
  npy: {
    isBinary: true,
    write: files({
      "columns.npy": npyOf("<i2", "3, 2", Int16Array.of(1, 2, 3, 0, 1, 0), true),
      "doubles.npy": npyOf("<f8", "3, 2", Float64Array.of(1.5, 0, 2, 1, 3, 0)),
      "halves.npy": npyOf("<f2", "2, 2", Uint16Array.of(0x3c00, 0, 0x4000, 0x3c00)),
      "images.npy": npyOf("|u1", "2, 2, 2", Uint8Array.of(1, 2, 3, 0, 4, 5, 6, 1)),
      "both.npz": zipSync(
        {
          "X.npy": npyOf("<f4", "2, 2", Float32Array.of(1, 2, 3, 4)),
          "y.npy": npyOf("<U1", "2", Uint32Array.of(97, 98)),
        },
        { level: 0, mtime: "2020-01-01" },
      ),
    }),
  },
  idx: {
    isBinary: true,
    write: files({
      "table.idx": idxOf([3, 2], [1, 0, 2, 1, 3, 0]),
      "images.idx": idxOf([2, 2, 2], [1, 2, 3, 0, 4, 5, 6, 1]),
      "floats.idx": idxOf([2, 2], [63, 128, 0, 0, 0, 0, 0, 0, 64, 0, 0, 0, 63, 128, 0, 0]).fill(13, 2, 3),
      "packed.idx.gz": gzipSync(idxOf([3, 2], [1, 0, 2, 1, 3, 0])),
    }),
  },
  /** These are the files of one folder, of which the child damages one at a time. */
  pickles: {
    isBinary: true,
    write: files(
      Object.fromEntries(Object.entries(CIFAR10.python).map(([path, content]) => [path.split("/")[1], content])),
    ),
  },
  tar: { isBinary: true, write: files({ "python.tar": tarOf(CIFAR10.python), "binary.tar": tarOf(CIFAR10.binary) }) },
  parquet: {
    isBinary: true,
    write(space, context) {
      mkdirSync(space.path("samples"));
      python(context, PARQUET, { folder: space.path("samples") });
    },
  },
  specs: {
    write: files({
      "s.yaml":
        "dataset: { name: mnist }\nfilters: [{ column: a, in: [1] }]\ntransforms:\n  - &p { type: pca, k: 2 }\nmodel: [{ type: knn }]\ngrid: { knn.k: [1, 2] }\ntune: { grid: { pca.k: [1] } }\n",
    }),
  },
  models: { isBinary: true, write: models },
};
