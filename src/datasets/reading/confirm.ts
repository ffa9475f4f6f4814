/**
 * A clean table is read once, by what its first rows show. At the first thing that does not fit, that reading is given up:
 * all the rows are surveyed, and then read by what they have settled.
 */

import { isWindowsText } from "../files/text.ts";
import type { Oddity } from "../formats/oddities.ts";
import { type ReadContext, type ReadRemarks, readContext } from "../formats/source.ts";
import type { ColumnPlan } from "./column-plan.ts";
import { oddityText } from "./oddity-text.ts";
import type { DatasetOptions, Settled } from "./options.ts";
import type { ReadRequest } from "./roles.ts";
import { settleDataset, surveyDataset } from "./survey.ts";
import { CodeError, UnsettledError } from "./typed-column.ts";
import { type Rows, readDataset } from "./whole-table.ts";

export interface Confirmed extends ReadRemarks, Pick<ReadContext, "oddities"> {
  /** The options that any later reading needs, to read the rows alike. */
  settled: DatasetOptions;
  /** The columns in which some cells do not fit. */
  untidy: string[];
  /** Whether any row was left out for not being data. */
  hasOddRows: boolean;
}

export type ConfirmedRows = Confirmed & Omit<Rows, "plans">;

export function withTextColumn({ plans, ...rest }: Settled, name: string): Settled {
  const plan: ColumnPlan = { name, type: "text", mixed: true };
  return { ...rest, plans: [...plans.filter((other) => other.name !== name), plan] };
}

/** What is known once all the rows have been read by what was settled. */
export function confirmedBy(
  { plans, leftOut, warnings = [] }: Partial<Settled>,
  oddities: Oddity[],
  context: ReadContext & ReadRemarks,
): Confirmed {
  return {
    settled: { plans, leftOut },
    hasOddRows: leftOut !== undefined || oddities.some(({ fault }) => fault === "header row"),
    untidy: oddities.flatMap(({ column }) => column ?? []),
    guesses: context.guesses,
    warnings: [...warnings, ...oddities.map(oddityText), ...context.warnings],
    oddities: context.oddities,
  };
}

/** Each reading has remarks of its own, so that one which is given up leaves none. `outer` counts the bytes and the formats. */
export function readConfirmed(request: ReadRequest, outer: ReadContext): Promise<ConfirmedRows> {
  return readConfirmedBy(readDataset, request, outer);
}

/** The same, where `read` decides what becomes of the rows. */
export async function readConfirmedBy<Read extends Pick<Rows, "plans">>(
  read: (request: ReadRequest, context: ReadContext) => Promise<Read>,
  request: ReadRequest,
  outer: ReadContext,
): Promise<Confirmed & Omit<Read, "plans">> {
  const { files, surveyed } = request;
  const attempt = (): ReadContext & ReadRemarks => ({
    ...readContext(outer.parallel),
    io: outer.io,
    formats: outer.formats,
  });
  let settled = surveyed?.settled;
  let { encoding } = request.options;
  const optionsWith = (added: DatasetOptions): DatasetOptions => ({ ...request.options, encoding, ...added });
  const survey = (): Promise<Settled> =>
    settleDataset(request.options, (added) => surveyDataset({ ...request, options: optionsWith(added) }, attempt()));
  for (;;) {
    const context = attempt();
    const options = optionsWith({ plans: settled?.plans, leftOut: settled?.leftOut, provisional: !settled });
    try {
      const { plans, ...rows } = await read({ ...request, options }, context);
      if (!encoding && files.length === 1 && context.mixedFiles.size > 0 && (await isWindowsText(files[0].path))) {
        [encoding, settled] = ["windows-1252", undefined];
        continue;
      }
      if (encoding !== request.options.encoding) context.guess("encoding", encoding);
      const own = context.oddities.take();
      const confirmed = confirmedBy({ ...settled, plans }, surveyed?.oddities ?? own, context);
      if (encoding !== request.options.encoding) confirmed.settled.encoding = encoding;
      return { ...rows, ...confirmed };
    } catch (error) {
      if (error instanceof CodeError) settled = withTextColumn(settled ?? (await survey()), error.column);
      else if (error instanceof UnsettledError) settled = await survey();
      else throw error;
    }
  }
}
