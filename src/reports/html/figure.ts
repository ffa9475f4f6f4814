/** Figures as data. The page carries these, and browser/ draws them to fit the screen and its colours. */

import { settingText } from "../../evaluation/comparison/names.ts";
import type { ThresholdCounts } from "../../evaluation/diagnosis/probabilities.ts";

interface Titled {
  title: string;
  caption?: string;
  /** Whether it takes the page's whole width. */
  wide?: boolean;
}
interface Axes {
  x: string;
  y: string;
}

export interface Point {
  x: number | string;
  y: number;
  low?: number;
  high?: number;
}

export interface Lines extends Titled, Axes {
  kind: "lines";
  series: { name: string; points: Point[]; dashed?: boolean }[];
  /** Whether both axes run from 0 to 1, and the points are too many to mark. */
  curve?: boolean;
  zero?: boolean;
  /** Whether the points of a curve are few, and marked all the same. */
  marked?: boolean;
}

/** One row for each name, with the values along x: as bars, which stack, or as dots. */
export interface Rows extends Titled {
  kind: "bars" | "dots";
  x: string;
  y: string;
  values: { name: string; value: number; series?: string; spread?: number }[];
  /** Drawn behind the dots: the least, the quartiles and the most. */
  boxes?: { name: string; five: number[] }[];
  reference?: { name: string; value: number };
}

export interface Heat extends Titled, Axes {
  kind: "heat";
  across: string[];
  down: string[];
  /** What the colour shows; and what is written in a cell, where there is room. */
  cells: (number | null)[][];
  texts: string[][];
  legend: string;
  range?: [number, number];
}

export interface Scatter extends Titled, Axes {
  kind: "scatter";
  points: number[][];
  groups?: string[];
  guide?: "diagonal" | "zero";
}

/** Each column against each other one. A point is a row's cells and then its group. */
export interface Pairs extends Titled {
  kind: "pairs";
  columns: string[];
  points: (number | null)[][];
  groups?: string[];
}

export interface Histogram extends Titled, Axes {
  kind: "histogram";
  min: number;
  max: number;
  counts: number[];
}

export interface Sheet extends Titled {
  kind: "sheet";
  shape: { height: number; width: number; channels: number };
  rows: { name?: string; cells: { image: string; lines?: string[]; wrong?: boolean }[] }[];
}

export type Figure = Lines | Rows | Heat | Scatter | Pairs | Histogram | Sheet;

export interface Section {
  title?: string;
  /** Its class in the style sheet. */
  kind?: string;
  /** Markup that comes before the figures. */
  opening?: string;
  figures: (Figure | false | undefined)[];
  /** Markup that follows them. */
  html?: string;
}

/** What the page's script is given. */
export interface PageData {
  figures: Figure[];
  downloads: Record<string, string>;
  thresholds?: ThresholdCounts[];
}

/** The most series that can be told apart by colour and symbol. */
export const MAX_SERIES = 7;

export function pointOf(value: unknown, y: number): Point {
  return { x: typeof value === "number" ? value : settingText(value), y };
}
