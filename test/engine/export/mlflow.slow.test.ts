/** `export --mlflow` against a real `mlflow server` on loopback. A proxy in front of it records requests, and spoils some. */

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFinished } from "vitest";
import { venvProgram } from "../../../scripts/venv.js";
import { batchesOf } from "../../../src/engine/export/mlflow/tracking.ts";
import { exportMlflow } from "../../../src/index.ts";
import { ROOT, Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { need } from "../../helpers/needs.ts";
import { rowsFrom, study } from "../../helpers/study.ts";

const PROGRAM = venvProgram("mlflow", ".venv-mlflow");
const QUICK = { MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR: "0" };
const home = mkdtempSync(join(tmpdir(), "mlrun-mlflow-"));

async function listen(handle, tls) {
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}`,
    close: () => server.close().closeAllConnections(),
  };
}

const { url: SERVER, close: freePort } = await listen();
freePort();

beforeAll(async () => {
  if (!existsSync(PROGRAM)) return;
  const flags = `server --host 127.0.0.1 --port ${new URL(SERVER).port} --workers 1 --backend-store-uri sqlite:///runs.db`;
  // It would otherwise report its use to its makers, fetch a catalogue, and start workers for jobs of its own.
  const env = {
    ...process.env,
    MLFLOW_DISABLE_TELEMETRY: "true",
    DO_NOT_TRACK: "true",
    MLFLOW_MODEL_CATALOG_URI: "",
    MLFLOW_SERVER_ENABLE_JOB_EXECUTION: "false",
  };
  const server = spawn(PROGRAM, flags.split(" "), { cwd: home, env, detached: true, stdio: "ignore" });
  while (server.exitCode === null && !(await fetch(`${SERVER}/health`).catch(() => undefined))?.ok) await sleep(200);
  expect(server.exitCode).toBeNull();
  return async () => {
    process.kill(-server.pid, "SIGKILL");
    await once(server, "exit");
  };
});
afterAll(() => rmSync(home, { recursive: true, force: true }));
beforeEach((context) => need(context, existsSync(PROGRAM), "needs MLflow: run `npm run venv:mlflow`"));

async function api(path, body) {
  const request = body && {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "content-type": "application/json" },
  };
  return (await fetch(`${SERVER}/api/2.0/mlflow/${path}`, request)).json();
}

/** The run that holds the others comes first. */
async function runsIn(name) {
  const { experiment } = await api(`experiments/get-by-name?experiment_name=${encodeURIComponent(name)}`);
  const { runs } = await api("runs/search", { experiment_ids: [experiment.experiment_id] });
  const byKey = (items = []) => Object.fromEntries(items.map(({ key, value }) => [key, value]));
  return runs
    .map(({ info, data }) => ({
      ...info,
      params: byKey(data.params),
      metrics: byKey(data.metrics),
      tags: byKey(data.tags),
    }))
    .sort((a, b) => ("mlflow.parentRunId" in a.tags) - ("mlflow.parentRunId" in b.tags));
}

/** `meddle` gets a request and the function that passes it on. It returns the answer, or nothing to cut the connection. */
async function proxy(meddle = (_, pass) => pass(), tls = undefined) {
  const seen = [];
  const { url, close } = await listen(async (request, response) => {
    const { method, headers } = request;
    const [path, body] = [request.url.replace(/^\/behind/, ""), await buffer(request)];
    seen.push({ path, headers, method });
    const pass = () =>
      fetch(SERVER + path, {
        method,
        body: body.length > 0 ? body : undefined,
        headers: { "content-type": headers["content-type"] ?? "" },
      });
    const answer = await meddle({ path, headers }, pass);
    if (!answer) return response.destroy();
    response.writeHead(
      answer.status,
      Object.fromEntries([...answer.headers].filter(([name]) => /retry|location/.test(name))),
    );
    response.end(Buffer.from(await answer.arrayBuffer()));
  }, tls);
  onTestFinished(close);
  return { url: `${url}/behind`, seen };
}

