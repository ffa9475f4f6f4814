/** Counts a column's cells by kind. The counts of two pieces of a file can be added up. */

import { mapValues } from "../../support/collections.ts";
import type { Evidence, MeasureType, Numbers, Sighting } from "../cells/kind.ts";
import { KINDS } from "../cells/kinds.ts";
import { hasLeadingZero, isPlaceholder, type Word } from "../cells/word.ts";
import type { ColumnCells } from "./words.ts";

/** A column of so few different values is categories, whatever they look like. */
export const FEW_VALUES = 20;

/** These bound the memory that a column of IDs or sentences takes. Words with digits must not crowd out the others. */
const MOST_WORDS = 1000;
const MOST_PLAIN_WORDS = 200;
const MOST_CLUES = 500;
const MOST_SAMPLES = 1000;
/** After so many different words that are of no kind, and few that are, more need not be tried. */
const PATIENCE = 500;

export interface Census {
  numbers: Numbers;
  /** The first different numbers, up to one more than `FEW_VALUES`. */
  grades: Set<number>;
  leadingZeros: boolean;
  /** The cells that are neither numbers nor missing, and how often the first different ones occur. */
  wordCount: number;
  words: Map<string, number>;
  placeholders: number;
  doubtfulGaps: boolean;
  /** Of the cells that the format calls text: how many spell a number, how many a gap, and the numbers' spellings. */
  literal: { numbers: number; gaps: number; dressed: boolean; twice: boolean; spellings: Map<number, string> };
  evidence: Record<MeasureType, Evidence>;
  /** The words that some kind knew, times four, less those that none knew. */
  promise: number;
}

export function emptyCensus(): Census {
  return {
    numbers: { count: 0, least: Number.POSITIVE_INFINITY, greatest: Number.NEGATIVE_INFINITY, fractions: false },
    grades: new Set(),
    leadingZeros: false,
    wordCount: 0,
    words: new Map(),
    placeholders: 0,
    doubtfulGaps: false,
    literal: { numbers: 0, gaps: 0, dressed: false, twice: false, spellings: new Map() },
    evidence: mapValues(KINDS, () => ({ cells: 0, clues: new Map(), samples: new Set() })) as Census["evidence"],
    promise: PATIENCE,
  };
}

function addNumber({ numbers, grades }: Census, number: number, times: number): void {
  numbers.count += times;
  if (number < numbers.least) numbers.least = number;
  if (number > numbers.greatest) numbers.greatest = number;
  numbers.fractions ||= !Number.isInteger(number);
  if (grades.size <= FEW_VALUES) grades.add(number);
}

function addSpelling({ literal }: Census, number: number, key: string): void {
  literal.twice ||= (literal.spellings.get(number) ?? key) !== key;
  if (literal.spellings.size < MOST_WORDS) literal.spellings.set(number, key);
}

function countWord({ words }: Census, key: string, times: number): void {
  const known = words.get(key);
  const hasRoom = words.size < MOST_WORDS || (words.size < MOST_WORDS + MOST_PLAIN_WORDS && !/\d/.test(key));
  if (known !== undefined || hasRoom) words.set(key, (known ?? 0) + times);
}

function addClue({ clues }: Evidence, clue: string, times: number, first: () => Omit<Sighting, "times">): void {
  const known = clues.get(clue);
  if (known) known.times += times;
  else if (clues.size < MOST_CLUES) clues.set(clue, { ...first(), times });
}

/** Where a chunk's rows are. */
export interface Whereabouts {
  file: string;
  lineOf?: (row: number) => number;
}

function addEvidence(
  census: Census,
  { word, times, row }: Tally,
  types: MeasureType[],
  { file, lineOf }: Whereabouts,
): void {
  let known = false;
  for (const type of types) {
    const clues = KINDS[type].cluesOf(word);
    if (!clues) continue;
    const evidence = census.evidence[type];
    evidence.cells += times;
    if (evidence.samples.size < MOST_SAMPLES) evidence.samples.add(word.key);
    for (const clue of clues) addClue(evidence, clue, times, () => ({ text: word.text, file, line: lineOf?.(row) }));
    known = true;
    // Nothing else is written like a date.
    if (type === "date") break;
  }
  census.promise += known ? 4 : -1;
}

