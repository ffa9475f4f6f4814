/** Finds the columns that may tell which person, firm or thing a row is of, where several rows are of one. */

import { takeValues } from "../../../compute/matrix.ts";
import { chanceAt, type Random, streamKey } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { namedAsId, wordsOfName } from "../../../datasets/profile/row-ids.ts";
import { columnType, type Features } from "../../../datasets/table.ts";
import { rowsWhere } from "../../../evaluation/splits/trial.ts";
import { argMax, asList, indices, remembered, spaced, unique } from "../../../support/collections.ts";
import type { Likeness } from "./likeness.ts";
import { type Part, pairsIn, REPEATED_SHARE, repeatedRows, View } from "./view.ts";

/** A larger table is looked at in stretches of rows, since those of one entity often lie together. */
const MOST_ROWS = 10_000;
const STRETCH = 100;
/** A wider table is of measurements, so only its codes are looked at. */
const MOST_COLUMNS = 100;

/** The score cannot be much the better for an entity's other rows unless their labels are at least this alike. */
const LEAST_LIKENESS = 0.1;

/** A few values are categories, all of which will come again. A name such as customer_id lowers the bar. */
const FEWEST_ENTITIES = 20;
const FEWEST_NAMED_ENTITIES = 8;
const ENTITY_WORDS = new Set(
  "subject patient participant person customer client user member account household student employee player".split(" "),
);
/** Many values are entities if each has only a few rows, or one label, or if they are very many and settle another column. */
const FEW_ROWS_EACH = 10;
const ONE_LABEL = 0.8;
const ENTITIES_WITH_TRAITS = 30;
const CONSTANT_SHARE = 0.95;

/** A column joins a combination if rows that agree so far agree in it more than any two rows do, by this many standard deviations. */
const CLEAR_LIFT = 3;
/** In the end they must agree this many times as often as chance would have it. */
const BEYOND_CHANCE = 3;
/** A combination is grown from each of so many columns, if they have a few values. */
const MOST_SEEDS = 24;
const FEWEST_SEED_VALUES = 3;
/** Each candidate costs a probe. */
const MOST_ALONE = 2;
const MOST_COMBINED = 2;

export interface Entity {
  columns: number[];
  /** The rows that were looked at, by entity. */
  members: number[][];
  /** How much of the label its other rows might give away, from 0 to 1. */
  promise: number;
}

function hasTrait(view: View, parts: Part[], others: number[]): boolean {
  return others.some(
    (c) => view.agreement(c) < 0.5 && view.agreeing(parts, c).pairs >= CONSTANT_SHARE * pairsIn(parts),
  );
}

function isNamedAsEntity(name: string): boolean {
  const words = wordsOfName(name.replace("#", " ")).filter(
    (word) => !["", "no", "nr", "number", "code", "name"].includes(word),
  );
  return namedAsId(name) || (words.length === 1 && ENTITY_WORDS.has(words[0]));
}

export class EntitySearch {
  private readonly columns: number[];
  private readonly usual: View;
  /** For a column whose values hardly repeat in the usual view: all the rows of some of its values. */
  private readonly viewFor = remembered((column: number): View => {
    const { features, usual } = this;
    const total = features.matrix.rows.length;
    if (total <= MOST_ROWS || usual.repeats(usual.partsBy(column))) return usual;
    const cells = readColumn(features.matrix, column);
    const words = new Int32Array(cells.buffer, cells.byteOffset, 2 * total);
    const key = streamKey(0, "entities");
    const picked = rowsWhere(total, (row) => chanceAt(key, words[2 * row] ^ words[2 * row + 1]) < MOST_ROWS / total);
    return new View(features, picked.subarray(0, 2 * MOST_ROWS), this.random);
  });

  constructor(
    private readonly features: Features,
    usable: number[],
    private readonly likeness: Likeness,
    private readonly random: Random,
  ) {
    const { names, levels, matrix } = features;
    const plain = usable.filter((c) => columnType(features, c) !== "free-text");
    const codes = plain.filter((c) => c in levels || isNamedAsEntity(names[c])).slice(0, MOST_COLUMNS);
    this.columns = plain.length > MOST_COLUMNS || matrix.sparse ? codes : plain;
    const total = matrix.rows.length;
    const period = Math.max(STRETCH, Math.ceil((STRETCH * total) / MOST_ROWS));
    this.usual = new View(
      features,
      rowsWhere(total, (row) => row % period < STRETCH),
      random,
    );
  }