async function results(name, spec = {}) {
  const space = new Workspace();
  const data = rowsFrom(90, (r, normal) => ({ x: normal() + (r % 2), kind: "abc"[r % 3], y: ["no", "yes"][r % 2] }));
  const summary = await study(
    data,
    { name, model: { type: "knn" }, grid: { "knn.k": [3, 9] }, ...spec },
    { out: space.path("o"), final: true, cores: 1 },
  );
  return { space, summary };
}

it("logs each run's parameters, metrics and costs, the report and the final model; and a second time, nothing", async () => {
  const { space, summary } = await results("plain");
  const { url, seen } = await proxy();
  const { stdout } = await space.succeeds(["export", "o", "--mlflow", url]);
  const [parent, ...runs] = await runsIn("plain");
  expect(stdout).toMatch(new RegExp(`2 runs, 2 of them new.*model.mlrun.*/runs/${parent.run_id}`, "s"));
  for (const own of summary.runs)
    expect(runs.find(({ tags }) => tags["mlrun.run"] === own.id)).toMatchObject({
      status: "FINISHED",
      run_name: `knn k=${own.params["knn.k"]}`,
      params: {
        model: "knn",
        "knn.k": String(own.params["knn.k"]),
        "knn.metric": "euclidean",
        transforms: "one-hot",
        cores: "1",
      },
      metrics: {
        ...own.metrics,
        "cost.cpuSeconds": own.time.cpuMs / 1000,
        "cost.peakMemoryBytes": own.peakMemoryBytes,
        "rows.test": 18,
      },
      tags: { "mlflow.parentRunId": parent.run_id },
    });
  expect(parent.metrics["best.accuracy"]).toBe(Math.max(...summary.runs.map(({ metrics }) => metrics.accuracy)));
  for (const name of ["report.html", "model.mlrun"]) {
    const stored = await fetch(`${SERVER}/get-artifact?path=${name}&run_uuid=${parent.run_id}`);
    expect(Buffer.from(await stored.arrayBuffer()).equals(readFileSync(space.path("o", name)))).toBe(true);
  }
  seen.length = 0;
  cpSync(space.path("o"), space.path("copy"), { recursive: true });
  expect(await space.summary("export copy --mlflow", { MLFLOW_TRACKING_URI: url })).toMatchObject({
    runs: 2,
    newRuns: 0,
    uploaded: [],
  });
  expect(seen.filter(({ path }) => !/get-by-name|search/.test(path))).toEqual([]);
  expect(await runsIn("plain")).toEqual([parent, ...runs]);
});

it("adds only the new runs of a larger grid, and sends a deleted run again", async () => {
  await exportMlflow((await results("growing")).space.path("o"), { url: SERVER });
  const folder = (await results("growing", { grid: { "knn.k": [3, 5, 9] } })).space.path("o");
  expect(await exportMlflow(folder, { url: SERVER })).toMatchObject({ runs: 3, newRuns: 1 });
  await api("runs/delete", { run_id: (await runsIn("growing")).at(-1).run_id });
  expect(await exportMlflow(folder, { url: SERVER })).toMatchObject({ newRuns: 1 });
  expect((await runsIn("growing")).flatMap(({ params }) => params["knn.k"] ?? []).sort()).toEqual(["3", "5", "9"]);
});

it("makes no copies when answers are lost or the server is busy, and finishes what an earlier attempt left", async () => {
  const { space } = await results("flaky");
  const spoiled = new Set();
  let isDown = false;
  const { url } = await proxy(async ({ path }, pass) => {
    const kind = path.split("?")[0];
    if (isDown && kind.endsWith("runs/update")) return new Response("", { status: 503 });
    if (spoiled.has(kind)) return pass();
    spoiled.add(kind);
    if (kind.endsWith("search")) return new Response("", { status: 429, headers: { "retry-after": "1" } });
    await pass();
  });
  isDown = true;
  const refusal = await space.refuses(["export", "o", "--mlflow", url], {
    ...QUICK,
    MLFLOW_HTTP_REQUEST_MAX_RETRIES: "2",
  });
  expect(refusal).toMatch(/429.*trying again in 1 s.*in 3 attempts.*503.*Send again/s);
  isDown = false;
  await space.succeeds(["export", "o", "--mlflow", url], QUICK);
  const runs = await runsIn("flaky");
  expect(runs.map(({ status }) => status)).toEqual(Array(3).fill("FINISHED"));
  expect((await api(`metrics/get-history?run_id=${runs[0].run_id}&metric_key=best.accuracy`)).metrics).toHaveLength(1);
});

