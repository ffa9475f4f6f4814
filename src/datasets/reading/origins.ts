/** Where in its file each row of a table came from. */

import { portable } from "../../compute/shared.ts";
import type { Batch } from "./batches.ts";

/** Four numbers for each stretch of rows on consecutive lines: its first row, its file (the last is -1), its line, and whether that is only a row's number. */
export type Origins = Float64Array;

export interface Origin {
  file: number;
  line: number;
  /** Set for a format that has no lines: `line` then counts its rows from 1. */
  counted: boolean;
}

/** A stretch is its first row, and the three fields of that row's origin. */
const STRETCH = 4;

export class OriginList {
  private readonly stretches: number[] = [];
  private rows = 0;
  private next = { file: 0, line: 0 };

  add({ file, rowsBefore, lineOf }: Batch, kept: Int32Array): void {
    const lineAt = (i: number): number => lineOf?.(kept[i]) ?? rowsBefore + kept[i] + 1;
    const { length } = kept;
    const unbroken = length > 0 && lineAt(length - 1) - lineAt(0) === length - 1;
    for (let i = 0; i < length; i += unbroken ? length : 1) {
      const line = lineAt(i);
      if (file !== this.next.file || line !== this.next.line)
        this.stretches.push(this.rows + i, file, line, Number(!lineOf));
      this.next = { file, line: line + (unbroken ? length : 1) };
    }
    this.rows += length;
  }

  /** `sampled` are the rows that stay, if not all do. */
  finish(sampled?: number[]): Origins {
    const all = portable(Float64Array, this.stretches);
    if (!sampled) return all;
    const each = sampled.map((row) => originOf(all, row));
    const stretches = each.flatMap(({ file, line, counted }, row) => [row, file, line, Number(counted)]);
    return portable(Float64Array, stretches);
  }
}

export function originOf(origins: Origins, row: number): Origin {
  let [low, high] = [0, origins.length / STRETCH];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (origins[STRETCH * middle] <= row) low = middle;
    else high = middle;
  }
  const [first, file, line, counted] = origins.subarray(STRETCH * low, STRETCH * (low + 1));
  return { file, line: line + row - first, counted: counted === 1 };
}
