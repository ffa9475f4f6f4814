import { expect, it } from "vitest";
import { serialParts, stretchesOf } from "../../../bench/serial/timeline.js";
import { CrewLeader } from "../../../src/engine/pool/crew.ts";
import { Pool } from "../../../src/engine/pool/pool.ts";
import { Workspace } from "../../helpers/cli.ts";
import { blobs, csvOf, range } from "../../helpers/data.ts";

/** A pool whose workers only note what they are sent. The first leads a crew, as a job of its own. */
function poolWithCrew(threads, seats) {
  const pool = new Pool();
  const sent = range(threads).map(() => []);
  pool.members = sent.map((own) => ({ worker: { postMessage: ({ kind }) => own.push(kind) } }));
  pool.threads = threads;
  pool.run({ name: "fit" }, {}).catch(() => {});
  const port = { postMessage: (message) => pool.receive(pool.members[0], message) };
  const done = [];
  const own = (_, part) => done.push(part);
  const leader = new CrewLeader({ name: "steps", args: {}, threads, seats, own }, port, pool.spare);
  leader.muster();
  const recalled = () => range(threads).filter((slot) => leader.crew.control[32 * (slot + 1) + 4] === 1);
  return { pool, sent, leader, done, recalled };
}

it("idle workers take a crew's seats, leave for a job, and come back", () => {
  const { pool, sent, recalled } = poolWithCrew(4, 2);
  expect(sent).toEqual([["job"], ["serve"], ["serve"], []]);
  void pool.run({ name: "second" }, {});
  expect([sent[3], recalled()]).toEqual([["job"], []]);
  void pool.run({ name: "third" }, {});
  expect(recalled()).toEqual([1]);
  pool.receive(pool.members[1], { kind: "helped" });
  expect(sent[1]).toEqual(["serve", "job"]);
  pool.receive(pool.members[1], { kind: "done" });
  expect([sent[1], recalled()]).toEqual([["serve", "job", "serve"], []]);
});

it("no worker is sent to a crew that has been dismissed", () => {
  const { pool, sent, leader } = poolWithCrew(2, 1);
  leader.dismiss();
  pool.receive(pool.members[1], { kind: "helped" });
  expect(sent[1]).toEqual(["serve"]);
});

it("the leader does the part of a helper that is late, or has left", () => {
  const { leader, done } = poolWithCrew(3, 2);
  const [idle, absent] = [1, 0];
  for (const slot of [1, 2]) leader.crew.control[32 * (slot + 1)] = idle;
  expect(leader.muster()).toBe(3);
  leader.crew.control[32 * 3] = absent;
  leader.run(0, 3);
  expect(done.sort()).toEqual([0, 1, 2]);
});

it("a helper that dies fails the leader, which would otherwise wait for ever", () => {
  const { pool, leader } = poolWithCrew(2, 1);
  const [idle, taken] = [1, 4];
  leader.crew.control[64] = idle;
  leader.muster();
  leader.request.own = () => {
    leader.crew.control[64] = taken;
    pool.onWorkerDeath(pool.members[1], "it ran out of memory");
  };
  expect(() => leader.run(0, 2)).toThrow("a worker thread died");
});

it("real helpers do parts of a boosted fit, which gives the same bits as one thread", async () => {
  const spec = (given) => ({
    dataset: { path: "data.csv" },
    model: { type: "gradient-boosted-trees", maxBins: 255, maxLeaves: 31, maxDepth: 20, ...given },
  });
  const space = new Workspace({
    "data.csv": csvOf(blobs({ rows: 30_000, cols: 8, classes: 2, spread: 0.3 })),
    "one.yaml": spec({ maxIter: 500 }),
    // Each fold is a share of a loop, whose thread leads a crew of its own.
    "folds.yaml": spec({ maxIter: 60, validationFolds: 3 }),
  });
  const metricsOf = async (name, cores) => {
    const args = `experiment ${name}.yaml --fresh --oversubscribe --cores ${cores}`;
    return (await space.summary(args, { MLRUN_TRACE: space.path(`${name}-${cores}.json`) })).runs[0].metrics;
  };
  for (const name of ["one", "folds"]) {
    const alone = await metricsOf(name, 1);
    for (const cores of [2, 6]) expect(await metricsOf(name, cores)).toEqual(alone);
  }
  const helped = (cores) => space.read(`one-${cores}.json`).includes('"name":"boosting","cat":"work"');
  expect([1, 2, 6].map(helped)).toEqual([false, true, true]);
});

it("a trace counts as serial the time in which one worker works, or the other only waits", () => {
  const span = (name, cat, tid, from, to) =>
    `${JSON.stringify({ name, cat, tid, ts: 1000 * from, dur: 1000 * (to - from) })},\n`;
  const text = span("fit", "work", 1, 10, 100) + span("loop", "work", 2, 30, 80) + span("helpers", "wait", 1, 75, 80);
  expect(serialParts(stretchesOf(text, 0, 107))).toEqual([
    ["fit", 40],
    ["starting", 10],
    ["reporting", 7],
    ["loop", 5],
  ]);
});
