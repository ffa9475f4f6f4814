/** Results go to stdout; progress, notes and errors to stderr. */

import { isClosedPipe } from "../../support/file-system.ts";
import { printableLines, wrap } from "../../support/words.ts";

export const EXIT = { done: 0, failed: 1, badInput: 2, interrupted: 130 } as const;

/** A reader that has closed its end, as `head` does, has seen enough; the work goes on, and its files are written. */
export function tolerateClosedPipes(): void {
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error) => {
    if (isClosedPipe(error)) return;
    process.stderr.write(`Cannot write to standard output: ${error.message}\n`);
    process.exitCode = EXIT.failed;
  });
}

export function terminalWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Number(process.env.COLUMNS) || 100;
}

export function print(text: string): void {
  process.stdout.write(text.endsWith("\n") ? text : `${text}\n`);
}

/** A terminal would break a long line inside a word. */
export function printText(text: string): void {
  const width = terminalWidth();
  const lines = text
    .split("\n")
    .map((line) => (line.length > width ? wrap(line, width, "  ") : line))
    .join("\n");
  print(lines);
}

export function printJson(value: unknown): void {
  print(printableLines(JSON.stringify(value, null, 2)));
}

export function complain(message: string): void {
  const { isTTY, columns } = process.stderr;
  // A terminal would break a long line inside a word. Logs keep one line to a message.
  const lines = printableLines(message)
    .split("\n")
    .map((line) => (isTTY && columns > 0 && line.length > columns ? wrap(line, columns, "  ") : line));
  process.stderr.write(`${lines.join("\n")}\n`);
}
