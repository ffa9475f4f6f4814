import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { venvProgram } from "../../../scripts/venv.js";
import { ROOT, until, Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf, expectClose } from "../../helpers/data.ts";
import { need, python } from "../../helpers/needs.ts";

const { X, y, t } = blobs({ rows: 300, cols: 4 });
const OWN = `import os, sys, time
import numpy as np

class Own:
    def __init__(self, fault=None, random_state=None, n_jobs=None):
        self.fault, self.seed, self.jobs = fault, random_state, n_jobs
    def fit(self, X, y):
        print("@mlrun {}"); os.write(1, b"\\n@mlrun noise\\n")
        assert self.seed is not None and self.jobs == 1
        if self.fault == "raise": raise KeyError("no luck")
        if self.fault == "crash": os.abort()
        if self.fault == "sparse": assert hasattr(X, "tocsr")
        if self.fault == "spin":
            started = time.process_time()
            while time.process_time() - started < 0.5: pass
        if self.fault == "hang":
            open("pid", "w").write(str(os.getpid()))
            10 ** 10 ** 9
    def predict(self, X):
        return np.zeros(X.shape[0])

class NoEstimator:
    def __init__(self):
        open("constructed", "w")
`;

function workspace(context, model, { labels = t, ...spec } = {}) {
  need(context, existsSync(venvProgram("python")), "needs scikit-learn: run `npm run venv`");
  const part = (from, to) => csvOf({ X: X.slice(from, to), y: labels.slice(from, to) });
  const dataset = { train: "train.csv", test: "test.csv", label: "label" };
  const space = new Workspace({
    "train.csv": part(0, 200),
    "test.csv": part(200),
    "own.py": OWN,
    "s.yaml": { dataset, model, ...spec },
  });
  return { space, command: ["experiment", "s.yaml", "--python", venvProgram("python")] };
}

const step = (name, given = {}) => ({ type: "python", class: name, with: given });
const scoresOf = (space, { dir }) =>
  space
    .read("results/s", dir, "scores.csv")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split(",").slice(2).map(Number));

it("gives the predictions and probabilities of calling the estimator directly", async (context) => {
  const { space, command } = workspace(
    context,
    { id: "m", ...step("sklearn.linear_model.LogisticRegression") },
    { labels: y, grid: { "m.C": [0.01, 1] } },
  );
  const { runs, versions } = await space.summary([...command, "--scores"]);
  const expected = python(
    context,
    `
    from sklearn.linear_model import LogisticRegression
    fits = [LogisticRegression(C=C).fit(X[:200], y[:200]) for C in (0.01, 1)]
    out = [np.column_stack([m.predict(X[200:]), m.predict_proba(X[200:])]) for m in fits]`,
    { X, y },
  );
  expectClose(
    runs.map((run) => scoresOf(space, run)),
    expected,
    1e-12,
  );
  expect(versions.python["scikit-learn"]).toMatch(/^1\./);
});

it("passes weights, and works in tuning and ensembles", async (context) => {
  const { space, command } = workspace(context, step("sklearn.linear_model.Ridge"));
  const weighted = X.map((row, r) => [...row, 1 + (r % 5)]);
  space.write("w.csv", csvOf({ X: weighted, y: t }));
  space.write("s.yaml", {
    dataset: { train: "w.csv", test: "w.csv", label: "label", weight: "x4" },
    model: [
      { id: "r", ...step("sklearn.linear_model.Ridge") },
      { type: "ensemble", of: ["r", { type: "random-forest" }], method: "select" },
    ],
    tune: { grid: { "r.alpha": [1e5, 30] } },
  });
  const { runs } = await space.summary([...command, "--scores"]);
  const expected = python(
    context,
    "from sklearn.linear_model import Ridge\nout = Ridge(30).fit(X[:, :4], t, X[:, 4]).predict(X[:, :4])",
    { X: weighted, t },
  );
  expectClose(scoresOf(space, runs[0]), expected);
  expect([runs[1].tuned, runs[1].metrics.r2 > 0.95]).toEqual([{ "r.alpha": 30 }, true]);
});

