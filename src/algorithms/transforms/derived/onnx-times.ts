/** `date-parts` and `join-time` in ONNX. */

import { indices } from "../../../support/collections.ts";
import { DAY, POSIX_FIRST_YEAR } from "../../../support/dates.ts";
import { byCategory, roundedHalfUp } from "../../onnx/functions.ts";
import type { Graph, Operand, Value } from "../../onnx/graph.ts";
import type { OnnxTable } from "../../onnx/table.ts";
import type { DateParts } from "./apply-date-parts.ts";
import { PARTS, WAVE_STEPS } from "./apply-date-parts.ts";
import type { JoinedTime, TimePart } from "./apply-join-time.ts";
import { givesDate, HOUR, LEAP_YEAR, MINUTE } from "./apply-join-time.ts";
import { Calendar } from "./onnx-calendar.ts";

const DAY_MS = 1000 * DAY;
/** 1 January 1970 was a Thursday, and Monday is 0. */
const FIRST_WEEKDAY = 3;

/** As `PARTS` has them: each part of a date, and for one that comes round, the share of its cycle that has passed. */
function partsOfDates(graph: Graph, milliseconds: Value): Record<string, { value: Value; phase?: Value }> {
  const calendar = new Calendar(graph);
  const days = calendar.quotient(milliseconds, DAY_MS);
  const [year, month] = [calendar.yearOf(days), calendar.monthOf(days)];
  const phaseIn = (first: Operand, months: number): Value => {
    const [start, end] = [first, graph.add(first, months)].map((own) =>
      graph.mul(calendar.firstDayOf(year, own), DAY_MS),
    );
    return graph.div(graph.sub(milliseconds, start), graph.sub(end, start));
  };
  const weekday = calendar.remainder(graph.add(days, FIRST_WEEKDAY), 7);
  const minutes = calendar.quotient(calendar.remainder(milliseconds, DAY_MS), 60_000);
  const hour = graph.add(calendar.quotient(minutes, 60), graph.div(calendar.remainder(minutes, 60), 60));
  return {
    year: { value: year },
    month: { value: month, phase: phaseIn(1, 12) },
    day: { value: graph.add(graph.sub(days, calendar.firstDayOf(year, month)), 1), phase: phaseIn(month, 1) },
    weekday: { value: weekday, phase: graph.div(weekday, 7) },
    hour: { value: hour, phase: graph.div(hour, 24) },
  };
}

function wavesOf(graph: Graph, phase: Value, waves: number): Value[] {
  return indices(waves).flatMap((i) =>
    [0, 1 / 4].map((offset) => {
      const wave = graph.op("Sin", [graph.mul(2 * Math.PI, graph.add(graph.mul(i + 1, phase), offset))]);
      return graph.div(roundedHalfUp(graph, graph.div(graph.mul(WAVE_STEPS, wave), i + 1)), 2 * WAVE_STEPS);
    }),
  );
}

export function datePartsInOnnx({ columns, cyclic }: DateParts, table: OnnxTable): Value[] {
  const { graph } = table;
  const groups = table.columns().map((cells) => [cells]);
  for (const { column, parts, origin, unit } of columns) {
    const milliseconds = roundedHalfUp(graph, graph.mul(table.column(column), 1000));
    const all = partsOfDates(graph, milliseconds);
    groups[column] = parts.flatMap((name) => {
      if (name === "elapsed") return graph.div(graph.sub(graph.div(milliseconds, 1000), origin), unit);
      const [{ value, phase }, { cycle }] = [all[name], PARTS[name]];
      return cyclic && cycle && phase ? wavesOf(graph, phase, cycle.waves) : value;
    });
  }
  return groups.flat();
}

/** As `instantOf`: in seconds, or NaN if the calendar has no such day. */
function midnightOf(graph: Graph, written: Value, month: Value, day: Value): Value {
  const calendar = new Calendar(graph);
  const isBelow = (value: Operand, limit: Operand): Value => graph.op("Less", [value, limit]);
  const century = graph.where(isBelow(written, POSIX_FIRST_YEAR - 1900), 2000, 1900);
  const year = graph.where(isBelow(written, 100), graph.add(written, century), written);
  const days = graph.add(calendar.firstDayOf(year, month), graph.sub(day, 1));
  const conditions = [
    ...[written, month, day].map((field) => graph.op("Equal", [field, graph.op("Floor", [field])])),
    isBelow(0, month),
    isBelow(month, 13),
    isBelow(0, day),
    isBelow(days, calendar.firstDayOf(year, graph.add(month, 1))),
  ];
  return graph.where(
    conditions.reduce((a, b) => graph.op("And", [a, b])),
    graph.mul(days, DAY),
    Number.NaN,
  );
}

/** JavaScript's dates end so many milliseconds from 1970. */
const FARTHEST_DATE = 8.64e15;

/** Whole milliseconds, toward 1970. */
function asDate(graph: Graph, seconds: Value): Value {
  const size = graph.op("Abs", [graph.mul(seconds, 1000)]);
  const whole = graph.div(graph.mul(graph.op("Sign", [seconds]), graph.op("Floor", [size])), 1000);
  return graph.where(graph.op("Greater", [size, FARTHEST_DATE]), Number.NaN, whole);
}

export function joinTimeInOnnx({ columns, months }: JoinedTime, table: OnnxTable): Value[] {
  const { graph } = table;
  const partOr = (part: TimePart, usual: number): Value =>
    columns[part] === undefined ? table.repeated([usual]) : table.column(columns[part]);
  const month = months ? byCategory(graph, partOr("month", 0), months, Number.NaN) : partOr("month", 1);
  const midnight =
    columns.date === undefined
      ? midnightOf(graph, partOr("year", LEAP_YEAR), month, partOr("day", 1))
      : table.column(columns.date);
  const seconds = graph.add(
    graph.add(midnight, graph.mul(HOUR, partOr("hour", 0))),
    graph.mul(MINUTE, partOr("minute", 0)),
  );
  const joined = givesDate(columns)
    ? asDate(graph, seconds)
    : graph.div(graph.sub(seconds, Date.UTC(LEAP_YEAR) / 1000), DAY);
  return [...table.columns(), joined];
}
