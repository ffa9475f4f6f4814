/** Settles day against month where every date can be read both ways, by how the dates then lie. */

import { argMax, mostCommon, unique } from "../../support/collections.ts";
import { DAY, type DateOrder, instantOf, type WrittenDate } from "../../support/dates.ts";

/** Fewer different dates than this are in order, or evenly spaced, too often by chance. */
const FEWEST_DATES = 5;
/** A series with a few gaps is still evenly spaced. */
const EVEN_SHARE = 0.75;

/** Each test is given the dates as one order reads them, in the order of the rows, and says whether they look meant. */
type Score = (instants: number[]) => number;

function isInOrder(instants: number[]): number {
  const rises = instants.slice(1).filter((instant, i) => instant >= instants[i]).length;
  const falls = instants.slice(1).filter((instant, i) => instant <= instants[i]).length;
  return Number(Math.max(rises, falls) === instants.length - 1);
}

/** In seconds; or if both fall on the same day of a month, in months, and then negative. */
function stepBetween(earlier: number, later: number): number {
  const [from, to] = [new Date(1000 * earlier), new Date(1000 * later)];
  const months = 12 * (to.getUTCFullYear() - from.getUTCFullYear()) + to.getUTCMonth() - from.getUTCMonth();
  return months > 0 && from.getUTCDate() === to.getUTCDate() && (later - earlier) % DAY === 0
    ? -months
    : later - earlier;
}

function evenSteps(instants: number[]): number {
  const sorted = unique(instants).sort((a, b) => a - b);
  const steps = sorted.slice(1).map((instant, i) => stepBetween(sorted[i], instant));
  const { times } = mostCommon(steps);
  return times >= EVEN_SHARE * steps.length ? times : 0;
}

/** The first of many months is likelier than the first days of January, year after year or up to the twelfth exactly. */
function startsMonths(instants: number[]): number {
  const dates = instants.map((instant) => new Date(1000 * instant));
  const months = unique(dates.map((date) => date.getUTCMonth())).length;
  const years = unique(dates.map((date) => date.getUTCFullYear())).length;
  return Number(dates.every((date) => date.getUTCDate() === 1) && (months === 12 || (months > 1 && years > 1)));
}

const SCORES: Score[] = [isInOrder, evenSteps, startsMonths];

/** Those of `orders` that the evidence cannot tell apart. `dates` differ, and all the orders can read them. */
export function likeliestOrders(dates: WrittenDate[], orders: DateOrder[], firstYear: number): DateOrder[] {
  let left = orders;
  for (const score of dates.length < FEWEST_DATES ? [] : SCORES) {
    const scores = left.map((order) => score(dates.map((date) => instantOf(date, order, firstYear) ?? 0)));
    left = left.filter((_, i) => scores[i] === scores[argMax(scores)]);
  }
  return left;
}
