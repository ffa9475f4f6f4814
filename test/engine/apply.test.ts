import { expect, it } from "vitest";
import { stepOfType, TRANSFORMS } from "../../src/algorithms/registry.ts";
import { rescaled, takeRows } from "../../src/compute/matrix.ts";
import { columnMoments } from "../../src/compute/moments.ts";
import { serial } from "../../src/compute/parallel.ts";
import { restored } from "../../src/compute/rewrite.ts";
import { eachStoredCell, readColumns, storedCell } from "../../src/compute/rows.ts";
import { UNKNOWN_CATEGORY } from "../../src/datasets/table.ts";
import { applyTransform } from "../../src/engine/stages/apply.ts";
import { examplesFrom, featuresFrom, fit, GIVEN, normals, range, rowsOf } from "../helpers/data.ts";

const levels = { 1: ["a", "b", "c", "d", "never"], 4: ["no", "yes"] };

function rowsFrom(rows) {
  const normal = normals(4);
  return range(rows).map((r) => [
    r % 19 ? normal() : Number.NaN,
    r % 23 ? Math.floor(Math.sqrt(r % 16)) : Number.NaN,
    normal(),
    r % 5,
    r % 2,
  ]);
}

const labelled = (X) =>
  examplesFrom(
    X,
    range(X.length).map((r) => r % 2),
    { levels },
  );

const rewriting = TRANSFORMS.filter(({ rewritesRows }) => rewritesRows).map(({ type }) => type);

it.each(rewriting)("%s gives in slices what it gives whole", (type) => {
  const examples = labelled(rowsFrom(30_000));
  const { fitted, apply } = fit(type, { ...GIVEN[type], ...(type === "impute" && { mark: true }) }, examples);
  const whole = apply();
  const sliced = applyTransform(stepOfType(type), fitted, examples.features, { ...serial, threads: 2 });
  const outline = ({ matrix: { cols, type: cells, sparse, affine }, ...rest }) => ({
    cols,
    cells,
    sparse,
    affine,
    ...rest,
  });
  expect(outline(sliced)).toEqual(outline(whole));
  expect(rowsOf(sliced).join()).toBe(rowsOf(whole).join());
});

it.each([{}, { dropLast: true }, { maxCategories: 2 }])("a one-hot view reads as the copy does: %j", (given) => {
  const { fitted } = fit("one-hot", given, labelled(rowsFrom(400)));
  const unseen = rowsFrom(3000).map((row, r) => (r % 7 ? row : row.with(1, r % 2 ? 4 : UNKNOWN_CATEGORY)));
  const all = featuresFrom(unseen, "floats", levels);
  const picks = range(2000).map((r) => (r < 1500 ? r : (r * 13) % 3000));
  const features = { ...all, matrix: takeRows(all.matrix, picks) };
  const step = stepOfType("one-hot");
  const [copy, view] = [step.apply(fitted, features, serial), step.viewOf(fitted, features)];
  expect(view.matrix.segments[0].cells).toBe(all.matrix.segments[0].cells);
  const readings = ({ matrix, ...rest }) => {
    const visited = [];
    eachStoredCell(matrix, 7, (c, cell) => visited.push([c, cell]));
    return {
      ...rest,
      visited,
      rows: rowsOf({ matrix }),
      columns: readColumns(matrix, 1, matrix.cols),
      cells: range(matrix.cols).map((c) => storedCell(matrix, 23, c)),
      moments: columnMoments(rescaled(matrix, { scale: new Float64Array(matrix.cols).fill(3) }), serial),
      stored: Array.from(restored(matrix).segments[0].cells),
    };
  };
  expect(readings(view)).toEqual(readings(copy));
  const models = [copy, view].map((encoded) => {
    const finite = {
      ...encoded,
      matrix: takeRows(
        encoded.matrix,
        range(1500).filter((r) => r % 19),
      ),
    };
    const examples = { ...labelled(rowsFrom(finite.matrix.rows.length)), features: finite };
    return ["logistic-regression", "random-forest"].map((type) => fit(type, {}, examples).predict().scores);
  });
  expect(models[1]).toEqual(models[0]);
});

it("there is no one-hot view of numbers, of rescaled rows, or where an unseen category is an error", () => {
  const examples = labelled(rowsFrom(400));
  const { features } = examples;
  const viewOf = (given, rows = features) => stepOfType("one-hot").viewOf(fit("one-hot", given, examples).fitted, rows);
  expect(viewOf({ columns: "x3" })).toBeUndefined();
  expect(viewOf({ handleInvalid: "error" })).toBeUndefined();
  expect(viewOf({}, { ...features, matrix: rescaled(features.matrix, {}) })).toBeUndefined();
});
