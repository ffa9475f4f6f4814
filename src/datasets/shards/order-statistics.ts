/** Finds the value at a rank among a column's cells, exactly. Each pass narrows its range a thousandfold. */

import { added } from "../../compute/math.ts";
import { countBelow } from "../../support/collections.ts";
import { startsLater } from "../table.ts";
import type { Shards } from "./passes.ts";
import { definePass } from "./passes.ts";
import type { ColumnSource } from "./summaries.ts";
import { bySource } from "./summaries.ts";

const STRETCHES = 1024;

/** The cell at a rank: its value, how many cells lie below that, and how many have it. */
export interface Ranked {
  value: number;
  below: number;
  times: number;
}

/** The `times` cells from `least` to `greatest` hold the rank, and `below` lie lower. */
interface Search {
  source: ColumnSource;
  rank: number;
  least: number;
  greatest: number;
  below: number;
  times: number;
}

/** For each of the equal stretches of a search's range. */
interface Stretches {
  counts: Float64Array;
  least: Float64Array;
  greatest: Float64Array;
}

function stretchesOf(cells: Float64Array, search: Search): Stretches {
  const counts = new Float64Array(STRETCHES);
  const least = new Float64Array(STRETCHES).fill(Number.POSITIVE_INFINITY);
  const greatest = new Float64Array(STRETCHES).fill(Number.NEGATIVE_INFINITY);
  // The width of the widest ranges is beyond a double, and half of it is not.
  const unit = Number.isFinite(search.greatest - search.least) ? 1 : 0.5;
  const width = unit * search.greatest - unit * search.least;
  for (const cell of cells) {
    if (!(cell >= search.least && cell <= search.greatest)) continue;
    const stretch = Math.floor(((unit * cell - unit * search.least) / width) * (STRETCHES - 1));
    counts[stretch]++;
    if (cell < least[stretch]) least[stretch] = cell;
    if (cell > greatest[stretch]) greatest[stretch] = cell;
  }
  return { counts, least, greatest };
}

const stretchPass = definePass(
  "narrow-ranks",
  (shard, searches: Search[]) => {
    const sources = searches.map(({ source }) => source);
    return bySource(shard, sources, (cells, i) => stretchesOf(cells, searches[i]));
  },
  (earlier, later) =>
    earlier.map((own, i) => ({
      counts: added(own.counts, later[i].counts),
      least: own.least.map((value, j) => Math.min(value, later[i].least[j])),
      greatest: own.greatest.map((value, j) => Math.max(value, later[i].greatest[j])),
    })),
);

function narrow(search: Search, { counts, least, greatest }: Stretches): void {
  let stretch = 0;
  while (stretch + 1 < STRETCHES && search.below + counts[stretch] <= search.rank) search.below += counts[stretch++];
  Object.assign(search, { least: least[stretch], greatest: greatest[stretch], times: counts[stretch] });
}

/** Ranks count from 0, among the cells that are not missing. */
export function cellsAtRanks(shards: Shards, wanted: { source: ColumnSource; rank: number }[]): Ranked[] {
  const whole = { least: -Number.MAX_VALUE, greatest: Number.MAX_VALUE, below: 0, times: 0 };
  const searches = wanted.map((each): Search => ({ ...each, ...whole }));
  for (let open = searches; open.length > 0; open = open.filter(({ least, greatest }) => least < greatest))
    for (const [i, stretches] of shards.pass(stretchPass, open).entries()) narrow(open[i], stretches);
  return searches.map(({ least, below, times }) => ({ value: least, below, times }));
}

/** What `timeNear` gives for each place, of the times of rows that are in shards. */
export function timesNear(shards: Shards, places: number[]): number[] {
  const { rows } = shards;
  const atRanks = (ranks: number[]): Ranked[] =>
    cellsAtRanks(
      shards,
      ranks.map((rank) => ({ source: "time", rank: Math.min(rows - 1, rank) })),
    );
  const found = atRanks(places.map(Math.round));
  const following = atRanks(found.map(({ below, times }) => below + times));
  return found.map(({ value, below, times }, i) =>
    startsLater(below, below + times, places[i], rows) ? following[i].value : value,
  );
}

const belowPass = definePass(
  "times-below",
  (shard, limits: Float64Array) => {
    const sorted = Float64Array.from(shard.labelled().time?.values ?? []).sort();
    return limits.map((limit) => countBelow(sorted, limit));
  },
  added,
);

/** How many rows are earlier than each limit. */
export function timesBelow(shards: Shards, limits: number[]): number[] {
  return Array.from(shards.pass(belowPass, Float64Array.from(limits)));
}
