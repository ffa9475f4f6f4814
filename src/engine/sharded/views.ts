/** Which of a table's rows a pass goes over, and in what form. Whoever holds a shard can work that out from plain data. */

import { existsSync } from "node:fs";
import { join } from "node:path";
import type { FittedStep, Step } from "../../algorithms/predictor.ts";
import { transformOfType } from "../../algorithms/registry.ts";
import { collectYoung } from "../../compute/garbage.ts";
import { matrixOf, rowNumbers } from "../../compute/matrix.ts";
import type { Parallel } from "../../compute/parallel.ts";
import { restored } from "../../compute/rewrite.ts";
import type { Shard } from "../../datasets/shards/passes.ts";
import type { ShardedTable } from "../../datasets/shards/read-shard.ts";
import { labelsOf, readShard } from "../../datasets/shards/read-shard.ts";
import { rowRoom } from "../../datasets/shards/room.ts";
import type { StoredRows } from "../../datasets/shards/row-file.ts";
import { readingFrom, readStoredRows, writeArrays, writeRows } from "../../datasets/shards/row-file.ts";
import type { Examples } from "../../datasets/table.ts";
import { takeExamples, withFittedLabels } from "../../datasets/table.ts";
import type { SplitRule } from "../../evaluation/splits/sharded.ts";
import { rowsByRule } from "../../evaluation/splits/sharded.ts";
import type { TrialRows } from "../../evaluation/splits/trial.ts";
import { readContainer } from "../../support/container.ts";
import { withClasses } from "../stages/split.ts";
import { chosenRows } from "../stages/transform.ts";

export interface View {
  /** The name under which the `ShardedTable` is published. */
  table: string;
  /** All the views of a job have one rule. Without any, it is all the rows, whose groups and times are the column that the split names. */
  part?: { rule: SplitRule; side: keyof TrialRows };
  /** The place among the table's classes of each that the rows are numbered by. */
  classPlaces?: number[];
  steps: FittedStep[];
  /** Whether the labels are log(1 + y). */
  logged?: boolean;
  /** Given if each shard keeps its rows as the view leaves them. */
  kept?: { name: string; outline: Examples };
}

/** The files of one job on one machine: what has been published, and what shards keep. They are removed after it. */
export interface Scope {
  /** The table's parts are here, and the scope is a folder in it. */
  folder: string;
  name: string;
  /** What is published without a file, by name. */
  shared?: Record<string, unknown>;
}

let known = { scope: "", values: new Map<string, unknown>() };

/** A thread reads each value once. */
export function publishedIn<T>({ folder, name: scope, shared }: Scope, name: string): T {
  if (shared?.[name]) return shared[name] as T;
  if (known.scope !== scope) known = { scope, values: new Map() };
  if (!known.values.has(name)) known.values.set(name, readContainer(join(folder, scope, name), undefined, ArrayBuffer));
  return known.values.get(name) as T;
}

export function choosesRows({ type }: Step): boolean {
  return transformOfType(type).sharded?.rowsOf !== undefined;
}

export class ViewedShard implements Shard {
  private readonly view: View;
  private readonly table: ShardedTable;

  constructor(
    private readonly scope: Scope,
    view: string,
    readonly index: number,
    readonly parallel: Parallel,
  ) {
    this.view = this.published(view);
    this.table = this.published(this.view.table);
  }

  examples(): Examples {
    const { kept } = this.view;
    if (!kept) return this.viewed(true);
    const file = this.fileOf(kept.name);
    if (!existsSync(file)) {
      const { features, labels, weights } = this.viewed(true);
      writeRows(file, restored(features.matrix), [labels, weights]);
    }
    rowRoom.reuse();
    const {
      segment,
      cols,
      beside: [labels = new Float64Array(0), weights],
    } = readStoredRows(file) as StoredRows;
    const { features } = kept.outline;
    const matrix = { ...matrixOf(cols, [segment]), affine: features.matrix.affine };
    return { ...kept.outline, features: { ...features, matrix }, labels, weights, groups: undefined, time: undefined };
  }

  labelled(): Examples {
    return this.viewed(false);
  }

  /** Before any step has chosen among them. */
  ordinals(): Float64Array {
    return Float64Array.from(this.rowsOfPart(this.whole(false)), (row) => this.firstRow + row);
  }

  keep(name: string, arrays: ArrayBufferView[]): void {
    writeArrays(this.fileOf(name), arrays);
  }

  recall(name: string, arrays: ArrayBufferView[], from = 0): boolean {
    const read = readingFrom(this.fileOf(name), (fill) => {
      let at = from;
      for (const array of arrays) {
        fill(array, at);
        at += array.byteLength;
      }
      return true;
    });
    return read ?? false;
  }

  published<T>(name: string): T {
    return publishedIn<T>(this.scope, name);
  }

  private get firstRow(): number {
    return this.index * this.table.layout.shardRows;
  }

  private fileOf(name: string): string {
    return join(this.scope.folder, this.scope.name, `${name}.${this.index}`);
  }

  private whole(withCells: boolean): Examples {
    const { layout, meaning } = this.table;
    collectYoung();
    const rows = readShard(this.scope.folder, layout, this.index, withCells);
    const { features, labelCells, groups, weights } = rows;
    const { classes = [], positive = 0 } = meaning?.target ?? {};
    const labels = meaning || !labelCells ? labelsOf(rows, layout, meaning) : labelCells;
    const time = groups && { values: groups, gap: 0 };
    return { task: meaning?.task ?? "regression", features, labels, classes, positive, weights, groups, time };
  }

  /** A row of weight 0 has no say in anything that is fitted. */
  private rowsOfPart(all: Examples): Int32Array {
    const { part } = this.view;
    if (!part) return rowNumbers(all.labels.length);
    const { weights } = all;
    const name = `rows-${part.side}`;
    const length = new Int32Array(1);
    // Shuffling them again would take as long as reading the shard does.
    if (this.recall(name, [length])) {
      const kept = new Int32Array(length[0]);
      this.recall(name, [kept], length.byteLength);
      return kept;
    }
    const ruled = rowsByRule(part.rule, part.side, all, this.index, this.firstRow);
    const rows = weights && part.side === "train" ? ruled.filter((row) => weights[row] > 0) : ruled;
    this.keep(name, [Int32Array.of(rows.length), rows]);
    return rows;
  }

  private viewed(withCells: boolean): Examples {
    const { part, classPlaces, steps, logged } = this.view;
    let examples = this.whole(withCells);
    if (part) {
      const time = part.rule.kind === "time" && examples.time ? { ...examples.time, gap: part.rule.gap } : undefined;
      examples = takeExamples({ ...examples, groups: undefined, time }, this.rowsOfPart(examples));
    }
    if (classPlaces) examples = withClasses(examples, classPlaces);
    for (const { type, fitted } of steps) {
      const transform = transformOfType(type);
      const chosen = transform.sharded?.rowsOf?.(fitted, examples, this.index);
      if (chosen) examples = chosenRows(examples, chosen);
      else if (withCells)
        examples = { ...examples, features: transform.apply(fitted, examples.features, this.parallel) };
    }
    return withFittedLabels({ ...examples, logged });
  }
}
