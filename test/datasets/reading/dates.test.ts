import { expect, it } from "vitest";
import { Workspace } from "../../helpers/cli.ts";
import { range } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

const csv = (cells) => `when,label\n${cells.map((cell, r) => `"${cell}",${r % 2}\n`).join("")}`;
const isoOf = ({ rows }) => rows.map(([cell]) => (cell === null ? null : new Date(1000 * cell).toISOString()));
const read = async (cells, options, request) => isoOf(await loadContent(csv(cells), options, request));
const midnights = (...days) => days.map((day) => day && `${day}T00:00:00.000Z`);

it.each([
  ["2024-03-25", "2024-03-25T00:00:00.000Z"],
  ["2024/3/25 14:30", "2024-03-25T14:30:00.000Z"],
  ["2024-03-25T14:30:05.25+01:00", "2024-03-25T13:30:05.250Z"],
  ["2024-03-25 23:30:00-0530", "2024-03-26T05:00:00.000Z"],
  ["25.03.2024", "2024-03-25T00:00:00.000Z"],
  ["3/25/24 12:05 AM", "2024-03-25T00:05:00.000Z"],
  ["25-MAR-99", "1999-03-25T00:00:00.000Z"],
  ["Monday, March 25th, 2024", "2024-03-25T00:00:00.000Z"],
  ["Mon Mar 25 14:30:00 +0000 2024", "2024-03-25T14:30:00.000Z"],
  ["25. März 2024", "2024-03-25T00:00:00.000Z"],
  ["2024年3月25日", "2024-03-25T00:00:00.000Z"],
  ["2024-03", "2024-03-01T00:00:00.000Z"],
])("guesses that %s is a date", async (cell, expected) => {
  const loaded = await loadContent(csv([cell, cell]));
  expect([isoOf(loaded)[0], loaded.guesses["dataset.types.when"]]).toEqual([expected, "date"]);
});

it.each([
  ["1.2.10", "1.3.11"],
  ["3-1", "2-2"],
  ["May", "June"],
  ["12:30", "13:00"],
  ["555-12-3456", "123-45-6789"],
  ["2018-19", "2019-20"],
])("leaves %s as text", async (...cells) => expect((await loadContent(csv(cells))).rows.flat()).toEqual(cells));

it("settles day against month by the whole column, even by its last row", async () => {
  expect((await read([...Array(200_000).fill("01/02/2024"), "13/02/2024"])).slice(-2)).toEqual(
    midnights("2024-02-01", "2024-02-13"),
  );
  expect(await read(["01/02/2024", "", "02/13/2024"])).toEqual(midnights("2024-01-02", null, "2024-02-13"));
});

it("stops where the column does not settle it, or mixes both evenly", async () => {
  await expect(read(["01/02/2024", "03/04/2024"])).rejects.toThrow(/:2 .*dataset.dateFormat/);
  await expect(read(["21-03-04", "21-03-25"])).rejects.toThrow(/dateFormat/);
  await expect(read(["13/02/2024", "02/14/2024"])).rejects.toThrow(/dataset.dateFormat/);
  expect(await read(["01/02/2024", "03/04/2024"], { dateFormat: "D/M/YYYY" })).toEqual(
    midnights("2024-02-01", "2024-04-03"),
  );
});

it.each([
  [45376],
  [20240325],
  [1711324800],
  [1711324800000],
  ["1711324800000000000"],
  [19807, "epoch-days"],
  ["25032024", "DDMMYYYY"],
])("reads the number %s as a date when told to", async (cell, dateFormat) =>
  expect(await read([cell, cell], { types: { when: "date" }, dateFormat })).toEqual(
    midnights("2024-03-25", "2024-03-25"),
  ),
);

it("reads ARFF's date patterns and row weights", async () => {
  const text =
    '@relation r\n@attribute when date "dd/MM/yyyy HH:mm"\n@attribute class {a,b}\n@data\n"01/02/2024 00:00",a,{2.5}\n"03/04/2024 00:00",b\n';
  const loaded = await loadContent(text, {}, {}, "d.arff");
  expect([isoOf(loaded), [...loaded.table.weights]]).toEqual([midnights("2024-02-01", "2024-04-03"), [2.5, 1]]);
  expect((await loadContent(text, { weight: false }, {}, "d.arff")).table.weights).toBeUndefined();
});

it("filters compare dates, and a day with no time is the whole day", async () => {
  const cells = ["2024-01-31 23:00", "2024-02-01 00:00", "2024-02-29 18:00", "2024-03-01 00:00"];
  const kept = await read(cells, {}, { filters: [{ column: "when", between: ["2024-02-01", "2024-02-29"] }] });
  expect(kept).toEqual(["2024-02-01T00:00:00.000Z", "2024-02-29T18:00:00.000Z"]);
  await expect(read(cells, {}, { filters: [{ column: "when", gt: 2024 }] })).rejects.toThrow(/holds dates/);
});