it("retries when its first connections are cut, and as often as the user says where nothing listens", async () => {
  const { space } = await results("restarting");
  const { url, seen } = await proxy((_, pass) => (seen.length > 3 ? pass() : undefined));
  await space.succeeds(["export", "o", "--mlflow", url], QUICK);
  expect(await runsIn("restarting")).toHaveLength(3);
  const closed = await listen();
  closed.close();
  const args = ["export", "o", "--mlflow", closed.url];
  expect(await space.refuses(args, QUICK)).toContain("in 2 attempts");
  expect(await space.refuses(args, { ...QUICK, MLFLOW_HTTP_REQUEST_MAX_RETRIES: "4" })).toContain("in 5 attempts");
});

it("keeps within MLflow's limits on batches, keys and values, and marks a failed run", async () => {
  const { space, summary } = await results("large");
  const many = (count, value) => Object.fromEntries(range(count).map((i) => [`m${i}`, value]));
  const odd = { "a=b": 1, "a?b": 2, "../up": 3, ["long".repeat(80)]: 4, größe: 5 };
  Object.assign(summary.runs[0], {
    params: { ...many(230, "é".repeat(7000)), ...odd },
    metrics: { ...summary.runs[0].metrics, ...many(1500, 0.5), ...odd },
  });
  Object.assign(summary.runs[1], { status: "failed", error: "no luck", metrics: {} });
  space.write("o/summary.json", summary);
  await exportMlflow(space.path("o"), { url: SERVER, experiment: "a team's / name" });
  const [large, failed] = (await runsIn("a team's / name")).slice(1).sort((a, b) => b.status.localeCompare(a.status));
  expect([large.params.m229.length, large.metrics.m1499, failed.status, failed.tags["mlrun.error"]]).toEqual([
    6000,
    0.5,
    "FAILED",
    "no luck",
  ]);
  expect(Object.keys(large.metrics).filter((key) => /^(a_b-|_\._up|long|größe)/.test(key))).toHaveLength(5);
  const sizes = (kind, count, value) =>
    batchesOf(range(count).map(() => ({ kind, key: "k", value }))).map(({ length }) => length);
  expect([sizes("tags", 201, "v"), sizes("metrics", 1001, 1), sizes("params", 60, "語".repeat(6000))]).toEqual([
    [100, 100, 1],
    [1000, 1],
    [49, 11],
  ]);
});

it("signs in by MLflow's variables and its file of credentials, and shows no secret", async () => {
  const { space } = await results("private");
  const { url, seen } = await proxy(({ headers }, pass) =>
    /Basic|Bearer good/.test(headers.authorization) ? pass() : new Response("", { status: 401 }),
  );
  const basic = (pair) => `Basic ${btoa(pair)}`;
  space.write(
    "home/.mlflow/credentials",
    "[other]\nmlflow_tracking_username = no\n[mlflow]\nmlflow_tracking_username = file\nmlflow_tracking_password = s3cret\n",
  );
  for (const [address, env, header] of [
    [url, { MLFLOW_TRACKING_TOKEN: "good" }, "Bearer good"],
    [
      url,
      { MLFLOW_TRACKING_TOKEN: "good", MLFLOW_TRACKING_USERNAME: "me", MLFLOW_TRACKING_PASSWORD: "s3cret" },
      basic("me:s3cret"),
    ],
    [url, { HOME: space.path("home") }, basic("file:s3cret")],
    [url.replace("//", "//me:s3cret%40@"), {}, basic("me:s3cret@")],
  ]) {
    seen.length = 0;
    const { stdout, stderr } = await space.succeeds(["export", "o", "--mlflow", address], {
      HOME: space.folder,
      MLFLOW_EXPERIMENT_NAME: "ours",
      ...env,
    });
    expect([...new Set(seen.map(({ headers }) => headers.authorization))]).toEqual([header]);
    expect(stdout + stderr).not.toContain("s3cret");
  }
  expect(await runsIn("ours")).toHaveLength(3);
  const refusal = await space.refuses(["export", "o", "--mlflow", url], {
    HOME: space.folder,
    MLFLOW_TRACKING_TOKEN: "s3cret",
  });
  expect([/401.*MLFLOW_TRACKING_TOKEN/s.test(refusal), refusal.includes("s3cret")]).toEqual([true, false]);
});

