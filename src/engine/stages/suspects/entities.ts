/** Finds the columns that may tell which person, firm or thing a row is of, where several rows are of one. */

import { takeRows, takeValues } from "../../../compute/matrix.ts";
import { chanceAt, type Random, streamKey } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { namedAsId, wordsOfName } from "../../../datasets/profile/row-ids.ts";
import { columnType, type Features } from "../../../datasets/table.ts";
import { numberedTogether } from "../../../evaluation/splits/groups.ts";
import { rowsWhere } from "../../../evaluation/splits/trial.ts";
import { argMax, groupBy, indices, remembered, sum } from "../../../support/collections.ts";
import type { Likeness } from "./likeness.ts";

/** A larger table is looked at in stretches of rows, since those of one entity often lie together. */
const MOST_ROWS = 10_000;
const STRETCH = 100;
/** A wider table is of measurements, so only its codes are looked at. */
const MOST_COLUMNS = 100;

/** Unless this share of the rows has another of its entity, the score cannot be much the better for it. */
const REPEATED_SHARE = 0.3;
/** Nor can it unless their labels are at least this alike. */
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

/** A column joins a combination if rows that agree so far agree in it this many times as often as any two rows do. */
const LEAST_LIFT = 1.2;
/** In the end they must agree this many times as often as chance would have it. */
const BEYOND_CHANCE = 5;
const SEEDS = 3;
const MOST_ALONE = 3;

export interface Entity {
  columns: number[];
  /** The rows that were looked at, by entity. */
  members: number[][];
}

/** Some rows in a random order, and their cells. */
interface View {
  rows: number[];
  cellsOf(column: number): Float64Array;
}

function viewOf({ matrix }: Features, picked: ArrayLike<number>, random: Random): View {
  const rows = random.shuffle(Array.from(picked));
  const taken = takeRows(matrix, rows);
  return { rows, cellsOf: remembered((column: number) => readColumn(taken, column)) };
}

/** Places in a view, by their cells in some columns. A missing cell alone names nobody. */
function partBy({ cellsOf }: View, columns: number[]): number[][] {
  const keys = numberedTogether(columns.map(cellsOf));
  const known = indices(keys.length).filter((i) => columns.some((c) => !Number.isNaN(cellsOf(c)[i])));
  return [...groupBy(known, (i) => keys[i]).values()];
}

function pairsIn(parts: number[][]): number {
  return sum(parts.map(({ length }) => (length * (length - 1)) / 2));
}

function repeats(parts: number[][], { rows }: View): boolean {
  return sum(parts.map(({ length }) => (length > 1 ? length : 0))) >= REPEATED_SHARE * rows.length;
}

/** The chance that two rows agree in a column. */
function agreement(view: View, column: number): number {
  return pairsIn(partBy(view, [column])) / pairsIn([view.rows]);
}

function hasTrait(view: View, parts: number[][], others: number[]): boolean {
  const pairs = parts.filter(({ length }) => length > 1);
  return others.some((c) => {
    const cells = view.cellsOf(c);
    const same = pairs.filter(([a, b]) => cells[a] === cells[b]).length;
    return same >= CONSTANT_SHARE * pairs.length && agreement(view, c) < 0.5;
  });
}

function isNamedAsEntity(name: string): boolean {
  const words = wordsOfName(name).filter((word) => !["", "#", "no", "nr", "number", "code", "name"].includes(word));
  return namedAsId(name) || (words.length === 1 && ENTITY_WORDS.has(words[0]));
}

export class EntitySearch {
  private readonly columns: number[];
  private readonly usual: View;
  /** For a column whose values hardly repeat in the usual view: all the rows of some of its values. */
  private readonly viewFor = remembered((column: number): View => {
    const { features, usual } = this;
    const total = features.matrix.rows.length;
    if (total <= MOST_ROWS || repeats(partBy(usual, [column]), usual)) return usual;
    const cells = readColumn(features.matrix, column);
    const words = new Int32Array(cells.buffer, cells.byteOffset, 2 * total);
    const key = streamKey(0, "entities");
    const picked = rowsWhere(total, (row) => chanceAt(key, words[2 * row] ^ words[2 * row + 1]) < MOST_ROWS / total);
    return viewOf(features, picked.subarray(0, 2 * MOST_ROWS), this.random);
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
    this.usual = viewOf(
      features,
      rowsWhere(total, (row) => row % period < STRETCH),
      random,
    );
  }

  /** The likeliest first: named columns, then the finest, then combinations. */
  entities(): Entity[] {
    const { names } = this.features;
    const repeating = this.columns
      .filter((column) => columnType(this.features, column) !== "date")
      .map((column) => ({ column, parts: partBy(this.viewFor(column), [column]) }))
      .filter(({ column, parts }) => repeats(parts, this.viewFor(column)))
      .sort((a, b) => b.parts.length - a.parts.length);
    const alone = repeating
      .filter(({ column, parts }) => this.isEntity(column, parts))
      .sort((a, b) => Number(isNamedAsEntity(names[b.column])) - Number(isNamedAsEntity(names[a.column])))
      .slice(0, MOST_ALONE)
      .map(({ column, parts }) => this.entityOf([column], parts));
    const combined = repeating.slice(0, SEEDS).flatMap(({ column }) => this.combinationFrom(column) ?? []);
    return [...alone, ...combined.slice(0, 1)];
  }

  private entityOf(columns: number[], parts: number[][]): Entity {
    const { rows } = this.viewFor(columns[0]);
    return { columns: columns.toSorted((a, b) => a - b), members: parts.map((part) => part.map((i) => rows[i])) };
  }

  private likenessOf({ rows }: View, parts: number[][]): number {
    return this.likeness.along(
      parts.map((part) => part.map((i) => rows[i])),
      rows,
    );
  }

  private isEntity(column: number, parts: number[][]): boolean {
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
  private combinationFrom(seed: number): Entity | undefined {
    const view = this.viewFor(seed);
    const chanceOf = remembered((column: number) => agreement(view, column));
    const columns = [seed];
    let parts = partBy(view, columns);
    let byChance = pairsIn(parts);
    for (;;) {
      const open = this.columns.filter((c) => !columns.includes(c) && chanceOf(c) > 0);
      const repeated = parts.filter(({ length }) => length > 1);
      const finer = open.map((c) => {
        const cells = view.cellsOf(c);
        return repeated.flatMap((part) => [...groupBy(part, (i) => cells[i]).values()]);
      });
      const lifts = finer.map((own, i) => (repeats(own, view) ? pairsIn(own) / pairsIn(parts) / chanceOf(open[i]) : 0));
      const best = argMax(lifts);
      if (
        !(lifts[best] >= LEAST_LIFT) ||
        (pairsIn(finer[best]) >= CONSTANT_SHARE * pairsIn(parts) && columns.length > 1)
      )
        break;
      columns.push(open[best]);
      parts = partBy(view, columns);
      byChance *= chanceOf(open[best]);
    }
    const isEntity =
      columns.length > 1 &&
      parts.length >= FEWEST_ENTITIES &&
      pairsIn(parts) >= BEYOND_CHANCE * byChance &&
      this.likenessOf(view, parts) >= LEAST_LIKENESS;
    return isEntity ? this.entityOf(columns, parts) : undefined;
  }
}
