/** The inputs of an exported model, and how they become the cells that its steps were fitted on. */

import { finiteOrMissing, lookUp, trimmed } from "../../algorithms/onnx/functions.ts";
import type { Graph, Value } from "../../algorithms/onnx/graph.ts";
import type { ValueInfo } from "../../algorithms/onnx/proto.ts";
import { ELEMENT } from "../../algorithms/onnx/proto.ts";
import { OnnxTable } from "../../algorithms/onnx/table.ts";
import { restored } from "../../compute/rewrite.ts";
import {
  MISSING_MARKS,
  narrowed,
  PLAIN_NUMBERS,
  SPREADSHEET_ERRORS,
  USUAL_MARKS,
} from "../../datasets/cells/cell-text.ts";
import type { Word } from "../../datasets/cells/word.ts";
import { isGapInText } from "../../datasets/reading/categories.ts";
import type { Companion } from "../../datasets/reading/column-plan.ts";
import { companionsOf } from "../../datasets/reading/column-plan.ts";
import type { InputSchema } from "../../datasets/reading/model-input.ts";
import { vocabularyOf } from "../../datasets/reading/spellings.ts";
import { numericMarksOf, readWords } from "../../datasets/reading/words.ts";
import { UNKNOWN_CATEGORY } from "../../datasets/table.ts";
import { asList, unique } from "../../support/collections.ts";
import { quote } from "../../support/words.ts";
import { columnsToFill, madeUpRow } from "../stages/fill-gaps.ts";
import type { ModelInput } from "../stages/model-inputs.ts";
import { inputsOfModel } from "../stages/model-inputs.ts";
import { unusedColumns } from "../stages/unused-columns.ts";
import type { SavedModel } from "../store/model.ts";

/** An entry of the file's metadata. */
export interface OnnxInput extends ModelInput {
  /** The column, if its name could not be that of the input. */
  column?: string;
  element: "double" | "string";
  expects: string;
  /** For text: what else counts as a missing cell. */
  missing?: string[];
  /** Set for an input that tells what the number in another cannot. */
  optional?: true;
}

export const OUTPUT_NAMES = { prediction: "prediction", scores: "scores" };
export const ROWS = "rows";

function inEveryCase(word: string): string[] {
  return [word, word.toLowerCase(), word.toUpperCase(), word.slice(0, 1).toUpperCase() + word.slice(1).toLowerCase()];
}

/** ONNX can only look a text up. So the reader is asked what it makes of each category, and of the other spellings that files have. */
function cellsOfSpellings(
  { names, levels, missing, cellRules: rules }: InputSchema,
  column: number,
): Map<string, number> {
  const known = vocabularyOf(levels[column]);
  const marks = missing === undefined ? undefined : asList(missing);
  const list = unique([
    "",
    ...levels[column].flatMap((level) => [
      level,
      narrowed(level),
      level.normalize("NFD"),
      `'${level}'`,
      level.replace(/^(-?\d+)(\.0)?$/, (_, whole, point) => (point ? whole : `${whole}.0`)),
    ]),
    ...[...USUAL_MARKS, ...MISSING_MARKS, "true", "false", "0", "1"].flatMap(inEveryCase),
    ...SPREADSHEET_ERRORS,
    ...(marks ?? []).map(String),
  ]);
  const [, ...words] = readWords({ list }, { numbers: PLAIN_NUMBERS, missing: marks, rules });
  const cellOf = (word: Word): number => {
    if (isGapInText({ name: names[column], known }, word)) return Number.NaN;
    return (rules.mergesSpellings ? known.placeOf(word.text) : known.exact.get(word.text)) ?? UNKNOWN_CATEGORY;
  };
  return new Map(
    list.map((text, i): [string, number] => [text, cellOf(words[i])]).filter(([, cell]) => cell !== UNKNOWN_CATEGORY),
  );
}

function expectation({ type, unit }: ModelInput): string {
  if (type === "text")
    return "A category; spaces around it do not count. Any other text is a category that training never saw. An empty text is a missing cell.";
  if (type === "free-text") return "Any text. The model does not read it.";
  const meaning = type === "date" ? "Seconds since 1970-01-01 in UTC" : unit ? `A number, in ${unit}` : "A number";
  return `${meaning}. NaN is a missing cell.`;
}

