/** Numbers in disguise are numbers, and codes are not. */

import { expect, it } from "vitest";
import { range } from "../../helpers/data.ts";
import { loadColumn, loadContent } from "../../helpers/load.ts";

const ROWS = range(40);
const two = (number) => String(number).padStart(2, "0");

it.each([
  ["a unit", "quantity", (r) => [`${60 + r}.5 bhp`, 60.5 + r]],
  ["a unit of no table", "quantity", (r) => [`${r + 1} review${r > 0 ? "s" : ""}`, r + 1]],
  ["a unit with no space", "quantity", (r) => [`${50 + r}kg`, 50 + r]],
  ["grouped digits", "quantity", (r) => [`${r + 1},250 km`, 1000 * r + 1250]],
  ["a decimal comma", "quantity", (r) => [`${r},5 kg`, r + 0.5]],
  ["two units of length", "quantity", (r) => (r % 4 ? [`${r} km`, r] : [`${r + 1}00 m`, (r + 1) / 10])],
  ["pounds among kilograms", "quantity", (r) => (r % 4 ? [`${r} kg`, r] : [`${r + 1} lbs`, 0.45359237 * (r + 1)])],
  ["feet and inches", "quantity", (r) => [`${4 + Math.floor(r / 12)}'${r % 12}"`, 48 + r]],
  ["money with scales", "quantity", (r) => (r % 2 ? [`$${r}.7M`, r * 1e6 + 7e5] : [`$${500 + r}K`, (500 + r) * 1e3])],
  ["a loss", "quantity", (r) => [`-€${r + 1}.5 billion`, -(r + 1.5) * 1e9]],
  ["scales in both cases", "quantity", (r) => (r % 2 ? [`${r}.3M`, r * 1e6 + 3e5] : [`${200 + r}k`, (200 + r) * 1e3])],
  ["m beside k", "quantity", (r) => (r % 2 ? [`${r}.5m`, (r + 0.5) * 1e6] : [`${200 + r}k`, (200 + r) * 1e3])],
  ["a rare scale", "quantity", (r) => (r === 7 ? ["1.2K", 1200] : [900 + r, 900 + r])],
  ["marks out of ten", "quantity", (r) => [`${r / 4}/10`, r / 4]],
  ["lower limits", "quantity", (r) => [`${r + 1},000+`, 1000 * (r + 1)]],
  ["Mn among Bn", "quantity", (r) => (r % 2 ? [`${r} Mn`, r * 1e6] : [`${r + 1} Bn`, (r + 1) * 1e9])],
  ["lakhs and crores", "quantity", (r) => (r % 2 ? [`₹${r} Lakh`, r * 1e5] : [`₹${r + 1} Cr`, (r + 1) * 1e7])],
  ["hours and minutes", "duration", (r) => (r % 5 ? [`${r}h ${r + 3}m`, 61 * r + 3] : [`${r + 1}h`, 60 * r + 60])],
  ["a stopwatch", "duration", (r) => (r % 2 ? [`1:${two(r)}:33`, 3633 + 60 * r] : [`${r + 20}:05`, 60 * r + 1205])],
  ["minutes and seconds", "duration", (r) => [`3:${two(r)}`, 180 + r]],
  ["pandas' durations", "duration", (r) => [`${r} days 01:00:30`, 86_400 * r + 3630]],
  ["ISO durations", "duration", (r) => [`PT${r}H30M`, 60 * r + 30]],
  ["years and months", "duration", (r) => [`${r} years 3 months`, 12 * r + 3]],
  ["a clock", "time-of-day", (r) => [`${two(r % 24)}:${two(r)}`, (r % 24) + r / 60]],
  ["am and pm", "time-of-day", (r) => [`${r % 12 || 12}${r % 24 < 12 ? "am" : " PM"}`, r % 24]],
])("reads %s as a %s", async (_, type, make) => {
  const loaded = await loadColumn(ROWS.map((r) => make(r)[0]));
  expect([loaded.type, loaded.values]).toEqual([type, ROWS.map((r) => expect.closeTo(make(r)[1], 9))]);
  expect(loaded.warnings.filter((warning) => !warning.includes("row ID"))).toEqual([]);
});