  /** The likeliest first: named columns, then other single ones, then combinations. */
  entities(): Entity[] {
    const { names } = this.features;
    const repeating = this.columns
      .filter((column) => columnType(this.features, column) !== "date")
      .map((column) => ({ column, parts: this.viewFor(column).partsBy(column) }))
      .filter(({ column, parts }) => this.viewFor(column).repeats(parts))
      .sort((a, b) => b.parts.length - a.parts.length);
    const standing = ({ columns: [c], promise }: Entity): number => Number(isNamedAsEntity(names[c])) + promise;
    const alone = repeating
      .filter(({ column, parts }) => this.isEntity(column, parts))
      .map(({ column, parts }) => this.entityOf([column], parts))
      .sort((a, b) => standing(b) - standing(a));
    // A patient's visit may promise more than the patient does, whose number alone keeps all the visits together.
    const coarsest = alone.toSorted((a, b) => a.members.length - b.members.length).slice(0, 1);
    const combined: Entity[] = [];
    for (const { column, parts } of spaced(repeating, MOST_SEEDS)) {
      if (parts.length < FEWEST_SEED_VALUES || combined.some(({ columns }) => columns.includes(column))) continue;
      combined.push(...asList(this.combinationFrom(column, parts)));
    }
    combined.sort((a, b) => b.promise - a.promise);
    return unique([...alone.slice(0, MOST_ALONE), ...coarsest, ...combined.slice(0, MOST_COMBINED)]);
  }

  private entityOf(columns: number[], parts: Part[]): Entity {
    const view = this.viewFor(columns[0]);
    return {
      columns: columns.toSorted((a, b) => a - b),
      members: parts.map((part) => part.map((i) => view.rows[i])),
      promise: (this.likenessOf(view, parts) * repeatedRows(parts)) / view.rows.length,
    };
  }

  private likenessOf({ rows }: View, parts: Part[]): number {
    return this.likeness.along(
      parts.map((part) => part.map((i) => rows[i])),
      rows,
    );
  }

  private isEntity(column: number, parts: Part[]): boolean {
    const { features } = this;
    const view = this.viewFor(column);
    const named = isNamedAsEntity(features.names[column]);
    if (parts.length < (named ? FEWEST_NAMED_ENTITIES : FEWEST_ENTITIES)) return false;
    const likeness = this.likenessOf(view, parts);
    if (likeness < LEAST_LIKENESS || named) return likeness >= LEAST_LIKENESS;
    if (!(column in features.levels)) {
      // Rows with nearly the same measurement are as alike as those with the same. With a number that names them, they are not.
      const firsts = parts.map(([first]) => first);
      const values = takeValues(view.cellsOf(column), firsts);
      const ascending = indices(firsts.length).sort((a, b) => values[a] - values[b]);
      if (likeness - Math.max(0, this.likenessOf(view, [ascending.map((i) => firsts[i])])) < 2 * LEAST_LIKENESS)
        return false;
    }
    const all = readColumn(features.matrix, column);
    if (likeness >= ONE_LABEL || all.length <= FEW_ROWS_EACH * new Set(all).size) return true;
    return (
      parts.length >= ENTITIES_WITH_TRAITS &&
      hasTrait(
        view,
        parts,
        this.columns.filter((c) => c !== column),
      )
    );
  }

  /** An entity's rows agree in all its traits at once, which chance does not explain. So this adds the column in which they agree most. */
  private combinationFrom(seed: number, ofSeed: Part[]): Entity | undefined {
    const view = this.viewFor(seed);
    const columns = [seed];
    let parts = ofSeed;
    let byChance = pairsIn(parts);
    for (;;) {
      const open = this.columns.filter((c) => !columns.includes(c));
      const pairs = pairsIn(parts);
      const lifts = open.map((c) => {
        const kept = view.agreeing(parts, c);
        const expected = pairs * view.agreement(c);
        const isTrait =
          kept.rows >= REPEATED_SHARE * view.rows.length && kept.pairs > expected + CLEAR_LIFT * Math.sqrt(expected);
        // A column that parts hardly any rows would only lengthen the list.
        return isTrait && kept.pairs < CONSTANT_SHARE * pairs ? kept.pairs / expected : 0;
      });
      if (!lifts.some((lift) => lift > 0)) break;
      const best = open[argMax(lifts)];
      columns.push(best);
      parts = view.refined(parts, best);
      byChance *= view.agreement(best);
    }
    const isEntity =
      columns.length > 1 &&
      parts.length >= FEWEST_ENTITIES &&
      pairsIn(parts) >= BEYOND_CHANCE * byChance &&
      this.likenessOf(view, parts) >= LEAST_LIKENESS;
    return isEntity ? this.entityOf(columns, parts) : undefined;
  }
}