/** @internal */
export class OnnxInputs {
  readonly described: OnnxInput[] = [];
  private readonly cells = new Map<string, Value>();

  constructor(
    private readonly graph: Graph,
    private readonly saved: SavedModel,
  ) {}

  private declare(input: OnnxInput): Value {
    const isTaken = (name: string): boolean =>
      name === "" ||
      Object.values(OUTPUT_NAMES).includes(name) ||
      (name !== input.name && this.saved.schema.names.includes(name));
    let { name } = input;
    while (isTaken(name)) name += "_input";
    this.described.push(name === input.name ? input : { ...input, name, column: input.name });
    return name;
  }

  private numbersOf(name: Value): Value {
    const { graph } = this;
    const { missing, cellRules: rules } = this.saved.schema;
    const marks = [...numericMarksOf({ missing: asList(missing), numbers: PLAIN_NUMBERS, rules })];
    return marks.reduce(
      (cells, mark) => graph.where(graph.op("Equal", [cells, mark]), Number.NaN, cells),
      finiteOrMissing(graph, name),
    );
  }

  private addColumn(input: ModelInput): void {
    const { graph } = this;
    const { schema } = this.saved;
    const expects = expectation(input);
    if (input.type === "free-text") this.declare({ ...input, element: "string", expects });
    else if (input.type !== "text")
      this.cells.set(input.name, this.numbersOf(this.declare({ ...input, element: "double", expects })));
    else {
      const spellings = cellsOfSpellings(schema, schema.names.indexOf(input.name));
      const missing = [...spellings].flatMap(([text, cell]) => (Number.isNaN(cell) ? [text] : []));
      const name = this.declare({ ...input, element: "string", expects, missing });
      this.cells.set(input.name, lookUp(graph, trimmed(graph, name), spellings, UNKNOWN_CATEGORY));
    }
  }

  /** An input with a constant of the same name may be left out. */
  private addCompanion({ name, of, mark }: Companion, shape: Value): void {
    const { graph } = this;
    const expects =
      mark === undefined
        ? `The local time of ${quote(of)}, as seconds since 1970-01-01. Without it, the local time is taken to be UTC.`
        : `1 where ${quote(of)} says ${quote(mark)}, and so is no plain number; else 0. Without it, no row is taken to say so.`;
    const own = this.declare({
      name,
      type: mark === undefined ? "date" : "number",
      element: "double",
      expects,
      optional: true,
    });
    graph.constant(Float64Array.of(Number.NaN), [1, 1], own);
    const usual = mark === undefined ? (this.cells.get(of) ?? Number.NaN) : 0;
    this.cells.set(name, graph.op("Expand", [graph.where(graph.isMissing(own), usual, own), shape]));
  }

  /** Declares the inputs, and gives the table that the first step gets. */
  table(): OnnxTable {
    const { graph, saved } = this;
    const { schema, inputs } = saved;
    for (const input of inputsOfModel(saved)) this.addColumn(input);
    const shape = graph.op("Shape", [this.described[0].name]);
    const unused = unusedColumns(saved);
    for (const companion of (schema.plans ?? []).flatMap(companionsOf))
      if (schema.names.includes(companion.name) && !unused.has(companion.name)) this.addCompanion(companion, shape);
    const absent = graph.op("Expand", [Number.NaN, shape]);
    const toFill = columnsToFill(saved);
    const stored = schema.names.map((name, c) => {
      const cells = this.cells.get(name) ?? absent;
      return inputs && toFill.has(c) ? graph.where(graph.isMissing(cells), inputs.fills[c], cells) : cells;
    });
    const row = madeUpRow(schema, new Float64Array(stored.length));
    return new OnnxTable(graph, stored, { ...row, matrix: restored(row.matrix, schema.sparse) }, shape);
  }

  declarations(): ValueInfo[] {
    return this.described.map(({ name, element, expects, optional }) => ({
      name,
      element: ELEMENT[element],
      dims: [optional ? `${ROWS} or 1` : ROWS, 1],
      description: expects,
    }));
  }
}
