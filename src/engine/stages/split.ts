import { takeValues } from "../../compute/matrix.ts";
import { classCounts, type Examples, type Features, takeExamples, takeFeatures } from "../../datasets/table.ts";
import { indices } from "../../support/collections.ts";
import { InputError } from "../../support/errors.ts";
import { measured } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";

/** The two sides of a trial, at some point of a pipeline. */
export interface Sides {
  /** Its classes are only those that it has, so that a model cannot tell what the test side holds. */
  train: Examples;
  /** The place among the dataset's classes of each of those. */
  classPlaces: number[];
  test: Features;
  /** The test rows' labels, as the dataset numbers its classes, and their row numbers in it. */
  gold: Float64Array;
  testRows: Int32Array;
  testWeights?: Float64Array;
}

/** Renumbers the labels in place, for rows that have only the classes at these places. */
export function withClasses(examples: Examples, classPlaces: number[]): Examples {
  const { labels, classes, positive } = examples;
  if (classPlaces.length === classes.length) return examples;
  const renumbered = indices(classes.length).map((place) => classPlaces.indexOf(place));
  for (let r = 0; r < labels.length; r++) labels[r] = renumbered[labels[r]];
  return {
    ...examples,
    classes: classPlaces.map((place) => classes[place]),
    positive: renumbered[positive] < 0 ? classPlaces.length - 1 : renumbered[positive],
  };
}

function withOwnClasses(examples: Examples): Pick<Sides, "train" | "classPlaces"> {
  const { labels, classes } = examples;
  const counts = classCounts(classes.length > 0 ? labels : [], classes.length);
  const classPlaces = indices(classes.length).filter((place) => counts[place] > 0);
  return { train: withClasses(examples, classPlaces), classPlaces };
}

export const ALL_WEIGHTLESS = "all its training rows have weight 0. Check dataset.weight, or use another split.";

/** A row of weight 0 has no say in anything that is fitted. */
function weighty(rows: Int32Array, { weights }: Examples): Int32Array {
  const kept = weights ? rows.filter((row) => weights[row] > 0) : rows;
  if (kept.length === 0) throw new InputError(ALL_WEIGHTLESS);
  return kept;
}

export const splitJob = defineJob(
  "split",
  ({ all, train, test }: { all: Examples; train: Int32Array; test: Int32Array }) =>
    measured(
      "split",
      (): Sides => ({
        ...withOwnClasses(takeExamples(all, weighty(train, all))),
        test: takeFeatures(all.features, test),
        gold: takeValues(all.labels, test),
        testRows: test,
        testWeights: all.weights && takeValues(all.weights, test),
      }),
    ),
);
