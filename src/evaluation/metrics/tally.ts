/**
 * Gathers predictions that arrive in pieces. Up to a limit it keeps them, and their metrics are those of any run. Past
 * it, it keeps sums: all metrics are still exact but the two areas, which come from a fine histogram of the scores.
 */

import { chanceAt, streamKey } from "../../compute/random.ts";
import type { Task } from "../../datasets/table.ts";
import { indices, sum } from "../../support/collections.ts";
import { joinedTestRows, type Scored, type TestRows, widenScores } from "./metric.ts";
import { rankSteps, summedLoss } from "./ranking.ts";
import type { Metrics } from "./registry.ts";
import { ErrorSums } from "./regression.ts";

/** A score's sign, exponent and first nine bits as a float32. */
const KEY_BITS = 18;
const MAX_RANKED_CLASSES = 20;
/** The rows that are kept past the limit, for plots. */
const SAMPLE = 1500;
const SAMPLE_KEY = streamKey(0, "tally");

const single = new Float32Array(1);
const bits = new Int32Array(single.buffer);

/** Ascends with the score. A probability goes by its odds, which tell apart values near 1 as well as those near 0. */
function keyOf(score: number, probability: boolean): number {
  single[0] = probability ? score / (1 - score) : score;
  return (bits[0] ^ ((bits[0] >> 31) | 0x80000000)) >>> (32 - KEY_BITS);
}

export class Tally {
  rows = 0;
  private readonly pieces: TestRows[] = [];
  private readonly pairs: Float64Array[] = [];
  private readonly histograms = new Map<number, Float64Array>();
  private readonly errors = new ErrorSums();
  private readonly sample = { values: [] as number[], gold: [] as number[] };
  private readonly losses = { logLoss: 0, brier: 0 };
  private weight = 0;
  private probabilities?: boolean;

  /** `classCount` is the width of the scores. Gold labels may lie beyond it. */
  constructor(
    private readonly task: Task,
    private readonly classCount: number,
    private readonly positive: number,
    private readonly limit = 2 ** 18,
  ) {}

  add(piece: TestRows): void {
    const before = this.rows;
    this.probabilities = piece.probabilities;
    this.rows += piece.values.length;
    this.pieces.push(piece);
    if (this.rows <= this.limit) return;
    let first = before > this.limit ? before : 0;
    for (const each of this.pieces.splice(0)) {
      this.addToSums(each);
      this.addToSample(each, first);
      first += each.values.length;
    }
  }

  /** Keeps a uniform sample of all the rows, by reservoir sampling. */
  private addToSample({ values, gold }: TestRows, first: number): void {
    const size = Math.min(SAMPLE, this.limit);
    for (let r = 0; r < values.length; r++) {
      const place = first + r < size ? first + r : Math.floor(chanceAt(SAMPLE_KEY, first + r) * (first + r + 1));
      if (place >= size) continue;
      this.sample.values[place] = values[r];
      this.sample.gold[place] = gold[r];
    }
  }

  private addToSums(piece: TestRows): void {
    const { values, gold, weights } = piece;
    this.weight += weights ? sum(weights) : gold.length;
    const { pairs } = this;
    if (this.task === "regression") this.errors.add(values, gold, weights);
    else
      for (let r = 0; r < values.length; r++) {
        pairs[gold[r]] ??= new Float64Array(this.classCount);
        pairs[gold[r]][values[r]] += weights ? weights[r] : 1;
      }
    if (piece.scores) this.addScores(piece, piece.scores);
  }

  private addScores({ gold, weights, probabilities = false }: TestRows, scores: Float64Array): void {
    const { classCount } = this;
    for (const name of probabilities ? (["logLoss", "brier"] as const) : [])
      this.losses[name] = summedLoss(name, { gold, weights }, scores, classCount, this.losses[name]);
    for (const label of classCount === 2
      ? [this.positive]
      : classCount <= MAX_RANKED_CLASSES
        ? indices(classCount)
        : []) {
      const histogram = this.histograms.get(label) ?? new Float64Array(2 << KEY_BITS);
      this.histograms.set(label, histogram);
      for (let r = 0; r < gold.length; r++)
        histogram[2 * keyOf(scores[r * classCount + label], probabilities) + Number(gold[r] === label)] += weights
          ? weights[r]
          : 1;
    }
  }

  /** `classCount` includes any classes that turned up among the gold labels. */
  finish(classCount: number): Scored {
    const { task, positive, probabilities, pieces, rows, sample } = this;
    if (rows <= this.limit) {
      const { values, gold, scores, weights } = joinedTestRows(pieces);
      const widened = scores && widenScores(scores, indices(this.classCount), classCount, probabilities);
      return { task, positive, classCount, probabilities, values, gold, weights, scores: widened };
    }
    const some = {
      task,
      positive,
      classCount,
      probabilities,
      values: Float64Array.from(sample.values),
      gold: Float64Array.from(sample.gold),
    };
    const rankings = [...this.histograms].flatMap(([label, histogram]) =>
      rankSteps(
        label,
        indices(1 << KEY_BITS)
          .reverse()
          .filter((key) => histogram[2 * key] + histogram[2 * key + 1] > 0)
          .map((key) => [histogram[2 * key + 1], histogram[2 * key]]),
      ),
    );
    const metrics: Metrics =
      task === "regression"
        ? this.errors.metrics()
        : probabilities
          ? { logLoss: this.losses.logLoss / this.weight, brier: this.losses.brier / this.weight }
          : {};
    const classes = indices(classCount);
    const confusion = classes.map((gold) => classes.map((value) => this.pairs[gold]?.[value] ?? 0));
    return { ...some, metrics, totals: { rankings, confusion } };
  }
}
