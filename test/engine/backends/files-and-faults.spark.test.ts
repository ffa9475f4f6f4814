/** What Spark makes of awkward files, and what mlrun does when Spark goes wrong. One machine is enough for these. */

import { appendFileSync, chmodSync } from "node:fs";
import { delimiter } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { venvProgram } from "../../../scripts/venv.js";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf, range } from "../../helpers/data.ts";
import { python } from "../../helpers/needs.ts";
import { eventually, expectLocalAnswers, needSpark, processesIn, SPARK } from "../../helpers/spark.ts";

const LOCAL = ["--master", "local[2]", "--conf", "spark.ui.enabled=false"];
const TOWNS = ["Köln", "Kèln", "Kåln"];

/** The town alone tells the label, and the towns differ in one accent. */
function table(rows, note = (r) => `note ${r % 7}`, end = "\n") {
  const lines = range(rows).map((r) => `${TOWNS[r % 3]},${(r * 7919) % 1000},${note(r)},${r % 3}`);
  return ["Survey", "", "town,x,note,label", ...lines, ""].join(end);
}

it("text at a URL is read as it is here, whatever its encoding, title, line breaks and packing", async (context) => {
  needSpark(context);
  const long = (r) => `note ${r % 7} ${"n".repeat(300)}`;
  const broken = (r) => (r % 5 ? "plain" : `"two\r\nlines, ${r % 2}"`);
  const space = new Workspace({
    "d/1.csv": Buffer.from(table(9000, long, "\r\n"), "latin1"),
    "d/2.csv.gz": gzipSync(Buffer.from(table(900), "latin1")),
    "d/3.csv": Buffer.from(`\ufeff${table(900)}`, "utf16le"),
    "d/10.csv": table(2000, broken),
    "s.yaml": {
      dataset: { path: "d" },
      filters: [{ column: "x", gt: 99 }],
      split: { strategy: "streamed", sample: 0.3 },
      model: { type: "decision-tree" },
      output: { saveModel: true },
    },
  });
  const url = `file://${space.path("d")}`;
  const { data, runs } = await expectLocalAnswers(
    space,
    ["experiment", "s.yaml"],
    [...LOCAL, "--partition", "3", "--set", `dataset.path=${url}`],
  );
  expect([data.fingerprint, runs[0].metrics.accuracy]).toEqual([space.json("here/summary.json").data.fingerprint, 1]);

  space.write(
    "breaks.csv",
    table(30_000, (r) => `"${"a\n".repeat(40)}${r % 2}"`),
  );
  await space.succeeds("predict here d breaks.csv --keep note --to here.csv");
  await space.succeeds(
    [
      "predict",
      "here",
      url,
      "breaks.csv",
      "--keep",
      "note",
      "--to",
      `file://${space.path("parts")}`,
      "--partition",
      "3",
      ...LOCAL,
    ],
    SPARK,
  );
  const names = space.list("parts").filter((name) => !name.startsWith("."));
  const parts = names
    .filter((name) => name !== "_SUCCESS")
    .map((name, i) => space.read("parts", name).replace(i > 0 ? /^.*\n/ : "", ""));
  expect([names.includes("_SUCCESS"), parts.length > 6, parts.join("") === space.read("here.csv")]).toEqual([
    true,
    true,
    true,
  ]);
  expect(await space.refuses(`predict here d --to ${url}`)).toMatch(/only through Spark/);
}, 600_000);

it("partitioned Parquet at a URL is read by the executors", async (context) => {
  needSpark(context);
  const { X, y } = blobs({ rows: 4000, cols: 2, classes: 2 });
  const space = new Workspace({
    "s.yaml": {
      dataset: { path: "d", label: "y" },
      split: { strategy: "streamed", sample: 0.4 },
      model: { type: "random-forest" },
    },
  });
  python(
    context,
    `
    import pandas as pd
    rows = np.arange(len(y))
    frame = pd.DataFrame({"a": X[:, 0], "b": np.where(rows % 9, X[:, 1], np.nan), "code": [f"0{r % 4}" for r in rows], "flag": rows % 5 == 0, "y": y, "region": np.where(rows % 3, "no/rth", "south")})
    frame.set_index(pd.Index(rows * 3, name="number")).to_parquet(folder, partition_cols=["region"])
    out = 0`,
    { X, y, folder: space.path("d") },
  );
  const { data } = await expectLocalAnswers(
    space,
    ["experiment", "s.yaml"],
    [...LOCAL, "--set", `dataset.path=file://${space.path("d")}`],
  );
  expect([data.fingerprint, data.columns]).toEqual([space.json("here/summary.json").data.fingerprint, 5]);
}, 600_000);