it("a model follows a trend in any zone, reads dates as it was taught, and takes a missing one", async () => {
  const days = range(400).map((r) => new Date(Date.UTC(2023, 0, 1 + r)));
  const rows = days.map(
    (day, r) => `${day.getUTCDate()}/${day.getUTCMonth() + 1}/${day.getUTCFullYear()} 23:30,${r}\n`,
  );
  const space = new Workspace({
    "d.csv": `when,label\n${rows.join("")}`,
    "n.csv": "when,other\n1/2/2023 23:30,a\n2023-02-01T23:30Z,a\n,a\n",
  });
  const train = (TZ) => space.summary("grid linear-regression --data d.csv --save-model --fresh --out o", { TZ });
  expect((await train("Asia/Tokyo")).runs[0].predictionsHash).toBe(
    (await train("America/Lima")).runs[0].predictionsHash,
  );
  await space.succeeds("predict o n.csv --out p");
  const [first, second, third] = space.read("p", "predictions.csv").split("\n").slice(1).map(Number);
  expect([first, second]).toEqual([expect.closeTo(31, 6), first]);
  expect(Math.abs(third - 200)).toBeLessThan(20);
});

const two = (number) => String(number).padStart(2, "0");
const monthly = (count) => range(count).map((r) => [1980 + Math.floor((r + 1) / 12), two(((r + 1) % 12) + 1)]);

it.each([
  ["months, day first", monthly(30).map(([year, month]) => `01/${month}/${year}`), "D/M/YYYY"],
  ["months, month first", monthly(30).map(([year, month]) => `${month}/05/${year}`), "M/D/YYYY"],
  [
    "months in no order",
    monthly(40)
      .map(([year, month], r) => [(r * 17) % 40, `05/${month}/${year}`])
      .sort()
      .map(([, cell]) => cell),
    "D/M/YYYY",
  ],
  ["hours that pass midnight", range(30).map((r) => `${11 + Math.floor(r / 24)}/6/2001 ${r % 24}:00`), "D/M/YYYY"],
  [
    "uneven days in order",
    ["03/01", "11/01", "02/02", "09/03", "01/05", "07/05"].map((day) => `${day}/2020`),
    "D/M/YYYY",
  ],
  [
    "the first of a few months",
    ["07/1990", "02/1985", "11/1999", "03/1990", "09/1981"].map((month) => `01/${month}`),
    "D/M/YYYY",
  ],
])("settles day against month from %s", async (_, cells, format) => {
  expect((await loadContent(csv(cells))).guesses["dataset.dateFormat.when"]).toBe(format);
});

it("settles a tie by the table's other dates, and stops at one that is real", async () => {
  const yearly = range(20).map((r) => `01/06/${1980 + r}`);
  await expect(read(yearly)).rejects.toThrow(/nothing tells M\/D\/YYYY from D\/M\/YYYY/);
  const lines = yearly.map((cell, r) => `${cell},25/12/${1980 + r},${r % 2}\n`);
  expect(isoOf(await loadContent(`when,then,label\n${lines.join("")}`))[0]).toBe("1980-06-01T00:00:00.000Z");
});

it("follows the majority where a few dates are in the other order, and says so", async () => {
  const loaded = await loadContent(csv([...range(15).map((r) => `${13 + r}/02/2024`), "03/04/2024", "02/14/2024"]));
  expect(isoOf(loaded).slice(-2)).toEqual(midnights("2024-04-03", "2024-02-14"));
  expect(loaded.warnings).toEqual([expect.stringMatching(/:18 .*"02\/14\/2024"/)]);
});

it("keeps a run of two-digit years in one piece", async () => {
  const ends = async (years) =>
    (await read(years.map((year) => `03/15/${two(year % 100)}`))).map((iso) => iso.slice(0, 4));
  expect(await ends(range(58).map((r) => 58 + r))).toEqual(range(58).map((r) => String(1958 + r)));
  expect(await ends([99, 5, 30])).toEqual(["1999", "2005", "2030"]);
});

it("keeps the local hour beside the instant, where offsets differ or the edition says so", async () => {
  const hours = async (offsets, edition) => {
    const { rows } = await loadContent(csv(offsets.map((offset) => `2024-03-25T23:00:00${offset}`)), { edition });
    return rows.map((row) => row.map((cell) => new Date(1000 * cell).getUTCHours()));
  };
  expect(await hours(["+09:00", "-05:00"])).toEqual([
    [14, 23],
    [4, 23],
  ]);
  expect(await hours(["+09:00", "+09:00"])).toEqual([[14], [14]]);
  expect(await hours(["+09:00", "+09:00"], 2)).toEqual([
    [14, 23],
    [14, 23],
  ]);
  expect(await hours(["Z", "Z"], 2)).toEqual([[23], [23]]);
});
