/** Counts what does not fit while rows are read, so that each kind of fault gets one message for all its cells or rows. */

/** It is plain data, so that the counts of Spark's tasks can be added up. */
export interface Oddity {
  fault: "stray" | "no zone" | "short row" | "long row" | "header row";
  /** For cells: their column, and what that holds or is taken to have. */
  column?: string;
  detail?: string;
  strict?: boolean;
  /** Of the first one. */
  file: string;
  line?: number;
  count: number;
  /** The first different cells: how many there are of each, and what they were read as, if they were. */
  values: { text: string; times: number; reading?: string }[];
}

/** Past these, cells are only counted. */
const MOST_VALUES = 200;

export class Oddities {
  private readonly all = new Map<string, Oddity>();
  /** The marks for a missing cell that were met, as they are written. */
  readonly usualMarks = new Set<string>();

  add({ values, ...found }: Oddity): void {
    const key = `${found.fault} ${found.column}`;
    const known = this.all.get(key) ?? { ...found, count: 0, values: [] };
    this.all.set(key, known);
    known.count += found.count;
    for (const value of values) {
      const same = known.values.find(({ text }) => text === value.text);
      if (same) same.times += value.times;
      else if (known.values.length < MOST_VALUES) known.values.push({ ...value });
    }
  }

  /** Those that are errors. */
  get strict(): Oddity[] {
    return [...this.all.values()].filter(({ strict }) => strict);
  }

  /** Hands over those that are warnings, and forgets them. */
  take(): Oddity[] {
    const lenient = [...this.all].filter(([, { strict }]) => !strict);
    for (const [key] of lenient) this.all.delete(key);
    return lenient.map(([, oddity]) => oddity);
  }
}
