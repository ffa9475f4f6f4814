/** Damage to a model that its checksum does not show, as a faulty writer or an editor would leave it. */

import { packContainer, readContainer } from "../../src/support/container.ts";
import { below, pick } from "./mutate.ts";

const NUMBERS = [
  0,
  1,
  -1,
  2,
  0.5,
  255,
  65536,
  1e6,
  1e9,
  2 ** 31 - 1,
  2 ** 53,
  1e308,
  Number.NaN,
  Number.POSITIVE_INFINITY,
];
const OTHERS = [
  undefined,
  null,
  true,
  "",
  "knn",
  "date",
  "__proto__",
  [],
  {},
  [0],
  new Float64Array(0),
  new Int32Array(1),
];

/** Every place in a value, as its holder and key, by its path less any numbers, so that long lists do not drown the rest. */
function placesIn(holder, path = "", places = new Map(), seen = new Set()) {
  if (typeof holder !== "object" || holder === null || ArrayBuffer.isView(holder) || seen.has(holder)) return places;
  seen.add(holder);
  for (const key of Object.keys(holder)) {
    const own = `${path}.${key.replace(/^\d+$/, "")}`;
    if (!places.has(own)) places.set(own, []);
    places.get(own).push([holder, key]);
    placesIn(holder[key], own, places, seen);
  }
  return places;
}

function changed(value, random) {
  if (below(random, 4) === 0) return structuredClone(pick(random, [...OTHERS, ...NUMBERS]));
  if (typeof value === "number") return pick(random, [...NUMBERS, value + 1, value - 1]);
  if (typeof value !== "object" || !value?.length) return structuredClone(pick(random, OTHERS));
  if (Array.isArray(value) || below(random, 3) === 0) return value.slice(0, below(random, value.length));
  return value.with(below(random, Math.min(value.length, pick(random, [8, value.length]))), pick(random, NUMBERS));
}

export function forged(sample, random) {
  let version = 0;
  const noteVersion = (stored) => {
    version = stored;
  };
  const model = readContainer(sample, noteVersion, ArrayBuffer);
  for (let left = 1 + below(random, 2); left > 0; left--) {
    const [holder, key] = pick(random, pick(random, [...placesIn(model).values()]));
    holder[key] = changed(holder[key], random);
  }
  return Buffer.concat(packContainer(model, version));
}