it("an exception or a crash fails its own run; prints do no harm; CPU time is counted", async (context) => {
  const { space, command } = workspace(context, step("own.Own"), {
    grid: { "python.fault": ["raise", "crash", "spin"] },
  });
  const { runs, passes } = JSON.parse((await space.run([...command, "--cores", "1", "--json"])).stdout);
  expect(runs.map(({ error }) => error)).toEqual([
    expect.stringMatching(/KeyError: 'no luck' \(own.py:10\)/),
    expect.stringMatching(/SIGABRT/),
    undefined,
  ]);
  expect(Math.min(runs[2].time.stages.fit.cpuMs, passes[0].cpuMs)).toBeGreaterThan(500);
});

it("sparse rows stay sparse, and an edited module runs again", async (context) => {
  const { space, command } = workspace(context, step("own.Own", { fault: "sparse" }), {
    dataset: { path: "d.libsvm" },
    task: "regression",
  });
  space.write("d.libsvm", t.map((label, r) => `${label} ${1 + (r % 50)}:1\n`).join(""));
  const resumed = async () => (await space.summary([...command, "--cores", "1"])).runs[0].resumed;
  expect([await resumed(), await resumed()]).toEqual([false, true]);
  space.write("own.py", `${OWN}\n`);
  expect(await resumed()).toBe(false);
});

it("refuses what cannot work before anything runs", async (context) => {
  const { space, command } = workspace(context, step("own.NoEstimator"));
  expect(await space.refuses("experiment s.yaml")).toMatch(/is a python step.*--python PATH/);
  expect(await space.refuses(command)).toMatch(
    /model.class is own.NoEstimator, which is not a class with fit and predict/,
  );
  expect(existsSync(space.path("constructed"))).toBe(false);
  expect(await space.refuses([...command, "--set", "model.class=nope.Model"])).toMatch(/No module named 'nope'/);
  expect(await space.refuses([...command, "--save-model"])).toMatch(/holds no code/);
  expect(await space.refuses([...command, "--set", "model.class=sklearn.svm.SVC", "--set", "task=regression"])).toMatch(
    /does classification/,
  );
  expect(await space.refuses("experiment s.yaml --python ./none")).toMatch(/--python .\/none .*could not be started/);
});

it.for(["SIGKILL", "SIGINT"])("no interpreter outlives %s, even inside one long call", async (signal, context) => {
  const { space, command } = workspace(context, step("own.Own", { fault: "hang" }));
  const { child, ended } = space.start([...command, "--cores", "1"]);
  await until(() => existsSync(space.path("pid")) && space.read("pid") !== "");
  child.kill(signal);
  await ended;
  const { execFileSync } = await import("node:child_process");
  const living = () =>
    execFileSync("ps", ["-A", "-o", "pgid=,stat="], { encoding: "utf8" })
      .split("\n")
      .filter((line) => new RegExp(`^\\s*${space.read("pid")}\\s+[^Z]`).test(line));
  await until(() => living().length === 0);
  expect(living()).toEqual([]);
});

it("the example compares our boosting with LightGBM and an SVC", async (context) => {
  const { space, command } = workspace(context, step("own.Own"));
  const { stdout } = await space.succeeds(command.with(1, join(ROOT, "examples", "rivals.yaml")));
  for (const name of ["ours", "lightgbm", "svc"]) expect(stdout).toMatch(new RegExp(`^${name} +9\\d\\.`, "m"));
  expect(stdout).toMatch(/corrected paired t-test/);
});

it.for(["spawn", "forkserver"])("an estimator may start processes by %s", async (method, context) => {
  context.skip(method === "forkserver" && process.platform === "win32", "Windows can only spawn");
  const { space, command } = workspace(context, step("pooled.Pooled"));
  space.write(
    "pooled.py",
    `import multiprocessing, time
from concurrent.futures import ProcessPoolExecutor

def slow_mean(values):
    started = time.process_time()
    while time.process_time() - started < 1: pass
    return sum(values) / len(values)

class Pooled:
    def fit(self, X, y):
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("${method}")) as pool:
            self.mean = pool.submit(slow_mean, list(y)).result()
    def predict(self, X):
        return [self.mean] * X.shape[0]
`,
  );
  const [run] = (await space.summary(command)).runs;
  expectClose(run.metrics.rmse, run.baseline.rmse);
  if (method === "spawn" && process.platform !== "win32") expect(run.time.cpuMs).toBeGreaterThan(950);
});
