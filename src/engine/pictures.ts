/** Picks the images that the HTML report shows, so that it can be redrawn without the data. */

import { sampledRows } from "../compute/matrix.ts";
import { readRow } from "../compute/rows.ts";
import { rowsWhere } from "../evaluation/splits/trial.ts";
import { indices, spaced } from "../support/collections.ts";
import type { Plan } from "./plan/plan.ts";
import { FORMAT_VERSION, type Pictures } from "./store/results.ts";

const MAX_PIXELS = 64 * 64 * 3;
const [CLASSES, EACH, SHEET] = [20, 8, 36];

/** `tuples` are the predictions of the run with the given id. */
export function picturesOf(
  { loaded: { table }, runs, spec }: Plan,
  id: string,
  tuples: [unknown, unknown][],
): Pictures | undefined {
  const { image: shape, target } = table;
  const { matrix } = table.features;
  const run = runs.find(({ identity }) => identity.id === id);
  if (!shape || !target?.classes.length || !run || matrix.cols > MAX_PIXELS || spec.task !== "classification")
    return undefined;
  const imageOf = (row: number): string => {
    const cells = readRow(matrix, row);
    const [low, high] = matrix.type === "u8" ? [0, 255] : [Math.min(...cells), Math.max(...cells)];
    return Buffer.from(Uint8Array.from(cells, (cell) => Math.round((255 * (cell - low)) / (high - low)))).toString(
      "base64",
    );
  };
  const classes = target.classes.slice(0, CLASSES).map((name, place) => {
    const rows = rowsWhere(target.values.length, (row) => target.values[row] === place);
    return { name, images: Array.from(rows.subarray(0, EACH), imageOf) };
  });
  const { test } = run.trial.rows();
  const picks = test.length === tuples.length ? Array.from(sampledRows(test.length, SHEET)) : [];
  // A good model may make no mistake in 36 rows, and its mistakes are what people look for.
  const isWrong = (i: number): boolean => tuples[i][0] !== tuples[i][1];
  const unpicked = picks.length === SHEET ? indices(test.length).filter((i) => isWrong(i) && !picks.includes(i)) : [];
  const extra = spaced(unpicked, 6).slice(picks.filter(isWrong).length);
  const sheet = [...picks.filter(isWrong), ...extra, ...picks.filter((i) => !isWrong(i))]
    .slice(0, SHEET)
    .sort((a, b) => a - b);
  return {
    formatVersion: FORMAT_VERSION,
    shape,
    classes,
    run: id,
    sheet: sheet.map((i) => ({
      image: imageOf(test[i]),
      prediction: String(tuples[i][0]),
      gold: String(tuples[i][1]),
    })),
  };
}
