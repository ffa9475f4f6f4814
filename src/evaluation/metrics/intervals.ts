/** 95% intervals that follow from a score and its counts of rows. */

export type Interval = [low: number, high: number];

export interface NamedInterval {
  method: string;
  bounds: Interval;
}

/** The normal distribution's 97.5% quantile. */
const Z = 1.959963984540054;

/** For a share of `rows`, if there are any. */
export function wilsonInterval(share: number, rows: number): NamedInterval | undefined {
  if (!rows) return undefined;
  const pull = (Z * Z) / rows;
  const reach = Z * Math.sqrt((share * (1 - share) + pull / 4) / rows);
  return {
    method: "Wilson",
    bounds: [(share + pull / 2 - reach) / (1 + pull), (share + pull / 2 + reach) / (1 + pull)],
  };
}

/** For the area under a ROC curve. */
export function aucInterval(area: number, positives: number, negatives: number): NamedInterval {
  const variance =
    (area * (1 - area) +
      (positives - 1) * (area / (2 - area) - area ** 2) +
      (negatives - 1) * ((2 * area ** 2) / (1 + area) - area ** 2)) /
    (positives * negatives);
  return { method: "Hanley and McNeil", bounds: [area - Z * Math.sqrt(variance), area + Z * Math.sqrt(variance)] };
}
