/** The steps that turn a table's columns into what each kind of model needs, as a spec would write them. */

import { idColumns } from "../../../datasets/profile/row-ids.ts";
import { byColumn, columnsOfType, columnType, type Features, presentCells } from "../../../datasets/table.ts";
import { skewness } from "../../../evaluation/metrics/spread.ts";
import { indices } from "../../../support/collections.ts";
import type { StepSpec } from "../../step-schema.ts";
import { MARKED, thinColumns, WORDS_FOR_TREES } from "../../strong.ts";

export type Encoding = "native" | "mean label" | "filled" | "scaled" | "no seasons" | "words" | "characters";

/** The columns that get a treatment of their own, by name. */
export interface SpecialColumns {
  ids: string[];
  /** Linear models and neighbours are thrown by a long tail, so these are logged for them. */
  longTailed: string[];
}

/** The skewness of an exponential distribution. A tail that is longer than its tail counts as long. */
const LONG_TAIL = 2;
/** A penalty keeps a linear model from fitting rare categories, so it can take more of them than is the default. */
const ONE_HOT_FOR_LINEAR = { maxCategories: 500 };
/** Pairs of words catch negations. A term that only one row has cannot generalize. */
const WORDS = { ngrams: 2, minCount: 2, sublinear: true };
/** Runs of characters catch misspellings and word endings. There are far more of them, so the rare ones are left out. */
const CHARACTERS = { analyzer: "characters", ngrams: 4, minCount: 3, maxFeatures: 30_000, sublinear: true };

export function specialColumns(features: Features): SpecialColumns {
  const { matrix, names } = features;
  const ids = idColumns(features).map((c) => names[c]);
  const numeric =
    matrix.sparse || matrix.type === "u8"
      ? []
      : indices(names.length).filter((c) => columnType(features, c) === "number");
  const skews = byColumn(features, numeric, (cells) => skewness(presentCells(cells)));
  const longTailed = numeric.filter((_, i) => skews[i] > LONG_TAIL).map((c) => names[c]);
  return { ids, longTailed: longTailed.filter((name) => !ids.includes(name)) };
}

export function encodingsFor(features: Features, { ids, longTailed }: SpecialColumns): Record<Encoding, StepSpec[]> {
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
  };
}
