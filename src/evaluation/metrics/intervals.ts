/** 95% intervals that follow from a score and its counts of rows. */

export type Interval = [low: number, high: number];

export interface NamedInterval {
  method: string;
  bounds: Interval;
}

/** The normal distribution's 97.5% quantile. */
export const Z = 1.959963984540054;

/**
 * For a share of `rows`, which need not be whole. Each end starts from half a row further out (Newcombe, 1998): without that
 * correction for continuity, the interval of a few rows misses the truth up to one time in five.
 */
export function wilsonInterval(share: number, rows: number): Interval {
  const pull = (Z * Z) / rows;
  const endOn = (side: -1 | 1): number => {
    const start = Math.min(1, Math.max(0, share + side / (2 * rows)));
    const reach = Z * Math.sqrt((start * (1 - start) + pull / 4) / rows);
    return (start + pull / 2 + side * reach) / (1 + pull);
  };
  return [share > 0 ? Math.max(0, endOn(-1)) : 0, share < 1 ? Math.min(1, endOn(1)) : 1];
}

/** A class that the test rows lack tells less than one row would. */
const ABSENT_CLASS = 0.25;

/** A mean over classes of these sizes is as sure as a share of so many rows: hardly more than its smallest class allows. */
export function rowsBehindMean(sizes: number[]): number {
  return sizes.length ** 2 / sizes.reduce((total, size) => total + 1 / (size || ABSENT_CLASS), 0);
}
