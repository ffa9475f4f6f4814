/** Lists and fetches the catalogue's datasets. */

import { catalogueFiles, presentAt } from "../datasets/catalogue/data-folder.ts";
import { CATALOGUE, type Entry } from "../datasets/catalogue/entries.ts";
import { InputError } from "../support/errors.ts";
import { suggest } from "../support/words.ts";
import type { DataOptions } from "./common/options.ts";
import { accessOf } from "./common/surroundings.ts";

interface DatasetListing {
  dataDir: string;
  datasets: (Required<Pick<Entry, "description" | "credit" | "downloads">> & { name: string; folder: string | null })[];
}

export function listDatasets(options: DataOptions): DatasetListing {
  const { dataDir } = accessOf(options, {});
  const datasets = Object.entries(CATALOGUE).map(([name, { description, credit, downloads = [] }]) => ({
    name,
    description,
    credit,
    downloads,
    folder: presentAt(name, dataDir) ?? null,
  }));
  return { dataDir, datasets };
}

/** Downloads the datasets that are not here yet, and yields each once it is. */
export async function* fetchDatasets(
  names: string[],
  options: DataOptions,
): AsyncGenerator<{ name: string; folder?: string; credit: string }> {
  const unknown = names.filter((name) => !Object.hasOwn(CATALOGUE, name));
  if (unknown.length > 0)
    throw new InputError(
      unknown.map((name) => `${name} is not in the catalogue. ${suggest(name, Object.keys(CATALOGUE))}`),
    );
  const access = accessOf(options, { tell: options.onProgress, signal: options.signal });
  for (const name of names) {
    await catalogueFiles(name, access);
    yield { name, folder: presentAt(name, access.dataDir), credit: CATALOGUE[name].credit };
  }
}
