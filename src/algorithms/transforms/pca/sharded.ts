/** The leading axes of rows that are in shards. */

import { symmetricEigen } from "../../../compute/eigen.ts";
import { added, difference } from "../../../compute/math.ts";
import type { LinearMap } from "../../../compute/products.ts";
import { applyLinear, gramMatrix, scatterMatrix } from "../../../compute/products.ts";
import type { Shards } from "../../../datasets/shards/passes.ts";
import { definePass } from "../../../datasets/shards/passes.ts";
import { momentsOf } from "../../../datasets/shards/summaries.ts";
import { rangeOf } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { grouped } from "../../../support/words.ts";
import type { Components } from "./apply.ts";
import type { Cloud, Wanted } from "./components.ts";
import { componentsOf, MAX_DECOMPOSED } from "./components.ts";

interface Scatter {
  rows: number;
  mean: Float64Array;
  scatter: Float64Array;
}

/** Chan's update, for products of two columns as for the squares of one. */
function pooledScatter(a: Scatter, b: Scatter): Scatter {
  const rows = a.rows + b.rows;
  const gap = difference(b.mean, a.mean);
  const scatter = added(a.scatter, b.scatter);
  const between = (a.rows * b.rows) / rows;
  for (let i = 0; i < gap.length; i++)
    for (let j = 0; j < gap.length; j++) scatter[i * gap.length + j] += between * (gap[i] * gap[j]);
  return { rows, scatter, mean: a.mean.map((value, c) => value + (gap[c] * b.rows) / rows) };
}

const scatterPass = definePass(
  "scatter",
  (shard, _: undefined): Scatter => {
    const { matrix } = shard.examples().features;
    return { rows: matrix.rows.length, ...scatterMatrix(matrix, shard.parallel) };
  },
  pooledScatter,
);

const gramPass = definePass(
  "gram",
  (shard, _: undefined) => gramMatrix(shard.examples().features.matrix, shard.parallel),
  added,
);

const rangePass = definePass(
  "range-along",
  (shard, map: LinearMap): number[] => rangeOf(applyLinear(shard.examples().features.matrix, map, shard.parallel)),
  ([least, greatest], later) => [Math.min(least, later[0]), Math.max(greatest, later[1])],
);

export function componentsOfShards(shards: Shards, wanted: Wanted, centred: boolean): Components {
  const { cols, type } = shards.outline.features.matrix;
  if (cols > MAX_DECOMPOSED)
    throw new InputError(
      `the components of a sharded table come from the products of all pairs of columns, so it may have ${grouped(MAX_DECOMPOSED)} at this step, and it has ${grouped(cols)}. Put a select step first.`,
    );
  const products = (): Float64Array =>
    centred ? shards.pass(scatterPass, undefined).scatter : shards.pass(gramPass, undefined);
  const cloud: Cloud = {
    rows: shards.rows,
    moments: momentsOf(shards),
    isBytes: type === "u8",
    eigen: (enough) => symmetricEigen(products(), cols, enough),
    rangeAlong: (map) => shards.pass(rangePass, map),
  };
  return componentsOf(cloud, wanted, centred);
}
