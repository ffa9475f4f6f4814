import type { Task } from "../../datasets/table.ts";

/** Predictions beside the truth. Classes are places in the dataset's list of classes. */
export interface Scored {
  task: Task;
  /** Absent when clustering data that has no label. */
  gold?: Float64Array;
  values: Float64Array;
  scores?: Float64Array;
  probabilities?: boolean;
  classCount: number;
  positive: number;
  /** Metrics that the model worked out itself. */
  metrics?: Record<string, number>;
}

export interface Metric {
  task: Task;
  description: string;
  better: "higher" | "lower";
  /** A share is stored as a fraction and shown in per cent. */
  unit: "share" | "count" | "number";
  /** Undefined where the metric has no meaning. Left out if the model supplies the value. */
  compute?(scored: Scored): number | undefined;
}

/** Remembers what several metrics derive from the same predictions. */
export function perScored<T>(derive: (scored: Scored) => T): (scored: Scored) => T {
  const known = new WeakMap<Scored, T>();
  return (scored) => {
    if (!known.has(scored)) known.set(scored, derive(scored));
    return known.get(scored) as T;
  };
}