it("trusts a certificate, and shows its own, only as MLflow's variables say", async (context) => {
  const { space } = await results("secure");
  const flags =
    "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  need(context, spawnSync("openssl", flags.split(" "), { cwd: space.folder }).status === 0, "needs openssl");
  const [key, cert] = [space.read("key.pem"), space.read("cert.pem")];
  const { url } = await proxy(undefined, { key, cert, ca: cert, requestCert: true });
  const args = ["export", "o", "--mlflow", url];
  const own = { ...QUICK, MLFLOW_TRACKING_CLIENT_CERT_PATH: space.write("both.pem", key + cert) };
  expect(await space.refuses(args, own)).toMatch(/self.signed certificate/);
  await space.refuses(args, { ...QUICK, MLFLOW_TRACKING_SERVER_CERT_PATH: "cert.pem" });
  await space.succeeds(args, { ...own, MLFLOW_TRACKING_SERVER_CERT_PATH: "cert.pem" });
  await space.succeeds(args, { ...own, MLFLOW_TRACKING_INSECURE_TLS: "true" });
});

it("logs the results of release 0.1, to an experiment that is given by its id", async () => {
  const { experiment_id } = await api("experiments/create", { name: "by id" });
  const stored = join(ROOT, "test", "fixtures", "v1", "stored");
  const { runs } = await new Workspace().summary(["export", stored, "--mlflow", SERVER], {
    MLFLOW_EXPERIMENT_ID: experiment_id,
  });
  expect(runs).toBeGreaterThan(0);
  expect(await runsIn("by id")).toHaveLength(runs + 1);
});

it("says what is wrong with an address, an experiment or a setting", async () => {
  const { space } = await results("faults");
  await api("experiments/delete", await api("experiments/create", { name: "gone" }));
  await api("experiments/create", { name: "elsewhere", artifact_location: join(home, "own") });
  const answering = async (response) => (await proxy(() => response.clone())).url;
  const closed = await listen();
  closed.close();
  for (const [args, message, env] of [
    [["./mlruns"], /address of a tracking server/],
    [[closed.url], /ECONNREFUSED.*server is running/s],
    [[await answering(new Response("<html>"))], /not as MLflow does/],
    [[await answering(new Response("{}"))], /not answer as MLflow does/],
    [[await answering(Response.redirect(`${SERVER}/login`))], /redirects to/],
    [[SERVER, "--experiment", "gone"], /has been deleted/],
    [[SERVER, "--experiment", "elsewhere"], /runs are logged, but not report.html.*--serve-artifacts/s],
    [[SERVER], /MLFLOW_HTTP_REQUEST_TIMEOUT is "soon"/, { MLFLOW_HTTP_REQUEST_TIMEOUT: "soon" }],
    [[SERVER], /CERT_PATH names none.pem/, { MLFLOW_TRACKING_SERVER_CERT_PATH: "none.pem" }],
    [[SERVER], /SIGV4 asks/, { MLFLOW_TRACKING_AWS_SIGV4: "true" }],
  ])
    expect(await space.refuses(["export", "o", "--mlflow", ...args], { ...QUICK, ...env })).toMatch(message);
  expect(await space.refuses(["export", "none", "--mlflow", SERVER])).toMatch(/holds no summary.json/);
});
