/**
 * A window of a matrix's rows in scratch memory, and the products that can be taken with it. There is one
 * implementation for each form of storage. All arrays are row-major, and those returned are reused by the next call.
 */
export interface Tile {
  /** The most rows that one `load` may bring in. */
  readonly capacity: number;
  load(from: number, to: number): void;
  /**
   * Prepares `outputs × cols` weights. The result multiplies the loaded rows by them, giving `rows × outputs`.
   * `coarse` allows weights to be rounded to 30 bits, which is enough for a float32 result.
   */
  multiplier(weights: Float64Array, outputs: number, coarse?: boolean): () => Float64Array;
  /** Sums the loaded rows, weighted by `rows × outputs` factors in scratch memory, into `outputs × cols` totals. */
  accumulator(outputs: number): Accumulator<Float64Array>;
  /** Sums the outer products of the loaded rows, in the layout that `gramLayout` describes. */
  gram(): Accumulator<void>;
}

export interface Accumulator<Input> {
  add(input: Input): void;
  /** Returns the totals and starts again from zero. */
  drain(): Float64Array;
}

/** Where cell (row, col) of a Gram matrix's lower triangle is kept. */
export interface GramLayout {
  length: number;
  at(row: number, col: number): number;
}

/** An accumulator whose totals need no unpacking. They are cleared when next used, so draining copies nothing. */
export function accumulateInto<Input>(totals: Float64Array, add: (input: Input) => void): Accumulator<Input> {
  let stale = true;
  const clear = (): void => {
    if (stale) totals.fill(0);
    stale = false;
  };
  return {
    add(input) {
      clear();
      add(input);
    },
    drain() {
      clear();
      stale = true;
      return totals;
    },
  };
}

/** An accumulator whose rows are `stride` long, with the padding taken out. */
export function withoutPadding<Input>(
  inner: Accumulator<Input>,
  rows: number,
  cols: number,
  stride: number,
): Accumulator<Input> {
  return {
    add: inner.add,
    drain() {
      const totals = inner.drain();
      if (stride > cols) for (let r = 1; r < rows; r++) totals.copyWithin(r * cols, r * stride, r * stride + cols);
      return totals.subarray(0, rows * cols);
    },
  };
}
