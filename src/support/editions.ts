/** What mlrun chooses for the user, by edition. A spec without the key is edition 1, and keeps its bits for good. */

import type { Params } from "./schema.ts";

export interface Choices {
  /** What `defaults` is unless the spec sets it. */
  defaults?: "strong";
  /** Row IDs are any whole numbers that rise without long gaps, or only those that nothing shows to be measurements. */
  ids: "rising" | "counters";
  /** Whether a label of few whole numbers is regression if they are spread as counts are. */
  smallCounts: boolean;
  /** Whether times that all have one offset from UTC keep their local hour, as those with several always do. */
  localTimeForOneOffset: boolean;
  /** By a model's type: values for parameters that the spec leaves open. */
  params: Record<string, Params>;
}

export const EDITIONS: Record<1 | 2, Choices> = {
  1: { ids: "rising", smallCounts: false, localTimeForOneOffset: false, params: {} },
  2: {
    defaults: "strong",
    ids: "counters",
    smallCounts: true,
    localTimeForOneOffset: true,
    params: { auto: { holdToRange: true, portfolio: 2 } },
  },
};

export type Edition = keyof typeof EDITIONS;

/** The one that `auto` and `init` write into their specs. */
export const NEWEST_EDITION: Edition = 2;
