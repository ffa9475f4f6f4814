/** Builds the spec that `mlrun grid` runs. */

import * as z from "zod";
import { ENSEMBLE } from "../algorithms/ensembles/members.ts";
import { allModels } from "../algorithms/registry.ts";
import { CATALOGUE } from "../datasets/catalogue/entries.ts";
import { asList } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { stemOf } from "../support/files.ts";
import { meantFlag } from "../support/likely-guesses.ts";
import { closest, suggest } from "../support/words.ts";
import { Draft } from "./draft.ts";
import { FOREIGN_NAMES } from "./foreign-names.ts";
import { applyIgnore, flagValue, flagValues } from "./overrides.ts";
import { PLUGIN_HINT } from "./problems.ts";

export interface GridFlags {
  data: string;
  test?: string;
  label?: string;
  task?: string;
  defaults?: string;
  ignore?: string;
  pcad?: string;
  knnd?: string;
  trainSize?: string;
  standardize?: boolean;
}

function flagOf(param: string): string {
  return `--${param.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Separates the model's name from `--name value` and `--name=value` pairs. */
function readWords(words: string[]): { plain: string[]; pairs: [string, string | undefined][] } {
  const plain: string[] = [];
  const pairs: [string, string | undefined][] = [];
  for (let i = 0; i < words.length; i++) {
    const [, flag, value] = /^(--?[a-z][^=]*)(?:=(.*))?$/is.exec(words[i]) ?? [];
    if (flag === undefined) plain.push(words[i]);
    else pairs.push([flag, value ?? (words[i + 1]?.startsWith("--") ? undefined : words[++i])]);
  }
  return { plain, pairs };
}

/** Commas part the points of a grid, so the numbers of a parameter that is itself a list are joined by x, as in 64x32. */
function pointsOf(values: string, param: z.core.$ZodType): unknown[] {
  const schema = param instanceof z.ZodDefault || param instanceof z.ZodOptional ? param.unwrap() : param;
  if (!(schema instanceof z.ZodArray)) return asList(flagValues(values));
  return values.split(",").map((point) => point.split(/(?<=\d)x(?=\d)/i).map(flagValue));
}

function unknownFlag(flag: string, type: string, params: string[], shared: string[]): string {
  const foreign = Object.entries(FOREIGN_NAMES).find(([name]) => name === flag.replace(/^-+/, "").replaceAll("-", "_"));
  const ours = foreign?.[1].map(flagOf).find((candidate) => [...params.map(flagOf), ...shared].includes(candidate));
  const match = ours ?? meantFlag(flag, shared) ?? closest(flag, [...params.map(flagOf), ...shared]);
  const hint = match
    ? `Did you mean ${match}?`
    : params.length > 0
      ? suggest(flag, params.map(flagOf))
      : "That model has no parameters.";
  return `${flag} is not a flag of grid ${type}. ${hint}`;
}

export function gridDraft(words: string[], flags: GridFlags, sharedFlags: string[]): Draft {
  const { plain, pairs } = readWords(words);
  const [type = "", ...extra] = plain;
  const model = allModels().find((candidate) => candidate.type === type);
  if (!model) {
    const types = allModels().map((known) => known.type);
    throw new InputError(
      `${type ? `${type} is not a model.` : "grid needs a model."} ${suggest(type, types)} ${PLUGIN_HINT}`,
    );
  }
  const params = Object.keys(model.params.shape);
  const inCatalogue = Object.hasOwn(CATALOGUE, flags.data) && flags.test === undefined;
  const name = `${stemOf(flags.data)}-${type}`;
  const draft = Draft.ofFlags(type, name);
  draft.set(["dataset", inCatalogue ? "name" : flags.test === undefined ? "path" : "train"], flags.data, "--data");
  if (flags.test !== undefined) draft.set(["dataset", "test"], flags.test, "--test");
  if (flags.label !== undefined) draft.set(["dataset", "label"], flags.label, "--label");
  draft.attribute(["dataset", "label"], "--label");
  if (flags.task !== undefined) draft.set(["task"], flagValue(flags.task), "--task");
  if (flags.defaults !== undefined) draft.set(["defaults"], flags.defaults, "--defaults");
  applyIgnore(draft, flags.ignore);
  const transforms: { type: string }[] = [];
  const addStep = (step: string, param: string, values: unknown[], flag: string): void => {
    draft.set(["transforms", transforms.push({ type: step }) - 1], { type: step }, flag);
    draft.set(["grid", `${step}.${param}`], values, flag);
  };
  if (flags.trainSize !== undefined) {
    const sizes = asList(flagValues(flags.trainSize));
    addStep("train-size", sizes.some((size) => Number(size) > 1) ? "rows" : "fraction", sizes, "--train-size");
  }
  if (flags.standardize)
    draft.set(["transforms", transforms.push({ type: "standardize" }) - 1], { type: "standardize" }, "--standardize");
  if (flags.pcad !== undefined) addStep("pca", "k", asList(flagValues(flags.pcad)), "--pcad");
  for (const param of params) draft.attribute(["model", param], flagOf(param));

  const faults = extra.map((word) => `"${word}" belongs to no flag. Write a list without spaces, as in 6,10.`);
  if (flags.knnd !== undefined) pairs.unshift(["--knnd", flags.knnd]);
  for (const [flag, values] of pairs) {
    const param =
      flag === "--knnd" && type === "knn"
        ? "k"
        : params.find((candidate) => flagOf(candidate) === flagOf(flag.replace(/^--/, "")));
    if (!param && model.open && values !== undefined)
      draft.set(["grid", `${type}.${flag.replace(/^-+/, "").replaceAll("-", "_")}`], asList(flagValues(values)), flag);
    else if (!param) {
      const others = sharedFlags.filter((known) => known !== flag);
      faults.push(unknownFlag(flag, type, params, others));
    } else if (values === undefined) faults.push(`${flag} needs a value, or a list of them with commas between.`);
    else if (type === ENSEMBLE) faults.push("An ensemble needs a spec that lists its members.");
    else if (model.open && param === "class") draft.set(["model", param], values, flag);
    else draft.set(["grid", `${type}.${param}`], pointsOf(values, model.params.shape[param]), flag);
  }
  if (faults.length > 0) throw new InputError(faults);
  return draft;
}