it.each([
  ["a letter first", (r) => `A${r}`],
  ["a B last", (r) => `${r + 50}B`],
  ["seats", (r) => `${r + 1}${"ABCKM"[r % 5]}`],
  ["ages and sexes", (r) => `${r + 18}${"MF"[r % 2]}`],
  ["house numbers", (r) => (r % 3 ? r + 1 : `${r + 1}${"ABK"[(r / 3) % 3]}`)],
  ["Dutch postcodes", (r) => `${1000 + r} ${["AB", "KM", "XZ"][r % 3]}`],
  ["British postcodes", (r) => `SW${r} 1AA`],
  ["postcodes with towns", (r) => `${75_001 + r} ${r % 3 ? "Paris" : "Lyon"}`],
  ["blood pressures", (r) => `${110 + r}/${r % 3 ? 80 : 90}`],
  ["places", (r) => `${r + 4}th`],
  ["telephones", (r) => `555-${1000 + r}`],
  ["padded numbers with a unit", (r) => `00${r}kg`],
])("keeps codes with %s", async (_, make) => {
  const { table } = await loadColumn(ROWS.map(make));
  expect(table.features.levels[0] ?? table.features.raw?.[0].type).toBeDefined();
});

it("keeps 20 values as categories, unless the type is declared or the column is to be predicted", async () => {
  const cells = (values) => range(100).map((r) => `${(r % values) + 1} kg`);
  expect([(await loadColumn(cells(20))).type, (await loadColumn(cells(21))).type]).toEqual(["text", "quantity"]);
  expect((await loadColumn(cells(3), { types: { v: "quantity" } })).values.slice(0, 3)).toEqual([1, 2, 3]);
  expect((await loadColumn(cells(3), { label: "v" }, { task: "regression" })).labels.slice(0, 3)).toEqual([1, 2, 3]);
  expect((await loadColumn(cells(30), { label: "v" }, { task: "classification" })).labels[0]).toBe("1 kg");
  expect((await loadColumn(cells(30), { types: { v: "number" } })).values[29]).toBe(30);
  expect((await loadColumn(cells(30), { types: { v: "text" } })).values[29]).toBe("30 kg");
});

it("finds quantities that start long after a few of them", async () => {
  const { values } = await loadColumn(range(200_000).map((r) => `${r < 190_000 ? r % 3 : r % 500} km`));
  expect(values.slice(-2)).toEqual([498, 499]);
});

it("never mixes units that it cannot convert", async () => {
  const { values, rows, names, warnings } = await loadColumn(ROWS.map((r) => `${r}.5 ${r % 4 ? "kmpl" : "km/kg"}`));
  expect(values.slice(0, 5)).toEqual([null, 1.5, 2.5, 3.5, null]);
  expect([names, rows[0][1], rows[1][1]]).toEqual([["v", "v = … km/kg"], 1, 0]);
  expect(warnings).toEqual([expect.stringMatching(/:2 .* quantities in kmpl, but 10 cells say "… km\/kg"/)]);
});

it("warns of two currencies, and keeps the commoner if told to", async () => {
  const cells = ROWS.map((r) => `${r % 4 ? "$" : "€"}${r}.5`);
  expect((await loadColumn(cells)).warnings).toEqual([expect.stringMatching(/mixes amounts in \$, €/)]);
  const { values } = await loadColumn(cells, { types: { v: "quantity" }, strict: false });
  expect(values.slice(0, 2)).toEqual([null, 1.5]);
});

it("says when a bare number is given one of several units", async () => {
  const { values, warnings } = await loadColumn([...ROWS.map((r) => `${r + 1} ${r % 4 ? "kg" : "g"}`), 70]);
  expect([values[40], warnings]).toEqual([70, [expect.stringMatching(/1 cell says "70". It is read as 70/)]]);
});

it("finds the delimiter of a file whose cells have marks of inches", async () => {
  const lines = ROWS.map((r) => `${4 + Math.floor(r / 12)}'${r % 12}";${r % 2}\n`);
  expect((await loadContent(`height;label\n${lines.join("")}`)).rows.flat()).toEqual(ROWS.map((r) => 48 + r));
});
