/** The spec that `mlrun init` writes. */

import { relative, sep } from "node:path";
import type { ColumnProfile, Profile } from "../datasets/profile/profile.ts";
import { idWarning } from "../datasets/profile/warnings.ts";
import { asList, namesOf } from "../support/collections.ts";
import { NEWEST_EDITION } from "../support/editions.ts";
import { count, listSome, printable, wrap } from "../support/words.ts";
import type { Spec } from "./schema.ts";

export const SCHEMA_FILE = "mlrun.schema.json";

/** JSON is YAML too, and needs no thought about what must be quoted. */
function yamlOf(value: unknown): string {
  return typeof value === "string" &&
    /^[a-z][\w./-]*$/i.test(value) &&
    !/^(true|false|null|y|n|yes|no|on|off)$/i.test(value)
    ? value
    : printable(JSON.stringify(value));
}

function comment(text: string, indent = ""): string {
  return wrap(text.replaceAll("\n", " "), 100).replace(/^/gm, `${indent}# `);
}

/** Declared text stays as it is written, so a column with missing cells or booleans is left to be recognized each time. */
function plainText({ columns, label }: Profile): [string, string][] {
  const isPlain = ({ name, type, missing, top = [] }: ColumnProfile): boolean =>
    type === "text" && name !== label && missing === 0 && !top.some(({ value }) => /^(true|false)$/i.test(value));
  return columns.filter(isPlain).map(({ name }) => [name, "text"]);
}

function datasetLines({ dataset }: Spec, profile: Profile, folder: string): string[] {
  const { guesses, label, ids } = profile;
  const paths = asList(dataset.path).map((path) => relative(folder, path).replaceAll(sep, "/"));
  const ignored = [...asList(dataset.ignore), ...ids];
  const given = { ...dataset, path: paths.length > 1 ? paths : paths[0], ignore: undefined };
  const warnings = profile.warnings.filter((warning) => !ids.some((name) => warning === idWarning(name)));
  const guessed = Object.entries(guesses).map(([key, value]) => [key.replace("dataset.", ""), value] as const);
  const byColumn = (["types", "dateFormat"] as const).flatMap((name) => {
    const found = guessed.flatMap(([key, value]) =>
      key.startsWith(`${name}.`) ? [[key.slice(name.length + 1), value] as const] : [],
    );
    // A declared type would make an error of each cell that does not fit.
    const lenient = name === "types" ? profile.untidy : [];
    const own = [...(name === "types" ? plainText(profile) : []), ...found].filter(
      ([column]) => !ignored.includes(column) && !lenient.includes(column),
    );
    const lines = [...new Map<string, unknown>(own)].map(
      ([column, value]) => `    ${yamlOf(column)}: ${yamlOf(value)}`,
    );
    return own.length > 0 && !dataset[name] ? [`  ${name}: # guessed`, ...lines] : [];
  });
  // Several files may each have a different number of lines above their header.
  const settled = guessed.filter(([key]) => !key.includes(".") && (key !== "skipRows" || paths.length === 1));
  return [
    "dataset:",
    ...Object.entries(given).flatMap(([key, value]) => (value === undefined ? [] : [`  ${key}: ${yamlOf(value)}`])),
    ...settled.map(
      ([key, value]) => `  ${key}: ${yamlOf(value)} # guessed${key === "label" ? ": the column to predict" : ""}`,
    ),
    ...(ignored.length > 0
      ? [
          `  ignore: ${yamlOf(ignored)}${ids.length > 0 ? ` # ${listSome(ids).replaceAll("\n", " ")}: guessed to be row IDs` : ""}`,
        ]
      : []),
    ...byColumn,
    ...(label === undefined ? [] : warnings.map((warning) => comment(warning, "  "))),
  ];
}

/** With fewer rows than this, a fifth of them is too few to test on. */
export const SMALL_TABLE = 5000;

export function starterSpec(spec: Spec, profile: Profile, folder: string): string {
  const { rows, columns, classes } = profile;
  const linear = classes ? "logistic-regression" : "linear-regression";
  const stratify = classes ? ", stratify: true" : "";
  const split = spec.dataset.name
    ? ["# By default, the data's own split, or else 80/20 at random.", "# split: { strategy: k-fold, folds: 5 }"]
    : rows < SMALL_TABLE
      ? [
          "# Each row is tested once, which a small table needs for a steady estimate.",
          `split: { strategy: k-fold, folds: ${Math.min(5, rows)}${stratify} }`,
        ]
      : [
          "# Or, for a steadier estimate: { strategy: k-fold, folds: 5 }",
          `split: { strategy: random, test: 0.2${stratify} }`,
        ];
  return [
    `# yaml-language-server: $schema=./${SCHEMA_FILE}`,
    comment(`${count(rows, "row")} × ${count(columns.length, "column")}: ${listSome(namesOf(columns), 20)}`),
    `edition: ${spec.edition ?? NEWEST_EDITION} # whatever is left open below gets what a practitioner would set`,
    `name: ${yamlOf(spec.name)}`,
    "seed: 1",
    ...(spec.edition === 1 ? ["defaults: strong"] : []),
    `task: ${classes ? "classification" : "regression"} # guessed${classes ? ` from ${count(classes.length, "value")}; for a measurement, use regression and linear-regression` : ""}`,
    "",
    ...datasetLines(spec, profile, folder),
    "",
    "# Rows to keep, for example:",
    `# filters: [{ column: ${yamlOf(columns[0].name)}, notMissing: true }]`,
    "",
    ...split,
    "",
    "# Steps are fitted on the training rows alone. Where a model needs it, missing cells are filled and text is",
    "# one-hot encoded by default. `mlrun list transforms` shows every step.",
    "# transforms:",
    "#   - { type: impute, strategy: median }",
    "#   - { type: outliers, strategy: clip }",
    "",
    "# The models to compare. `mlrun list models` shows them all, with their parameters.",
    "model:",
    `  - { type: ${linear} }`,
    "  - { type: random-forest }",
    "  - { type: gradient-boosted-trees }",
    "  # - { type: auto } # tries many models, and blends the best",
    "",
    "# Each value is a run. Under `tune: { grid: … }` the best is picked by cross-validation instead.",
    "# grid:",
    "#   random-forest.minInstancesPerNode: [1, 5]",
    "",
  ].join("\n");
}
