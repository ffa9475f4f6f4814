/** Which tables are suspected of a score that will not hold, before any second run. */

import { describe, expect, it } from "vitest";
import { serial } from "../../src/compute/parallel.ts";
import { randomStream } from "../../src/compute/random.ts";
import { findSuspects } from "../../src/engine/stages/suspects/index.ts";
import { range } from "../helpers/data.ts";
import { loadContent } from "../helpers/load.ts";
import { csvOfRows, rowsFrom } from "../helpers/study.ts";

const dayOf = (r) => new Date(1.6e12 + r * 864e5).toISOString().slice(0, 10);
const whole = (normal, values) => Math.floor(Math.abs(1e6 * normal())) % values;
const shuffled = (rows) => randomStream(3, "test").shuffle(rows);

async function suspectsIn(rows) {
  const { table, copies } = await loadContent(csvOfRows(rows), { label: "y", edition: 2 });
  const { values: labels, classes, positive } = table.target;
  const examples = { task: table.task, features: table.features, labels, classes, positive };
  return findSuspects({ examples, copies, leading: [], atRandom: true }, serial).map(({ kind, columns }) => [
    kind,
    ...columns,
  ]);
}

/** Each member has a label by a coin toss, and `each` rows. */
function members(count, each, traitsOf) {
  const all = rowsFrom(count, (m, normal) => ({ ...traitsOf(m, normal), y: Number(normal() > 0) }));
  const visits = rowsFrom(count * each, (_, normal) => ({ a: normal().toFixed(2), b: normal().toFixed(1) }), 2);
  return shuffled(visits.map((visit, r) => ({ ...visit, ...all[r % count] })));
}

describe("several rows of one entity", () => {
  it.each([
    ["a code", 150, 4, (m) => ({ who: `M${m}` }), ["who"]],
    ["a number", 150, 4, (m) => ({ ref: 7 * m + 1003 }), ["ref"]],
    ["a code with many rows, which would pass for a leak", 40, 50, (m) => ({ patient: `P${m}` }), ["patient"]],
    ["a code in a large table", 12_000, 3, (m) => ({ who: `M${m}` }), ["who"]],
  ])("are told by %s", async (_, count, each, traitsOf, columns) => {
    expect(await suspectsIn(members(count, each, traitsOf))).toEqual([["entity", ...columns]]);
  });

  it("are told by traits that only repeat together", async () => {
    const traitsOf = (_, normal) => ({
      age: 20 + whole(normal, 12),
      town: `t${whole(normal, 9)}`,
      job: `j${whole(normal, 8)}`,
      size: whole(normal, 7),
    });
    const [[kind, ...columns], ...others] = await suspectsIn(members(200, 4, traitsOf));
    expect([kind, others, columns.length > 2]).toEqual(["entity", [], true]);
    expect(["age", "town", "job", "size"]).toEqual(expect.arrayContaining(columns));
  });

  it("are told by a code that explains half of a number, among other columns", async () => {
    const effects = rowsFrom(300, (_, normal) => normal());
    const rows = rowsFrom(
      1200,
      (r, normal) => {
        const cells = Object.fromEntries(range(8).map((c) => [`x${c}`, normal()]));
        return { who: `M${(7 * r) % 300}`, ...cells, y: effects[r % 300] + 0.7 * cells.x0 + 0.7 * normal() };
      },
      2,
    );
    expect(await suspectsIn(rows)).toEqual([["entity", "who"]]);
  });

  it("are copies if they are the same in every cell", async () => {
    const once = rowsFrom(300, (_, normal) => ({ a: normal(), b: normal(), y: Number(normal() > 0) }));
    expect(await suspectsIn(shuffled([...once, ...once]))).toEqual([["copies"]]);
  });
});

it.each([
  ["a date", "when", dayOf],
  ["a year", "year", (r) => 1980 + Math.floor(r / 10)],
])("a label that wanders with %s is in time", async (_, name, timeOf) => {
  let level = 0;
  const rows = rowsFrom(400, (r, normal) => {
    level += 0.2 + normal();
    return { [name]: timeOf(r), x: normal(), y: level };
  });
  expect(await suspectsIn(shuffled(rows))).toEqual([["time", name]]);
});

