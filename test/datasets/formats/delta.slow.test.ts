import { appendFileSync, rmSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { locateDataset } from "../../../src/datasets/catalogue/locate.ts";
import { Workspace } from "../../helpers/cli.ts";
import { LIVED_IN, withDelta } from "../../helpers/delta.ts";
import { loadFiles } from "../../helpers/load.ts";

async function load(space, path) {
  const { files } = await locateDataset({ path }, { folder: space.folder }, {});
  return loadFiles(files, { label: "y" });
}

/** The rows as records, by their ids. */
async function recordsIn(space, path) {
  const { rows, names, labels } = await load(space, path);
  const records = rows.map((row, r) => ({
    ...Object.fromEntries(names.map((name, c) => [name, row[c]])),
    y: labels[r],
  }));
  return records.sort((a, b) => a.id - b.id);
}

const commit = (version) => `t/_delta_log/${String(version).padStart(20, "0")}.json`;
const actionsOf = (space, version) =>
  space
    .read(commit(version))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const linesOf = (actions) => actions.map((action) => JSON.stringify(action)).join("\n");

it.for([
  ["an update", `write("t", rows(0, 50)); DeltaTable("t").update(updates={"y": "'a'"}, predicate="id = 3")`],
  ["an overwrite", `write("t", rows(0, 50)); write("t", rows(70, 30), mode="overwrite")`],
  ["a restore", `write("t", rows(0, 50)); write("t", rows(70, 30), mode="overwrite"); DeltaTable("t").restore(0)`],
  [
    "a compaction",
    `[write("t", rows(20 * i, 20), mode="append") for i in range(3)]; DeltaTable("t").optimize.compact()`,
  ],
  [
    "a merge",
    `write("t", rows(0, 50), partition_by=["town"]); DeltaTable("t").merge(rows(40, 30), "s.id = t.id", "s", "t").when_matched_delete().when_not_matched_insert_all().execute()`,
  ],
  [
    "a delete with a change feed, and deletion vectors allowed but not used",
    `write("t", rows(0, 50), configuration={"delta.enableChangeDataFeed": "true", "delta.enableDeletionVectors": "true"}); DeltaTable("t").delete("id < 5")`,
  ],
  [
    "a structure that came later",
    `write("t", rows(0, 30)); write("t", rows(30, 30, at=[{"x": i + 0.5, "z": "pq"[i % 2]} for i in range(30)]), mode="append", schema_mode="merge")`,
  ],
  ["a checkpoint, cleaned commits and new columns", LIVED_IN],
])("a table has the rows that deltalake finds after %s", async ([, history], context) => {
  const space = new Workspace();
  const truth = withDelta(context, space, `${history}\nout = truth("t")`);
  expect(await recordsIn(space, "t")).toEqual(truth);
});

it("a partition and a glob leave out superseded files too, and a file that is named is read as it is", async (context) => {
  const space = new Workspace();
  const inTown = withDelta(context, space, LIVED_IN).filter(({ town }) => town === "Köln");
  const folder = `t/${space.list("t").find((name) => name.startsWith("town=K"))}`;
  const expected = inTown.map(({ town: _, ...row }) => row);
  expect(await recordsIn(space, folder)).toEqual(expected);
  expect(await recordsIn(space, `${folder}/*.parquet`)).toEqual(expected);
  const expandedByShell = space.list(folder).map((name) => `${folder}/${name}`);
  expect(await recordsIn(space, expandedByShell)).toEqual(expected);
  const sizes = await Promise.all(
    space.list(folder).map(async (name) => (await load(space, `${folder}/${name}`)).rows.length),
  );
  expect(sizes.sort((a, b) => a - b)).toEqual([10, 10, 29, 30]);
});

it("a table that was only appended to keeps the bits of its plain folder, through a checkpoint", async (context) => {
  const space = new Workspace();
  withDelta(
    context,
    space,
    `
    for i in range(3): write("t", rows(20 * i, 20), mode="append", partition_by=["town"])
    shutil.copytree("t", "checked"); DeltaTable("checked").create_checkpoint()
    shutil.copytree("t", "plain", ignore=shutil.ignore_patterns("_delta_log"))`,
  );
  const [plain, ...others] = await Promise.all(
    ["plain", "t", "checked"].map(async (path) => (await load(space, path)).fingerprint),
  );
  expect(others).toEqual([plain, plain]);
});

it.for(["in parts", "with a sidecar"])(
  "follows a checkpoint %s, and passes over a later one that lacks a part",
  async (kind, context) => {
    const space = new Workspace();
    const truth = withDelta(
      context,
      space,
      `${LIVED_IN}
    os.chdir("t/_delta_log")
    [name] = glob.glob("*.checkpoint.parquet"); whole = pq.read_table(name); os.remove(name); os.remove("_last_checkpoint")
    part = lambda version, i: f"{version:020}.checkpoint.{i:010}.{2:010}.parquet"
    pq.write_table(whole.slice(0, 1), part(3, 1))
    if "${kind}" == "in parts":
        pq.write_table(whole.slice(0, 4), part(2, 1)); pq.write_table(whole.slice(4), part(2, 2))
    else:
        os.mkdir("_sidecars"); pq.write_table(whole.select(["add", "remove"]), "_sidecars/s.parquet")
        own = [{key: row[key]} for row in whole.to_pylist(maps_as_pydicts="strict") for key in ["protocol", "metaData"] if row[key]]
        with open(f"{2:020}.checkpoint.80a083e8-7026-4e79-81be-64bd76c43a11.json", "w") as file:
            for action in [*own, {"sidecar": {"path": "s.parquet", "sizeInBytes": 1}}]: print(json.dumps(action), file=file)`,
    );
    expect(await recordsIn(space, "t")).toEqual(truth);
  },
);

it("follows a shallow clone to the files of its source", async (context) => {
  const space = new Workspace();
  const truth = withDelta(context, space, `write("t", rows(0, 30)); out = truth("t")`);
  const cloned = (url) =>
    actionsOf(space, 0).map(({ add, ...rest }) => (add ? { add: { ...add, path: `${url}/${add.path}` } } : rest));
  space.write(commit(0).replace("t/", "clone/"), linesOf(cloned(pathToFileURL(space.path("t")))));
  expect(await recordsIn(space, "clone")).toEqual(truth);
  space.write(commit(0).replace("t/", "clone/"), linesOf(cloned("s3://shop/t")));
  await expect(load(space, "clone")).rejects.toThrow(/keeps files elsewhere, such as "s3:/);
});

it("refuses by name what it does not follow", async (context) => {
  const space = new Workspace({
    "ice/metadata/00001-ab.metadata.json": "{}",
    "ice/data/day=1/a.parquet": "x,y\n1,a\n",
    "hudi/.hoodie/hoodie.properties": "",
    "hudi/2024/.hoodie_partition_metadata": "",
    "hudi/2024/a.csv": "x,y\n1,a\n",
    "notes/metadata/about.txt": "",
  });
  withDelta(
    context,
    space,
    `write("t", rows(0, 30)); write("mapped", rows(0, 30), configuration={"delta.columnMapping.mode": "name"})`,
  );
  const refusal = (path) => space.refuses(`describe ${path} --label y`);
  expect(await refusal("mapped")).toMatch(/mapped +is a Delta table that uses column mapping.* Export its rows/);
  for (const path of ["ice", "ice/data", "ice/data/*/*.parquet"])
    expect(await refusal(path)).toMatch(/ice +is an Apache Iceberg table/);
  for (const path of ["hudi", "hudi/2024"]) expect(await refusal(path)).toMatch(/is an Apache Hudi table/);
  expect(await refusal("notes")).toMatch(/notes holds no data files/);
  // deltalake writes none of these itself.
  const { add } = actionsOf(space, 0).find((action) => action.add);
  const { metaData } = actionsOf(space, 0).find((action) => action.metaData);
  const deletionVector = { storageType: "u", pathOrInlineDv: "ab", sizeInBytes: 36, cardinality: 2 };
  for (const [actions, name] of [
    [[{ add: { ...add, deletionVector } }, { remove: { path: add.path } }], "deletion vectors"],
    [[{ protocol: { minReaderVersion: 3, readerFeatures: ["catalogManaged"] } }], "the feature catalogManaged"],
    [[{ protocol: { minReaderVersion: 4 } }], "version 4 of the reader protocol"],
    [
      [{ metaData: { ...metaData, schemaString: metaData.schemaString.replace('"double"', '"variant"') } }],
      'the variant column "size"',
    ],
  ]) {
    space.write(commit(1), linesOf(actions));
    await expect(load(space, "t")).rejects.toThrow(`uses ${name}, which mlrun does not follow`);
  }
});

it("refuses a table that is empty, or whose log is damaged or has a gap", async (context) => {
  const space = new Workspace();
  withDelta(
    context,
    space,
    `write("t", rows(0, 30)); write("t", rows(30, 30), mode="append"); DeltaTable("t").delete()`,
  );
  await expect(load(space, "t")).rejects.toThrow(/is a Delta table whose newest version has no rows/);
  appendFileSync(space.path(commit(2)), '\n{"add":{"pa');
  await expect(load(space, "t")).rejects.toThrow(/2\.json:\d+ +is damaged or truncated/);
  rmSync(space.path(commit(1)));
  await expect(load(space, "t")).rejects.toThrow(/lacks the commit of version 1/);
});

it("a run on a table names the correction, and predict gives a line for each current row", async (context) => {
  const space = new Workspace();
  const { length } = withDelta(context, space, LIVED_IN);
  const { runs, data } = await space.summary("grid decision-tree --data t --label y --final --out o");
  expect([data.rows, runs[0].corrections.includes("delta-log")]).toEqual([length, true]);
  expect((await space.summary("predict o t --to p.csv")).rows).toBe(length);
});
