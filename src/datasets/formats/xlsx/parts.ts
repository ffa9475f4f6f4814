/** What a workbook's XML says that read-excel-file does not pass on. The element names are those of ECMA-376. */

import { remembered } from "../../../support/collections.ts";
import { FileError, shownPath } from "../../../support/errors.ts";
import { requireMemory } from "../../../support/limits.ts";
import { isSpreadsheetError } from "../../cells/cell-text.ts";
import { Zip } from "../../files/zip.ts";

export interface Place {
  row: number;
  column: number;
}

export interface Region {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

export interface SheetNotes {
  merged: Region[];
  /** Numbers that are shown as percentages. */
  percents: Place[];
  errors: (Place & { value: string })[];
  /** Formulas that have never been calculated. */
  unsaved: Place[];
}

export interface SheetPart {
  /** Among all the sheets, charts included. */
  position: number;
  hidden: boolean;
  notes(): SheetNotes;
}

interface Element {
  attributes: string;
  content?: string;
}

/** The elements of one name, which must not nest. */
function* elements(xml: string, name: string): Generator<Element> {
  const opening = new RegExp(String.raw`<((?:\w+:)?${name})(\s(?:[^>"']|"[^"]*"|'[^']*')*?)?(/?)>`, "g");
  for (let found = opening.exec(xml); found; found = opening.exec(xml)) {
    const end = found[3] ? opening.lastIndex : xml.indexOf(`</${found[1]}>`, opening.lastIndex);
    if (end < 0) return;
    yield { attributes: found[2] ?? "", content: xml.slice(opening.lastIndex, end) };
  }
}

const attributePattern = remembered(
  (name: string) => new RegExp(String.raw`\s(?:\w+:)?${name}=(?:"([^"]*)"|'([^']*)')`),
);

function attribute({ attributes }: Element, name: string): string | undefined {
  const found = attributePattern(name).exec(attributes);
  return found?.[1] ?? found?.[2];
}

function placeOf(address: string): Place {
  const [, letters = "", digits = ""] = /^\$?([A-Z]+)\$?(\d+)$/.exec(address) ?? [];
  return {
    row: Number(digits) - 1,
    column: [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0) - 1,
  };
}

/** The positions of the cell styles that show a number as a percentage. Formats 9 and 10 are built in. */
function percentStyles(styles: string): Set<number> {
  const formats = new Set<string | undefined>(["9", "10"]);
  for (const format of elements(styles, "numFmt"))
    if (
      attribute(format, "formatCode")
        ?.replace(/&quot;.*?&quot;|".*?"|[\\_*]./g, "")
        .includes("%")
    )
      formats.add(attribute(format, "numFmtId"));
  const [list] = elements(styles, "cellXfs");
  return new Set(
    [...elements(list?.content ?? "", "xf")].flatMap((style, i) =>
      formats.has(attribute(style, "numFmtId")) ? [i] : [],
    ),
  );
}

/** `uncalculated` says that the workbook asks to be calculated when it is opened. Its writer then stores 0 for every formula. */
function notesOf(xml: string, percent: Set<number>, uncalculated: boolean): SheetNotes {
  const merged = [...elements(xml, "mergeCell")].map((region) => {
    const [first, last = first] = (attribute(region, "ref") ?? "").split(":").map(placeOf);
    return { top: first.row, bottom: last.row, left: first.column, right: last.column };
  });
  const notes: SheetNotes = { merged, percents: [], errors: [], unsaved: [] };
  if (percent.size === 0 && !/<(\w+:)?f[\s>/]|\st=["']e["']/.test(xml)) return notes;
  const formulas: (Place & { value?: string })[] = [];
  let row = -1;
  for (const line of elements(xml, "row")) {
    row = Number(attribute(line, "r") ?? row + 2) - 1;
    let column = -1;
    for (const cell of elements(line.content ?? "", "c")) {
      const [address, type, content = ""] = [attribute(cell, "r"), attribute(cell, "t"), cell.content];
      column = address ? placeOf(address).column : column + 1;
      const value = /<(?:\w+:)?v>([^<]+)/.exec(content)?.[1];
      if (type === "e" && value) notes.errors.push({ row, column, value: isSpreadsheetError(value) ? value : "#N/A" });
      else if (percent.has(Number(attribute(cell, "s") ?? 0))) notes.percents.push({ row, column });
      // A formula whose result is empty text is stored with an empty value.
      const emptyText = type === "str" && /<(\w+:)?v[\s>/]/.test(content);
      if (/<(\w+:)?f[\s>/]/.test(content)) formulas.push({ row, column, value: emptyText ? (value ?? "") : value });
    }
  }
  const allZero = uncalculated && formulas.every(({ value }) => value === "0");
  return { ...notes, unsaved: formulas.filter(({ value }) => allZero || value === undefined) };
}

/** The sheets that hold cells, in order. */
export async function worksheetParts(bytes: Buffer, file: string): Promise<SheetPart[]> {
  const zip = await Zip.open(bytes, file);
  requireMemory(4 * zip.unpackedBytes, `Unpacking ${shownPath(file)}`, "Save the data as CSV.");
  const textOf = async (name: string): Promise<string> =>
    zip.names.includes(name) ? (await zip.read(name)).toString() : "";
  const workbook = await textOf("xl/workbook.xml");
  if (workbook === "") throw new FileError(file, "cannot be read as a workbook. Save it again as .xlsx, or as CSV.");
  const links = [...elements(await textOf("xl/_rels/workbook.xml.rels"), "Relationship")];
  const targetOf = (kind: string, id?: string): string | undefined => {
    const link = links.find(
      (each) =>
        attribute(each, "Type")?.endsWith(`/${kind}`) && (id ?? attribute(each, "Id")) === attribute(each, "Id"),
    );
    const target = link && attribute(link, "Target");
    return target?.startsWith("/") ? target.slice(1) : target && `xl/${target}`;
  };
  const percent = percentStyles(await textOf(targetOf("styles") ?? "xl/styles.xml"));
  const uncalculated = /fullCalcOnLoad=["'](1|true)/.test(workbook);
  const parts: SheetPart[] = [];
  for (const [position, sheet] of [...elements(workbook, "sheet")].entries()) {
    const target = targetOf("worksheet", attribute(sheet, "id") ?? "");
    if (target === undefined) continue;
    const xml = await textOf(target);
    parts.push({
      position,
      hidden: /hidden/i.test(attribute(sheet, "state") ?? ""),
      notes: () => notesOf(xml, percent, uncalculated),
    });
  }
  return parts;
}
