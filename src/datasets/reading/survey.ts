/** Goes through all of a dataset's rows, and settles which are data and what each column holds. */

import { FileError, placeIn } from "../../support/errors.ts";
import { type NumberFormat, PLAIN_NUMBERS } from "../cells/cell-text.ts";
import { KINDS, kindOf } from "../cells/kinds.ts";
import type { ReadContext } from "../formats/source.ts";
import { addCells, addCensus, type Census, emptyCensus } from "./census.ts";
import { type ColumnPlan, type Described, frequentStrays, needsLocalTime, settingOf } from "./column-plan.ts";
import type { FileBatch } from "./dataset.ts";
import { rowsToLeaveOut } from "./left-out.ts";
import type { DatasetOptions, Settled } from "./options.ts";
import { openRoles, type ReadRequest } from "./roles.ts";
import { addedRowSurveys, type RowSurvey, RowSurveyor } from "./row-survey.ts";
import type { TypedColumn } from "./typed-column.ts";
import { isCoded, type Leaning, leadingKind, type Verdict, verdictOf } from "./verdict.ts";
import { clearMarkedNumbers, numericMarksOf } from "./words.ts";

interface ColumnSurvey extends Described, Leaning, Pick<TypedColumn, "type" | "declared"> {
  census: Census;
  /** The verdict on its first chunk. */
  opening?: Verdict;
  numberFormat: NumberFormat;
}

/** It holds only data, so that Spark's tasks can each make one of their piece. */
export interface Survey {
  columns: ColumnSurvey[];
  /** One for each file. */
  rows: RowSurvey[];
}

function surveyOfColumn(column: TypedColumn): ColumnSurvey {
  const { name, type, declared, dateFormat, measured, loose, categorical, mayMeasure, named } = column;
  const leaning = { measured, loose, categorical, mayMeasure, named };
  return {
    name,
    type,
    declared,
    dateFormat,
    ...leaning,
    guessed: !type,
    census: emptyCensus(),
    numberFormat: PLAIN_NUMBERS,
  };
}

function countCells({ chunk, cells, inFile, typing, place }: FileBatch, surveys: Map<TypedColumn, ColumnSurvey>): void {
  if (chunk.blocks[0].sparse) return;
  const marks = numericMarksOf(typing);
  const values = marks.size > 0 ? Float64Array.from(cells.values) : cells.values;
  for (const [c, column] of inFile.slice(0, cells.step).entries()) {
    if (!column || column.levels || column.type === "text") continue;
    const survey = surveys.get(column) ?? surveyOfColumn(column);
    surveys.set(column, survey);
    const own = { values, at: cells.at, words: cells.words, step: cells.step, first: place.borrowed * cells.step + c };
    clearMarkedNumbers(own, marks);
    const { type } = column;
    addCells(survey.census, own, place, () => (type && type !== "number" ? [type] : undefined));
    survey.loose ||= typing.looseText;
    survey.numberFormat = typing.numbers;
    survey.opening ??= verdictOf(survey.census, { ...survey, named: true });
  }
}

export async function surveyDataset(request: ReadRequest, context: ReadContext): Promise<Survey> {
  const { dataset, selection, features, group } = await openRoles(request, context);
  const columns = new Map<TypedColumn, ColumnSurvey>();
  const surveyors: RowSurveyor[] = [];
  for await (const raw of dataset.rawBatches(selection.unusedColumns(features(), [group]), request)) {
    const surveysRows = raw.mayBeOdd && !request.options.leftOut;
    if (surveysRows && raw.rowsBefore === 0) surveyors.push(new RowSurveyor(raw));
    if (surveysRows) surveyors.at(-1)?.add(raw);
    countCells(raw, columns);
  }
  return { columns: [...columns.values()], rows: surveyors.map((surveyor) => surveyor.finish()) };
}

/** Adds the survey of the piece that follows. It goes on with the last file unless it `opensFile`. */
export function addSurvey(survey: Survey, later: Survey, opensFile: boolean): void {
  for (const column of later.columns) {
    const known = survey.columns.find(({ name }) => name === column.name);
    if (known) addCensus(known.census, column.census);
    else survey.columns.push(column);
    if (known) known.opening ??= column.opening;
  }
  const open = opensFile || later.rows.length === 0 ? undefined : survey.rows.pop();
  survey.rows.push(...(open ? [addedRowSurveys(open, later.rows[0])] : later.rows));
}

/** Undefined for a column of digits alone, whose first rows tell numbers from codes. */
function typeOf(column: ColumnSurvey): Verdict | undefined {
  const { census, type, declared, opening } = column;
  if (type && type !== "number") return type;
  if (census.wordCount === 0) return !type && opening === "number" && isCoded(census, column) ? "text" : undefined;
  if (!type) return verdictOf(census, column, opening);
  // Numbers in disguise are numbers.
  return (declared && leadingKind(census, { categorical: true })) || type;
}

function plansOf(columns: ColumnSurvey[], { forgiving, edition }: DatasetOptions, warnings: string[]): ColumnPlan[] {
  const typed = columns.map((column) => ({
    column,
    type: typeOf(column),
    setting: settingOf(column, column.census, column.numberFormat),
  }));
  const sureStyles = typed.map(({ column, type, setting }) => {
    const kind = kindOf(type);
    const evidence = kind && column.census.evidence[kind.type];
    return evidence && !kind.doubtOf?.(evidence, setting) ? kind.styleOf(evidence, setting) : undefined;
  });
  return typed.flatMap(({ column: { name, census, declared }, type, setting: own }): ColumnPlan[] => {
    if (!type) return [];
    if (type === "text") return [{ name, type, mixed: census.numbers.count > 0 }];
    const [kind, evidence] = [KINDS[type], census.evidence[type]];
    const setting = { ...own, others: typed.flatMap((other, i) => (other.type === type ? (sureStyles[i] ?? []) : [])) };
    const doubt = kind.doubtOf?.(evidence, setting);
    if (doubt && !doubt.harmless && !forgiving) throw new FileError(doubt.file, doubt.fault, doubt.line);
    if (doubt) warnings.push(`${placeIn(doubt.file, doubt.line)}  ${doubt.fault}`);
    const style = kind.styleOf(evidence, setting);
    const localTime = needsLocalTime(kind, style, edition);
    return [{ name, type, style, marks: frequentStrays(census, kind, style), localTime, strict: declared }];
  });
}

/** `surveyWith` goes through all the rows, wherever they are, with some options added. */
export async function settleDataset(
  options: DatasetOptions,
  surveyWith: (added: DatasetOptions) => Promise<Survey>,
): Promise<Settled> {
  const first = await surveyWith({});
  const verdicts = first.rows.map(rowsToLeaveOut);
  const warnings = verdicts.flatMap((verdict) => verdict.warnings);
  const found = {
    rows: verdicts.flatMap(({ leftOut }) => leftOut.rows),
    stretches: verdicts.flatMap(({ leftOut }) => leftOut.stretches),
  };
  const leftOut = warnings.length > 0 ? found : undefined;
  // Rows that are not data have no say in what a column holds.
  const { columns } = leftOut ? await surveyWith({ leftOut }) : first;
  return { plans: plansOf(columns, options, warnings), leftOut, warnings };
}
