/** Any estimator with scikit-learn's interface. */

import * as z from "zod";
import { affineOf, type Matrix } from "../../../compute/matrix.ts";
import { eachStoredCell, readRows } from "../../../compute/rows.ts";
import { shared } from "../../../compute/shared.ts";
import { requireMemory } from "../../../support/limits.ts";
import { defineClassifier } from "../classifier.ts";
import { callPython, type PythonCall } from "./calls.ts";

interface Fitted {
  /** By which an interpreter knows the estimator that it last had, and need not unpickle it. */
  name: string;
  pickled: Uint8Array;
  classCount: number;
}

function sparseArrays(matrix: Matrix): PythonCall["arrays"] {
  const { scale } = affineOf(matrix);
  const starts = shared(Float64Array, matrix.rows.length + 1);
  let stored = 0;
  for (let r = 0; r < matrix.rows.length; r++) {
    eachStoredCell(matrix, r, () => stored++);
    starts[r + 1] = stored;
  }
  const [cells, columns] = [shared(Float64Array, stored), shared(Int32Array, stored)];
  let at = 0;
  for (let r = 0; r < matrix.rows.length; r++)
    eachStoredCell(matrix, r, (c, value) => {
      columns[at] = c;
      cells[at++] = value * scale[c];
    });
  return { cells, columns, starts };
}

/** Sparse rows stay sparse, unless a step has centred them. */
function arraysOf(matrix: Matrix): PythonCall["arrays"] {
  if (matrix.sparse && affineOf(matrix).shift.every((shift) => shift === 0)) return sparseArrays(matrix);
  const size = matrix.rows.length * matrix.cols;
  requireMemory(16 * size, "Passing the rows to Python", "Use fewer rows or columns, or do not centre sparse ones.");
  const cells = shared(Float64Array, size);
  readRows(matrix, 0, matrix.rows.length, cells);
  return { cells };
}

function doubles({ buffer, byteOffset, byteLength }: Uint8Array): Float64Array {
  return new Float64Array(buffer, byteOffset, byteLength / 8).slice();
}

export const python = defineClassifier({
  type: "python",
  description: "Any estimator with scikit-learn's interface; it needs --python",
  tasks: ["classification", "regression", "clustering"],
  weighs: true,
  open: "with",
  params: z.strictObject({
    class: z
      .string()
      .regex(/^[A-Za-z_]\w*(\.[A-Za-z_]\w*)+$/, "must be a module and a class, as in sklearn.svm.SVC")
      .describe("Its module and name, as in sklearn.svm.SVC"),
    with: z
      .record(z.string(), z.unknown())
      .default({})
      .describe("Its arguments. In a grid, each is a parameter of this step"),
  }),
  fit({ features: { matrix }, labels, weights, classes, task }, params, { key }): Fitted {
    const { head, arrays } = callPython({
      head: { do: "fit", class: params.class, with: params.with, task, cols: matrix.cols, seed: key[0] >>> 1 },
      arrays: { ...arraysOf(matrix), labels, weights },
    });
    return {
      name: String(head.name),
      pickled: arrays.pickled,
      classCount: task === "classification" ? classes.length : 0,
    };
  },
  predict({ name, pickled, classCount }, { matrix }) {
    const { head, arrays } = callPython({
      head: { do: "predict", name, classCount, cols: matrix.cols },
      arrays: { ...arraysOf(matrix), pickled },
    });
    return {
      values: doubles(arrays.values),
      scores: arrays.scores && doubles(arrays.scores),
      probabilities: head.probabilities === true,
    };
  },
});
