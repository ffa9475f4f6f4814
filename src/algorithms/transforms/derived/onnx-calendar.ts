/** The Gregorian calendar as arithmetic on columns, since ONNX has no dates. Days count from 1 January 1970. */

import { indices } from "../../../support/collections.ts";
import type { Graph, Operand, Value } from "../../onnx/graph.ts";

/** Years are taken to start in March, so that a leap day is the last of its year. */
const DAYS_FROM_MARCH_OF_YEAR_0 = 719_468;
const DAYS_IN_400_YEARS = 146_097;
/** From March on, each five months have this many days. */
const DAYS_IN_5_MONTHS = 153;

export class Calendar {
  constructor(private readonly graph: Graph) {}

  quotient(value: Operand, divisor: number): Value {
    return this.graph.op("Floor", [this.graph.div(value, divisor)]);
  }

  /** It is never negative. */
  remainder(value: Value, divisor: number): Value {
    return this.graph.sub(value, this.graph.mul(this.quotient(value, divisor), divisor));
  }

  /** The day on which a month starts. January is 1, and 13 is the next year's. */
  firstDayOf(year: Value, month: Operand): Value {
    const { graph } = this;
    const months = graph.add(graph.mul(year, 12), graph.sub(month, 3));
    const years = this.quotient(months, 12);
    const leapDays = graph.add(
      graph.sub(this.quotient(years, 4), this.quotient(years, 100)),
      this.quotient(years, 400),
    );
    const inYear = this.quotient(graph.add(graph.mul(this.remainder(months, 12), DAYS_IN_5_MONTHS), 2), 5);
    return graph.sub(graph.add(graph.add(graph.mul(years, 365), leapDays), inYear), DAYS_FROM_MARCH_OF_YEAR_0);
  }

  yearOf(days: Value): Value {
    const { graph } = this;
    // By the mean length of a year, it is off by one at most.
    const guess = graph.add(this.quotient(graph.mul(days, 400), DAYS_IN_400_YEARS), 1970);
    const hasBegun = (year: Value): Value => graph.cast(graph.op("GreaterOrEqual", [days, this.firstDayOf(year, 1)]));
    return graph.add(graph.sub(guess, 1), graph.add(hasBegun(guess), hasBegun(graph.add(guess, 1))));
  }

  monthOf(days: Value): Value {
    const { graph } = this;
    const starts = this.firstDayOf(this.yearOf(days), graph.constant(Float64Array.from(indices(12), (i) => i + 1)));
    const begun = graph.sum(graph.cast(graph.op("GreaterOrEqual", [days, starts])), 1);
    return graph.where(graph.isMissing(days), Number.NaN, begun);
  }
}
