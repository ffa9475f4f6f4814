// Generated tables for the benchmarks of sharded training: 28 measurements, and a class that no straight line separates.
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { WORK } from "../measure.js";

export const COLUMNS = 28;
const ROWS_AT_ONCE = 20_000;
/** A sign, a digit, a point, four decimals and a comma. */
const CELL_BYTES = 8;

/** Marsaglia's xorshift128. */
function uniforms(seed) {
  const state = Int32Array.of(seed + 1, 362436069, 521288629, 88675123);
  return () => {
    const t = state[0] ^ (state[0] << 11);
    state[0] = state[1];
    state[1] = state[2];
    state[2] = state[3];
    state[3] ^= (state[3] >>> 19) ^ t ^ (t >>> 8);
    return (state[3] >>> 0) / 2 ** 32;
  };
}

function logOdds(x) {
  let linear = 0;
  for (let c = 6; c < 20; c++) linear += (c % 2 ? 0.2 : -0.15) * x[c];
  return linear + 1.2 * x[0] - 0.8 * x[1] + 0.9 * x[2] * x[3] + (Math.abs(x[4]) - 0.8) + (x[5] > 0.5 ? 0.8 : -0.3);
}

function writeCell(bytes, start, value) {
  let at = start;
  const digits = Math.round(Math.abs(value) * 1e4);
  if (value < 0) bytes[at++] = 45;
  bytes[at++] = 48 + ((digits / 1e4) | 0);
  bytes[at++] = 46;
  bytes[at++] = 48 + (((digits / 1e3) | 0) % 10);
  bytes[at++] = 48 + (((digits / 100) | 0) % 10);
  bytes[at++] = 48 + (((digits / 10) | 0) % 10);
  bytes[at++] = 48 + (digits % 10);
  bytes[at++] = 44;
  return at;
}

/** The path of a CSV file of so many rows, which is written if it is not there. */
export function generatedRows(rows, seed = 0) {
  const path = join(WORK, `sharded-${rows}-${seed}.csv`);
  if (existsSync(path)) return path;
  mkdirSync(WORK, { recursive: true });
  const file = openSync(`${path}.partial`, "w");
  writeFileSync(file, `${Array.from({ length: COLUMNS }, (_, c) => `x${c}`).join(",")},label\n`);
  const uniform = uniforms(seed);
  const x = new Float64Array(COLUMNS);
  const bytes = new Uint8Array(ROWS_AT_ONCE * (COLUMNS * CELL_BYTES + 2));
  for (let done = 0; done < rows; done += ROWS_AT_ONCE) {
    let at = 0;
    for (let row = done; row < Math.min(rows, done + ROWS_AT_ONCE); row++) {
      for (let c = 0; c < COLUMNS; c++) {
        // Nearly normal, with a variance of 1.
        x[c] = 2 * (uniform() + uniform() + uniform() - 1.5);
        at = writeCell(bytes, at, x[c]);
      }
      bytes[at++] = uniform() < 1 / (1 + Math.exp(-logOdds(x))) ? 49 : 48;
      bytes[at++] = 10;
    }
    writeFileSync(file, bytes.subarray(0, at));
  }
  closeSync(file);
  renameSync(`${path}.partial`, path);
  return path;
}