it("predict takes and gives more than the driver's heap could hold", async (context) => {
  needSpark(context);
  const space = new Workspace({ "t.csv": table(90), "big.csv": "town,x,note,other\n" });
  await space.succeeds("grid decision-tree --data t.csv --final --out m");
  const block = Buffer.from(`Köln,1,note 1,${"w".repeat(5000)}\n`.repeat(10_000));
  for (const _ of range(10)) appendFileSync(space.path("big.csv"), block);
  // Spark refuses a usable heap under 450 MiB, and the tests' serial collector keeps a thirtieth for itself.
  const flags = ["--master", "local[6]", "--driver-memory", "470m", "--conf", "spark.ui.enabled=false"];
  expect(
    (await space.summary(["predict", "m", "big.csv", "--keep", "other", "--to", "p.csv", ...flags], SPARK)).rows,
  ).toBe(100_000);
}, 600_000);

it("a driver that dies ends mlrun within seconds, with the cause", async (context) => {
  needSpark(context);
  const space = new Workspace({ "d.csv": csvOf(blobs({ rows: 5000 })), "tmp/.keep": "" });
  const command = [
    "grid",
    "gradient-boosted-trees",
    "--data",
    "d.csv",
    "--max-iter",
    "100000",
    ...LOCAL,
    "--conf",
    "spark.dynamicAllocation.enabled=true",
  ];
  const { ended, child } = space.start(command, { ...SPARK, TMPDIR: space.path("tmp") });
  await eventually(() => processesIn(space.path("tmp"), /executor\.js/).length > 0 || child.exitCode !== null);
  process.kill(processesIn(space.path("tmp"), /SparkSubmit/)[0], "SIGKILL");
  const killed = performance.now();
  const { code, stderr } = await ended;
  expect([code, stderr, performance.now() - killed < 10_000]).toEqual([
    1,
    expect.stringMatching(/Dynamic allocation is on[\s\S]*driver was ended by SIGKILL/),
    true,
  ]);
  await expect.poll(() => processesIn(space.path("tmp"), /./), { timeout: 10_000 }).toEqual([]);
}, 600_000);

it("loses no answer of the driver when Spark's log breaks into its output", async (context) => {
  needSpark(context);
  const noisy = `#!/bin/sh\n"${venvProgram("spark-submit")}" "$@" | sed -u 's/.\\{8\\}/& INFO a log line\\n/g'\n`;
  const space = new Workspace({ "d.csv": csvOf(blobs()), "bin/spark-submit": noisy });
  chmodSync(space.path("bin", "spark-submit"), 0o755);
  const env = { ...SPARK, PATH: `${space.path("bin")}${delimiter}${SPARK.PATH}` };
  await expectLocalAnswers(space, ["grid", "knn", "--data", "d.csv"], LOCAL, env);
});

it.for([
  ['pyspark.__version__ = "3.2.4"', /Spark 3.2.4, and mlrun needs 3.3/],
  [
    'start = pyspark.SparkContext._do_init\ndef older(self, *given):\n    start(self, *given)\n    self.pythonVer = "3.1"\npyspark.SparkContext._do_init = older',
    /executors have Python 3\.\d+ and the driver 3\.1 /,
  ],
])("checks versions before any work is sent: %#", { timeout: 600_000 }, async ([change, message], context) => {
  needSpark(context);
  const space = new Workspace({ "d.csv": csvOf(blobs()), "site/sitecustomize.py": `import pyspark\n${change}\n` });
  const command = ["grid", "knn", "--data", "d.csv", ...LOCAL];
  const { code, stderr } = await space.run(command, { ...SPARK, PYTHONPATH: space.path("site") });
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
});
