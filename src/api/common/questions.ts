/** Checks what is asked of a model beside its predictions. The flags give text, and programs numbers. */

import type { Questions } from "../../engine/stages/answers.ts";
import { InputError } from "../../support/errors.ts";
import { grouped, quote } from "../../support/words.ts";
import type { QuestionOptions } from "./options.ts";

/** Each is a column of the output. */
const MOST_REASONS = 1000;

function numberOf(given: unknown): number {
  return typeof given === "number" || (typeof given === "string" && given.trim() !== "") ? Number(given) : Number.NaN;
}

function levelOf(given: unknown, name: string): number {
  const level = numberOf(given);
  if (level > 0 && level < 1) return level;
  const percentage = numberOf(String(given).replace(/%$/, ""));
  const example = percentage > 1 && percentage < 100 ? Number((percentage / 100).toPrecision(12)) : 0.9;
  throw new InputError(`${name} is ${quote(given)}, but must be a share above 0 and below 1, such as ${example}.`);
}

function reasonCountOf(given: unknown, name: string): number {
  const reasons = numberOf(given);
  if (Number.isInteger(reasons) && reasons >= 1 && reasons <= MOST_REASONS) return reasons;
  throw new InputError(
    `${name} is ${quote(given)}, but must be a whole number from 1 to ${grouped(MOST_REASONS)}, such as 3.`,
  );
}

/** `dashes` go before an option's name in a message. */
export function questionsOf({ range, reasons, contributions }: QuestionOptions, dashes: "--" | ""): Questions {
  return {
    range: range === undefined ? undefined : levelOf(range, `${dashes}range`),
    reasons: reasons === undefined ? undefined : reasonCountOf(reasons, `${dashes}reasons`),
    contributions: Boolean(contributions),
  };
}
