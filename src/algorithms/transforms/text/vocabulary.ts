/** Counts the terms of a column's training rows, and chooses those that get a column. */

import { type Blocks, blockRange, blocksOf, defineLoop, type Parallel } from "../../../compute/parallel.ts";
import { portable } from "../../../compute/shared.ts";
import type { Texts } from "../../../datasets/table.ts";
import { indices, sum } from "../../../support/collections.ts";
import { addTerm, compareTerms, emptyTable, enlarged, hashOf, portableTable, type TermTable } from "./term-table.ts";
import { type Tokenization, Tokenizer } from "./terms.ts";

export interface Vocabulary {
  /** Absent if terms are hashed. */
  table?: TermTable;
  /** The number of training rows that hold each term. */
  rowCounts: Int32Array;
  /** How many different terms there were before any was left out. */
  seen: number;
}

export function bucketOf(bytes: Uint8Array, from: number, to: number, buckets: number): number {
  return Math.abs(hashOf(bytes, from, to)) % buckets;
}

/** A term's tally: the rows that hold it, how often it occurs, and the last row that did, from 1. */
const [ROWS, TIMES, LAST_ROW] = [0, 1, 2];
const TALLY = 3;

interface Counts {
  table: TermTable;
  tallies: Int32Array;
}

interface Counting {
  texts: Texts;
  /** Each row's place among the texts. */
  cells: Float64Array;
  tokenization: Tokenization;
  buckets?: number;
}

const countLoop = defineLoop(
  "count-terms",
  ({ texts, cells, tokenization, buckets, blocks }: Counting & { blocks: Blocks }) => {
    const tokenizer = new Tokenizer(tokenization);
    return (block): Counts => {
      const table = emptyTable();
      let tallies = new Int32Array(TALLY * (buckets ?? 256));
      for (let [row, end] = blockRange(blocks, block); row < end; row++) {
        const count = Number.isNaN(cells[row]) ? 0 : tokenizer.tokenize(texts, cells[row]);
        const { bytes, terms } = tokenizer;
        for (let i = 0; i < 2 * count; i += 2) {
          const from = terms[i];
          const to = terms[i + 1];
          const at = TALLY * (buckets ? bucketOf(bytes, from, to, buckets) : addTerm(table, bytes, from, to));
          if (at >= tallies.length) tallies = enlarged(tallies, 2 * at);
          if (tallies[at + LAST_ROW] !== row + 1) tallies[at + ROWS]++;
          tallies[at + TIMES]++;
          tallies[at + LAST_ROW] = row + 1;
        }
      }
      return { table: portableTable(table), tallies: portable(Int32Array, tallies) };
    };
  },
);

function merged(parts: Counts[], buckets?: number): Counts {
  const table = emptyTable();
  const tallies = new Int32Array(TALLY * (buckets ?? sum(parts.map((part) => part.table.size))));
  for (const { table: terms, tallies: own } of parts)
    for (let term = 0; term < (buckets ?? terms.size); term++) {
      const at = TALLY * (buckets ? term : addTerm(table, terms.bytes, terms.starts[term], terms.starts[term + 1]));
      tallies[at + ROWS] += own[TALLY * term + ROWS];
      tallies[at + TIMES] += own[TALLY * term + TIMES];
    }
  return { table, tallies };
}

/** Keeps up to `most` of the commonest terms that `fewest` rows hold, in alphabetical order. */
export function vocabularyFor(counting: Counting, fewest: number, most: number, parallel: Parallel): Vocabulary {
  const { cells, buckets } = counting;
  const blocks = blocksOf(cells.length, Math.max(8192, Math.ceil(cells.length / 8)));
  const { table: all, tallies } = merged(parallel.map(countLoop, { ...counting, blocks }, blocks.count), buckets);
  if (buckets)
    return { rowCounts: new Int32Array(buckets).map((_, bucket) => tallies[TALLY * bucket + ROWS]), seen: buckets };
  const common = indices(all.size).filter((term) => tallies[TALLY * term + ROWS] >= fewest);
  if (common.length > most)
    common.sort((a, b) => tallies[TALLY * b + TIMES] - tallies[TALLY * a + TIMES] || compareTerms(all, a, b));
  const kept = common.slice(0, most).sort((a, b) => compareTerms(all, a, b));
  const table = emptyTable();
  for (const term of kept) addTerm(table, all.bytes, all.starts[term], all.starts[term + 1]);
  return {
    table: portableTable(table),
    rowCounts: Int32Array.from(kept, (term) => tallies[TALLY * term + ROWS]),
    seen: all.size,
  };
}