/** A word of a chunk, how often its column has it there, and its first row. */
interface Tally {
  word: Word;
  times: number;
  row: number;
}

function addWord(census: Census, tally: Tally, types: MeasureType[], where: Whereabouts): void {
  const { word, times } = tally;
  const { key, number, gap } = word;
  const { literal } = census;
  if (gap) {
    if (word.literal && gap !== "always") literal.gaps += times;
    census.doubtfulGaps ||= key === "Na";
  } else if (number === undefined) {
    census.wordCount += times;
    countWord(census, key, times);
    if (isPlaceholder(key)) census.placeholders += times;
    else if (census.promise > 0 && /\d/.test(key)) addEvidence(census, tally, types, where);
  } else {
    addNumber(census, number, times);
    census.leadingZeros ||= hasLeadingZero(word);
    // In a column of a known kind, a sign such as $ may be a unit.
    if (types.length === 1 && /[%\p{Sc}]/u.test(key)) addEvidence(census, tally, types, where);
    if (!word.literal) return;
    literal.numbers += times;
    literal.dressed ||= /[%,\p{Sc}]/u.test(key);
    addSpelling(census, number, key);
  }
}

const ALL_TYPES = Object.keys(KINDS) as MeasureType[];

/** `typesFor` may spare the work of trying every kind. It is given the number of different words in the chunk. */
export function addCells(
  census: Census,
  { values, at, words, first, step }: ColumnCells,
  where: Whereabouts,
  typesFor: (differentWords: number) => MeasureType[] | undefined = () => undefined,
): Census {
  const tallies: Tally[] = [];
  const tallyOf = new Int32Array(words.length);
  for (let i = first; i < values.length; i += step) {
    const place = at ? at[i] : 0;
    if (place === 0) {
      if (!Number.isNaN(values[i])) addNumber(census, values[i], 1);
    } else if (tallyOf[place] > 0) tallies[tallyOf[place] - 1].times++;
    else tallyOf[place] = tallies.push({ word: words[place], times: 1, row: Math.floor(i / step) });
  }
  const types = typesFor(tallies.length) ?? ALL_TYPES;
  for (const tally of tallies) addWord(census, tally, types, where);
  return census;
}

/** Adds the census of the rows that follow. */
export function addCensus(census: Census, later: Census): void {
  const { numbers, literal } = census;
  numbers.count += later.numbers.count;
  numbers.least = Math.min(numbers.least, later.numbers.least);
  numbers.greatest = Math.max(numbers.greatest, later.numbers.greatest);
  numbers.fractions ||= later.numbers.fractions;
  for (const grade of later.grades) addNumber(census, grade, 0);
  census.leadingZeros ||= later.leadingZeros;
  census.wordCount += later.wordCount;
  for (const [key, times] of later.words) countWord(census, key, times);
  census.placeholders += later.placeholders;
  census.doubtfulGaps ||= later.doubtfulGaps;
  literal.numbers += later.literal.numbers;
  literal.gaps += later.literal.gaps;
  literal.dressed ||= later.literal.dressed;
  literal.twice ||= later.literal.twice;
  for (const [number, key] of later.literal.spellings) addSpelling(census, number, key);
  for (const type of ALL_TYPES) {
    const [evidence, more] = [census.evidence[type], later.evidence[type]];
    evidence.cells += more.cells;
    for (const sample of more.samples) if (evidence.samples.size < MOST_SAMPLES) evidence.samples.add(sample);
    for (const [clue, sighting] of more.clues) addClue(evidence, clue, sighting.times, () => sighting);
  }
}
