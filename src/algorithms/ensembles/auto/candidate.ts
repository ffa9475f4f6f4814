import type { Params } from "../../../support/schema.ts";
import type { StepSpec } from "../../step-schema.ts";
import type { Effort } from "./budget.ts";
import type { Encoding } from "./encodings.ts";

export interface Candidate {
  name: string;
  encoding: Encoding;
  model: StepSpec;
  /** The parameters that change when it is fitted on all the rows in the end. */
  finalParams?: Params;
  /** It is fitted on a sample of this many rows if there are more. */
  mostRows?: number;
  /** Whether it is fitted on log(1 + y). */
  logLabel?: boolean;
  /** Whether it joins the blend only if it gains by more than luck. */
  mustEarn?: boolean;
}

/** A line of the portfolio. It is tried from the effort `from` up, and if the label suits that, `alsoLogged`. */
export type Entry = Candidate & { from: Effort; alsoLogged?: boolean };
