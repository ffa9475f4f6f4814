import { expect, it } from "vitest";
import { sortAscending, sortWithPlaces } from "../../src/compute/sort.ts";
import { normals, range } from "../helpers/data.ts";

const normal = normals(3);
const negativeNan = new Float64Array(BigUint64Array.of(0xfff8000000000000n).buffer);
const ODD = [0, -0, Number.NaN, Infinity, -Infinity, Number.MIN_VALUE, -Number.MAX_VALUE];

it.each([
  ["any doubles", (r) => (r % 9 ? normal() * 10 ** (40 * normal()) : ODD[r % ODD.length])],
  ["whole numbers", () => Math.round(50 * normal())],
  ["times a moment apart", (r) => 1.7e12 + ((r * 7919) % 1000)],
  ["one value", () => 2.5],
])("sorts as a typed array does, and keeps equal values in order: %s", (name, valueAt) => {
  const values = Float64Array.from(range(5000), valueAt);
  if (name === "any doubles") values.set(negativeNan, 1);
  const expected = Array.from(values.slice().sort());
  expect(Array.from(sortAscending(values.slice()))).toEqual(expected);
  const places = Array.from(sortWithPlaces(values.slice()));
  expect(places.map((place) => values[place])).toEqual(expected);
  expect(places.filter((place, i) => Object.is(expected[i], expected[i - 1]) && place < places[i - 1])).toEqual([]);
});
