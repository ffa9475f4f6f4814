/**
 * What a net's inputs are. Each numeric column has one: its value less the median, over the range between the quartiles, and
 * softly clipped. A column may also have *points*, each with an input: its categories, or the knots of a broken line
 * (Gorishniy and others, 2022), and a last point for a missing cell.
 */

/** Column c is input c. Point p is the input `columns + p`. After them all comes the bias, whose input is always 1. */
export interface Inputs {
  centres: Float64Array;
  /** 0 for a column that is not to be taken as a number. */
  factors: Float64Array;
  /** 1 for a column of categories. */
  isText: Uint8Array;
  /** A column's points start here, and end where the next column's start. They ascend, but for a last NaN. */
  firstPoints: Int32Array;
  points: Float64Array;
}

export function inputCount({ centres, points }: Inputs): number {
  return centres.length + points.length;
}

/** The column of each input. The bias has the one after the last. */
export function columnsOfInputs(inputs: Inputs): Int32Array {
  const { centres, firstPoints } = inputs;
  const cols = centres.length;
  const columns = new Int32Array(inputCount(inputs) + 1).fill(cols);
  for (let c = 0; c < cols; c++) {
    columns[c] = c;
    columns.fill(c, cols + firstPoints[c], cols + firstPoints[c + 1]);
  }
  return columns;
}

export function areSoundInputs({ centres, factors, isText, firstPoints, points }: Inputs): boolean {
  const cols = centres.length;
  return (
    [factors.length, isText.length, firstPoints.length - 1].every((length) => length === cols) &&
    firstPoints instanceof Int32Array &&
    firstPoints.every((first, c) => first >= (firstPoints[c - 1] ?? 0) && first <= points.length)
  );
}
