/** Cuts a JSON file into the text of its rows. */

import { FileError } from "../../../support/errors.ts";
import { LIMITS } from "../../../support/limits.ts";
import { byteSize, quote } from "../../../support/words.ts";
import { piecesOf, readSome } from "../../files/bytes.ts";
import { wholeCharacters } from "../../files/mixed-encoding.ts";
import { asUtf8, type FileContext, openText, textLines } from "../../files/text.ts";
import type { ReadOptions } from "../source.ts";

export interface RowText {
  text: string;
  line: number;
}

async function* lineRows(file: string, options: ReadOptions, context: FileContext): AsyncGenerator<RowText[]> {
  let line = 0;
  for await (const lines of textLines(file, options, context))
    yield lines
      .map((text) => ({ text, line: ++line }))
      .filter((row) => row.text.trim() !== "" && row.line > (options.skipRows ?? 0));
}

/** The items of one array, however they are spread over lines. Only one item at a time need fit in memory. */
async function* arrayRows(file: string, options: ReadOptions, context: FileContext): AsyncGenerator<RowText[]> {
  let [depth, line, quoted, escaped, closed] = [0, 1, false, false, false];
  let item = { text: "", line };
  for await (const piece of wholeCharacters(piecesOf(await openText(file, options, context)))) {
    const rows: RowText[] = [];
    const text = Buffer.from(await asUtf8(piece, file, options, context)).toString();
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (character === "\n") line++;
      if (quoted) [quoted, escaped] = [escaped || character !== '"', !escaped && character === "\\"];
      else if (depth < 2 && !/[\s,]/.test(character) && (closed || !(depth === 0 ? "[" : "{]").includes(character))) {
        const fault = `has ${quote(character)} where a row belongs. The file must be one array of objects.`;
        throw new FileError(file, fault, line);
      } else if (character === '"') quoted = true;
      else if (character === "{" || character === "[") {
        if (++depth === 2) [item, from] = [{ text: "", line }, at];
      } else if (character === "}" || character === "]") {
        if (--depth === 1) rows.push({ text: item.text + text.slice(from, at + 1), line: item.line });
        closed = depth === 0;
      }
    }
    if (depth >= 2) item.text += text.slice(from);
    if (item.text.length > LIMITS.lineBytes)
      throw new FileError(file, `has a row of over ${byteSize(LIMITS.lineBytes)}. Is it a table?`, item.line);
    yield rows;
  }
  if (!closed) throw new FileError(file, "opens an array and never closes it. The file may be truncated.", line);
}

export async function* rowTexts(file: string, options: ReadOptions, context: FileContext): AsyncGenerator<RowText[]> {
  const reader = await openText(file, options, { ...context, io: { bytesRead: 0 } });
  const head = (await readSome(reader, 4096)).toString();
  reader.close();
  yield* (/^\s*\[\s*[{\]]/.test(head) ? arrayRows : lineRows)(file, options, context);
}
