/** A score that will not hold in use is warned of, with the flag to paste and the score that it gives. */

import { expect, it } from "vitest";
import { Workspace } from "../helpers/cli.ts";
import { csvOfRows, rowsFrom, study } from "../helpers/study.ts";

const AUTO = "auto d.csv --label y --effort low";
const dayOf = (r) => new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10);
const flat = (text) => text.replace(/\s+/g, " ");
const wordsOf = (flag) => /^(\S+) '?(.*?)'?$/.exec(flag).slice(1);
const spaceWith = (rows) => new Workspace({ "d.csv": csvOfRows(rows) });

const people = rowsFrom(120, (m, normal) => ({
  m,
  height: (170 + 9 * normal()).toFixed(1),
  y: normal() > 0 ? "A" : "B",
}));
const terms = people.flatMap(({ m, ...rest }) => [1, 2, 3, 4].map((term) => ({ member: `M${m}`, term, ...rest })));
const traits = people.flatMap(({ m, y }) =>
  rowsFrom(
    4,
    (_, normal) => ({ p: `p${m % 8}`, q: `q${(m * m + (m >> 3)) % 11}`, r: (7 * m) % 13, x: normal(), y }),
    m,
  ),
);
const series = rowsFrom(300, (r, normal) => ({
  day: dayOf(r),
  x: normal(),
  y: 20 * Math.sin(r / 25) + (r / 40) ** 2 + normal(),
}));
const churn = rowsFrom(500, (r, normal, x = normal()) => {
  const y = Number(x + normal() > 0.8);
  return { x, ended: y ? dayOf(r) : "", y };
});

it.each([
  ["an entity", terms, /--group member$/],
  ["an entity of several columns", traits, /--group [pqr](,[pqr])+$/],
  [
    "an entity that some rows lack",
    terms.map((row, r) => (r % 25 ? row : { ...row, member: "" })),
    /--set 'split=.*'$/,
  ],
  ["rows in time", series, /--time day$/],
  ["a leak", churn, /--ignore ended$/],
])("%s", async (_, rows, flag) => {
  const space = spaceWith(rows);
  const { stdout } = await space.succeeds(`${AUTO} --out o`);
  const { doubts, retests, warnings, metric, configs } = space.json("o/summary.json");
  expect([doubts, warnings]).toEqual([[expect.stringMatching(flag)], expect.arrayContaining(doubts)]);
  const [before, after] = [configs[0].metrics[metric], retests[0].metrics[metric]];
  expect(doubts[0]).toContain(`${metric} ${after.toFixed(4)}, not ${before.toFixed(4)}`);
  expect(flat(stdout.slice(stdout.indexOf("The model predicts")))).toContain(`Beware: ${doubts[0]}`);
  expect(space.read("o/report.html")).toMatch(/class="tile in-use".*class="beware".*<code>--/s);
  const advised = await space.summary([...AUTO.split(" "), ...wordsOf(flag.exec(doubts[0])[0]), "--out", "advised"]);
  expect([advised.configs[0].metrics[metric], advised.doubts]).toEqual([after, []]);
});

it("a spec is advised by its keys, and resuming does not run the second test again", async () => {
  const spec = { edition: 2, model: { type: "auto", effort: "low" } };
  const out = new Workspace().path("o");
  const attempt = async () => {
    const kinds = new Set();
    const { doubts } = await study(terms, spec, { out, onProgress: ({ kind }) => kinds.add(kind) });
    return [doubts, kinds.has("retesting")];
  };
  const [doubts, retested] = await attempt();
  expect([doubts[0], retested]).toEqual([
    expect.stringContaining('set split: { strategy: k-fold, folds: 5, stratify: true, group: "member" }.'),
    true,
  ]);
  expect(await attempt()).toEqual([doubts, false]);
});

it("a steady trend that auto follows is tested again, and not warned of", async () => {
  const rows = rowsFrom(400, (r, normal) => ({ day: dayOf(r), y: r / 10 + 3 * normal() }));
  const { retests, doubts } = await spaceWith(rows).summary(AUTO);
  expect([retests.map(({ kind }) => kind), doubts]).toEqual([["time"], []]);
});

it("a column that a step drops is no leak, and a group of columns must be of features", async () => {
  const spec = { transforms: [{ type: "drop", columns: "ended" }], model: { type: "auto", effort: "low" } };
  expect((await study(churn, spec)).warnings).toEqual([]);
  expect(await spaceWith(traits).refuses(`${AUTO} --group p,y`)).toMatch(/--group names "y", which is not a feature/);
});

const rare = (isPositive) =>
  rowsFrom(2500, (r, normal) => ({ day: dayOf(r), a: normal() + 3 * isPositive(r), y: Number(isPositive(r)) }));

it.each([1, 2, 3])("%i positives give a model, a baseline at chance, and no certainty", async (positives) => {
  const space = spaceWith(rare((r) => r % 700 === 5 && r < 700 * positives));
  const { stdout } = await space.succeeds(`${AUTO} --ignore day --set split.stratify=true --out o`);
  const { configs, final, runs } = space.json("o/summary.json");
  expect([configs[1].metrics.rocAuc, final.rows]).toEqual([0.5, 2500]);
  // A perfect area of three positives is as sure as nine rows out of nine, whose interval starts at 0.63.
  expect(space.json("o/diagnosis.json").intervals.rocAuc.bounds[0]).toBeLessThan(0.63);
  expect(flat(stdout)).toMatch(new RegExp(`Beware: Only ${positives} of the test rows (is|are) "1"`));
  const members = runs.flatMap(
    ({ dir }) => space.json("o", dir, "report.json").details.steps.at(-1).findings?.leaderboard?.members ?? [],
  );
  expect(members.filter(({ name, score = 0.5 }) => name === "baseline" && score !== 0.5)).toEqual([]);
});

it("latest rows with no positive give a model, and advice that finds some", async () => {
  const space = spaceWith(rare((r) => r % 100 === 5 && r < 1500));
  const { best, final, doubts, unranked } = await space.summary(`${AUTO} --time day`);
  expect([best, final.rows, unranked]).toEqual([null, 2500, expect.not.stringMatching(/stratify|k-fold/)]);
  const [flag] = /--set split.test=[\d.]+$/.exec(doubts[0]);
  const { configs } = await space.summary(`${AUTO} --time day ${flag} --out again`);
  expect(configs[0].metrics.tp + configs[0].metrics.fn).toBe(5);
});
