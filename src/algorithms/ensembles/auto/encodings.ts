/** The steps that turn a table's columns into what each kind of model needs, as a spec would write them. */

import { idColumns } from "../../../datasets/profile/row-ids.ts";
import { byColumn, columnsOfType, columnType, type Features, presentCells } from "../../../datasets/table.ts";
import { skewness } from "../../../evaluation/metrics/spread.ts";
import { indices } from "../../../support/collections.ts";
import type { StepSpec } from "../../step-schema.ts";
import { MARKED, thinColumns, WORDS_FOR_TREES } from "../../strong.ts";
import { type SplitTime, splitTimes } from "./split-time.ts";

export type Encoding =
  | "native"
  | "mean label"
  | "filled"
  | "scaled"
  | "no seasons"
  | "words"
  | "characters"
  | "short characters"
  | "symbols"
  | "pairs"
  | "pairs by mean label"
  | "no text";

/** The columns that get a treatment of their own, by name. */
export interface SpecialColumns {
  ids: string[];
  /** Linear models and neighbours are thrown by a long tail, so these are logged for them. */
  longTailed: string[];
  /** The times that are spread over several columns. Only the encodings of edition 2 put them together. */
  times: SplitTime[];
}

/** The skewness of an exponential distribution. A tail that is longer than its tail counts as long. */
const LONG_TAIL = 2;
/** A penalty keeps a linear model from fitting rare categories, so it can take more of them than is the default. */
const ONE_HOT_FOR_LINEAR = { maxCategories: 500 };
/** Pairs of words catch negations. A term that only one row has cannot generalize. */
const WORDS = { ngrams: 2, minCount: 2, sublinear: true };
/** Runs of characters catch misspellings and word endings. There are far more of them, so the rare ones are left out. */
const CHARACTERS = { analyzer: "characters", ngrams: 4, minCount: 3, maxFeatures: 30_000, sublinear: true };
/** Runs of up to three take a third of the time, and on short texts do as well. */
const SHORT_CHARACTERS = { ...CHARACTERS, ngrams: 3 };
/** Runs of one or two take a third of that again, and still catch the signs and emoji that are in no word. */
const SYMBOLS = { ...CHARACTERS, ngrams: 2 };
/** More would slow boosting down for little gain. */
const PAIRS = { top: 10, keep: 24 };

export function specialColumns(features: Features): SpecialColumns {
  const { matrix, names } = features;
  const ids = idColumns(features).map((c) => names[c]);
  const numeric =
    matrix.sparse || matrix.type === "u8"
      ? []
      : indices(names.length).filter((c) => columnType(features, c) === "number");
  const skews = byColumn(features, numeric, (cells) => skewness(presentCells(cells)));
  const longTailed = numeric.filter((_, i) => skews[i] > LONG_TAIL).map((c) => names[c]);
  return { ids, longTailed: longTailed.filter((name) => !ids.includes(name)), times: splitTimes(features, ids) };
}

export function nameOfTime(parts: SplitTime): string {
  return Object.values(parts).join(" + ");
}

/** A time that starts from a date needs none of the calendar's parts, since that date has them. */
function joining(parts: SplitTime): StepSpec[] {
  const name = nameOfTime(parts);
  const elapsed = { type: "date-parts", columns: name, parts: ["elapsed"] };
  return [{ type: "join-time", name, ...parts }, ...(parts.date === undefined ? [] : [elapsed])];
}

/** The names that the "no text" encoding gives to the elapsed time of each date. */
export function elapsedColumns(features: Features, { ids, times }: SpecialColumns): string[] {
  const dates = columnsOfType(features, "date").map((c) => features.names[c]);
  const joined = times.filter(({ year }) => year !== undefined).map(nameOfTime);
  return [...dates, ...joined].filter((name) => !ids.includes(name)).map((name) => `${name}: elapsed`);
}

export function encodingsFor(features: Features, special: SpecialColumns): Record<Encoding, StepSpec[]> {
  const { ids, longTailed, times } = special;
  const [dates, categories, texts] = (["date", "text", "free-text"] as const).map((type) =>
    columnsOfType(features, type).map((c) => features.names[c]),
  );
  const thin = thinColumns(features).filter((name) => !ids.includes(name));
  const ifAny = (columns: string[], step: StepSpec): StepSpec[] => (columns.length > 0 ? [step] : []);

  const noIds = ifAny(ids, { type: "drop-ids" });
  const forTrees = [...noIds, ...ifAny(dates, { type: "date-parts" })];
  const wordCounts = ifAny(texts, { type: "tf-idf", ...WORDS_FOR_TREES });
  const noTexts = ifAny(texts, { type: "drop", columns: texts });
  const scaled = (dateParts?: string[]): StepSpec[] => [
    ...noIds,
    ...ifAny(longTailed, { type: "log", columns: longTailed }),
    ...ifAny(dates, { type: "date-parts", cyclic: true, parts: dateParts }),
    { type: "standardize" },
    { type: "impute", ...MARKED },
    ...ifAny(categories, { type: "one-hot", ...ONE_HOT_FOR_LINEAR }),
  ];
  const timed = [
    ...noIds,
    ...times.flatMap(joining),
    ...ifAny(elapsedColumns(features, special), { type: "date-parts" }),
  ];
  const paired = [...timed, { type: "pairs", ...PAIRS }];
  return {
    native: [...forTrees, ...wordCounts],
    "mean label": [...forTrees, ...ifAny(categories, { type: "target-encode" }), ...wordCounts],
    filled: [
      ...forTrees,
      { type: "impute", ...MARKED },
      ...ifAny(thin, { type: "one-hot", columns: thin }),
      ...wordCounts,
    ],
    scaled: [...scaled(), ...noTexts],
    // Over a year or two, the waves of the seasons can pass for a trend, and then bend it back in the future.
    "no seasons": [...scaled(["elapsed", "weekday", "hour"]), ...noTexts],
    words: [...scaled(), ...ifAny(texts, { type: "tf-idf", ...WORDS })],
    characters: [...scaled(), ...ifAny(texts, { type: "tf-idf", ...CHARACTERS })],
    "short characters": [...scaled(), ...ifAny(texts, { type: "tf-idf", ...SHORT_CHARACTERS })],
    symbols: [...scaled(), ...ifAny(texts, { type: "tf-idf", ...SYMBOLS })],
    pairs: [...paired, ...wordCounts],
    "pairs by mean label": [...paired, ...ifAny(categories, { type: "target-encode" }), ...wordCounts],
    "no text": [...timed, ...noTexts],
  };
}