it("classes that come in long spells are in time, and no leak", async () => {
  const rows = rowsFrom(600, (r, normal) => ({ when: dayOf(r), x: normal(), y: Math.floor(r / 45) % 2 }));
  expect(await suspectsIn(rows)).toEqual([["time", "when"]]);
});

describe("a leak", () => {
  const churn = (leakOf) =>
    rowsFrom(800, (r, normal, x = normal()) => {
      const y = Number(x + normal() > 0.9);
      return { x, leak: leakOf(y, r), y };
    });

  it.each([
    ["a date that is filled for one class", (y, r) => (y ? dayOf(r % 300) : "")],
    ["a date that is filled for half of one class", (y, r) => (y && r % 2 ? dayOf(r % 300) : "")],
    ["a date that is empty for one class", (y, r) => (y ? "" : dayOf(r % 300))],
    ["a text that is filled for one class", (y, r) => (y ? `wrote to us on ticket ${r} to end the plan` : "")],
    [
      "a category that decides all but one row in thirty",
      (y, r) => ["open", "paid", "closed", "lost"][2 * (r % 30 ? y : 1 - y) + (r % 7 > 3)],
    ],
    ["a copy", (y) => 5 * y],
  ])("may be %s", async (_, leakOf) => {
    expect(await suspectsIn(churn(leakOf))).toEqual([["leak", "leak"]]);
  });

  it("may be a date that is filled where an amount is not 0", async () => {
    const rows = rowsFrom(500, (r, normal) => ({
      x: normal(),
      paid: r % 3 ? "" : dayOf((37 * r) % 200),
      y: r % 3 ? 0 : Math.exp(normal()),
    }));
    expect(await suspectsIn(rows)).toEqual([["leak", "paid"]]);
  });

  it("is not hidden by an entity whose trait it is", async () => {
    const rows = members(150, 4, (m) => ({ who: `M${m}` })).map((row) => ({ ...row, status: row.y ? "gone" : "here" }));
    expect(await suspectsIn(rows)).toContainEqual(["leak", "status"]);
  });
});

it.each([
  ["a date that tells nothing", (r, normal, x) => ({ when: dayOf(r), x, y: x + normal() })],
  [
    "a date of birth",
    (r, normal) => ({ birth_date: dayOf((r * 37) % 9000), y: ((r * 37) % 9000) / 300 + 5 * normal() }),
  ],
  ["a code that repeats and tells nothing", (r, normal, x) => ({ user_id: `u${r % 200}`, x, y: x + normal() })],
  ["forty towns that differ", (r, normal, x) => ({ town: `t${r % 40}`, x, y: x + Math.sin(r % 40) + normal() })],
  ["a rounded measurement", (_, normal, x) => ({ x: x.toFixed(2), y: 3 * x + normal() })],
  [
    "coarse columns that depend on each other",
    (_, normal, x) => ({
      a: Math.round(3 * x),
      b: Math.round(3 * x + normal()),
      c: Math.round(2 * x + normal()),
      y: Number(x + normal() > 0),
    }),
  ],
  ["a strong but honest category", (r, normal) => ({ sex: "fm"[r % 2], y: Number((r % 2) + 0.5 * normal() > 0.5) })],
  [
    "gaps in a few rows of the common class",
    (r, normal, x) => ({ x: r % 50 === 1 ? "" : x, y: Number(r % 20 === 0), z: normal() }),
  ],
  ["a price list by age", (r, normal) => ({ age: 98 - r / 10, x: normal(), y: 100 + r + normal() })],
])("nothing is suspected of %s", async (_, rowOf) => {
  for (const seed of range(3))
    expect(await suspectsIn(rowsFrom(800, (r, normal) => rowOf(r, normal, normal()), seed))).toEqual([]);
});
