/** What a spec can use. */

import { allModels, allTransforms } from "../algorithms/registry.ts";
import { CATALOGUE } from "../datasets/catalogue/entries.ts";
import { LOADERS } from "../datasets/formats/registry.ts";
import { allMetrics } from "../evaluation/metrics/registry.ts";
import { splitSchema } from "../evaluation/splits/index.ts";
import { type Item, keysOf } from "../spec/reference.ts";
import { specsIn } from "../spec/yaml.ts";
import { namesOf } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { packagePath } from "../support/package.ts";
import { suggest } from "../support/words.ts";

function everything(): Record<string, Item[]> {
  const described = (entries: Record<string, { description: string }>): Item[] =>
    Object.entries(entries).map(([name, { description }]) => ({ name, description }));
  return {
    models: allModels().map(({ type, description, params, tasks }) => ({
      name: type,
      description: `${description} (${tasks.join(", ")})`,
      parameters: keysOf(params),
    })),
    transforms: allTransforms().map(({ type, description, params }) => ({
      name: type,
      description,
      parameters: keysOf(params),
    })),
    splits: splitSchema.options.map((option) => ({
      name: option.shape.strategy.value,
      description: option.description ?? "",
      parameters: keysOf(option).slice(1),
    })),
    metrics: described(allMetrics()),
    loaders: described(LOADERS),
    datasets: described(CATALOGUE),
    experiments: specsIn(packagePath("experiments")).map((name) => ({ name, description: "" })),
  };
}

/** Everything, one kind of thing, or the things of one name. */
export function listItems(topic?: string): Record<string, Item[]> {
  const all = Object.entries(everything());
  const chosen = all
    .map(([kind, items]): [string, Item[]] => [
      kind,
      items.filter(({ name }) => [undefined, kind, name].includes(topic)),
    ])
    .filter(([, items]) => items.length > 0);
  if (chosen.length === 0)
    throw new InputError(
      `There is nothing called ${topic} to list. ${suggest(topic ?? "", [...all.map(([kind]) => kind), ...all.flatMap(([, items]) => namesOf(items))])}`,
    );
  return Object.fromEntries(chosen);
}
