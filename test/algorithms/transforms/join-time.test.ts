import { expect, it } from "vitest";
import { splitTimes } from "../../../src/algorithms/ensembles/auto/split-time.ts";
import { columnType } from "../../../src/datasets/table.ts";
import { Workspace } from "../../helpers/cli.ts";
import { fit, range, rowsOf } from "../../helpers/data.ts";
import { loadContent } from "../../helpers/load.ts";

async function featuresOf(header, lines) {
  return (await loadContent(`${header},label\n${lines.map((line, r) => `${line},${r % 2}\n`).join("")}`)).table
    .features;
}

async function joined(header, lines, params) {
  const features = fit("join-time", params, { features: await featuresOf(header, lines) }).apply();
  return [columnType(features, features.names.length - 1), rowsOf(features).map((row) => row.at(-1))];
}

const seconds = (text) => Date.parse(`${text}Z`) / 1000;

it("adds hours and minutes to a date", async () => {
  const lines = ["2021-03-04,5,30", "2021-03-05,23,0", "2021-03-06,,0"];
  expect(await joined("d,h,m", lines, { date: "d", hour: "h", minute: "m" })).toEqual([
    "date",
    [seconds("2021-03-04T05:30"), seconds("2021-03-05T23:00"), Number.NaN],
  ]);
});

it("makes a date of a year, a month's name and a day, and a gap of what is none", async () => {
  const lines = ["2020,Feb,29", "1999,december,31", "2021,Sept.,1", "2021,Ma,1", "2021,May,99", "1e20,May,1"];
  const dates = ["2020-02-29", "1999-12-31", "2021-09-01"].map((date) => seconds(`${date}T00:00`));
  expect(await joined("y,m,d", lines, { year: "y", month: "m", day: "d" })).toEqual([
    "date",
    [...dates, Number.NaN, Number.NaN, Number.NaN],
  ]);
});

it("gives a gap for a day that the calendar lacks, and does not roll it into the next month", async () => {
  const lines = ["2021,2,31", "2021,2,29", "2021,4,31", "2021,13,1", "2021,6.5,1", "2021,4,0", "2021,4,30"];
  const [, cells] = await joined("y,m,d", lines, { year: "y", month: "m", day: "d" });
  expect(cells).toEqual([...range(6).map(() => Number.NaN), seconds("2021-04-30T00:00")]);
});

it("reads months and short years as a date's cell has them", async () => {
  const [, cells] = await joined("y,m", ["21,März", "99,août", "2004,diciembre"], { year: "y", month: "m" });
  expect(cells).toEqual(["2021-03", "1999-08", "2004-12"].map((month) => seconds(`${month}-01T00:00`)));
});

it("counts the days of the year if there is no year", async () => {
  expect(await joined("m,d,h", ["1,1,12", "3,1,0"], { month: "m", day: "d", hour: "h" })).toEqual([
    "number",
    [0.5, 60],
  ]);
});

it.each([
  [{ hour: "h" }, /needs at least two of/],
  [{ date: "d", day: "h" }, /date already has a year, a month and a day/],
  [{ date: "h", hour: "h" }, /date names "h", whose type is number/],
  [{ date: "d", hour: "hr" }, /hour names the column "hr", which the data does not have/],
  [{ date: "d", hour: "h", name: "d" }, /name is "d", which is already a column/],
])("refuses %j", async (params, message) => {
  const space = new Workspace({
    "d.csv": `d,h,label\n${range(20)
      .map((r) => `2021-03-${10 + r},${r},${r % 2}\n`)
      .join("")}`,
    "s.yaml": { dataset: { path: "d.csv" }, transforms: [{ type: "join-time", ...params }], model: { type: "knn" } },
  });
  expect((await space.run("experiment s.yaml")).stderr).toMatch(message);
});

it.each([
  ["months that it cannot read", "2021,Mrch,4", ['Column "m" has words that name no month: Mrch.']],
  ["a day that the calendar lacks", "2021,Feb,31", ['the calendar lacks the day that is given by "y", "m" and "d".']],
  ["nothing where a part is merely missing", "2021,Feb,", []],
])("warns of %s", async (_, odd, expected) => {
  const lines = range(40).map((r) => `${r % 4 === 0 ? odd : `${2000 + r},May,${1 + (r % 9)}`},${r % 3}\n`);
  const space = new Workspace({
    "d.csv": `y,m,d,label\n${lines.join("")}`,
    "s.yaml": {
      dataset: { path: "d.csv" },
      transforms: [{ type: "join-time", year: "y", month: "m", day: "d" }],
      model: { type: "decision-tree" },
    },
  });
  const { stderr, code } = await space.run("experiment s.yaml");
  expect(code, stderr).toBe(0);
  const warnings = stderr.split("\n").filter((line) => line.includes('gets no "time"'));
  expect(warnings).toEqual(expected.map((words) => expect.stringContaining(words)));
});

it.each([
  ["when,hr", ["2021-03-04,5", "2021-03-05,23"], [{ date: "when", hour: "hr" }]],
  ["YrSold,MoSold,YearBuilt", ["2008,2,1950", "2009,12,1960"], [{ year: "YrSold", month: "MoSold" }]],
  ["day_of_month,day_of_week,month", ["5,1,may", "31,2,jun"], [{ month: "month", day: "day_of_month" }]],
  ["year,day", ["2008,2", "2009,12"], []],
  ["when,hour", ["2021-03-04 10:00,5", "2021-03-05 11:00,23"], []],
  ["month,day", ["1,2", "36,12"], []],
  ["work_hour,start_date,end_date", ["8,2021-03-04,2021-03-05", "7,2021-03-06,2021-03-07"], []],
])("auto looks for a time in %s", async (header, lines, expected) => {
  expect(splitTimes(await featuresOf(header, lines), [])).toEqual(expected);
});
