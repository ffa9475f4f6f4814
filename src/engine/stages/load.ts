import { statSync } from "node:fs";
import { storedBytes } from "../../compute/matrix.ts";
import { detectLoader } from "../../datasets/formats/registry.ts";
import { type Loaded, loadTable } from "../../datasets/load.ts";
import type { LoadRequest } from "../../datasets/reading/whole-table.ts";
import { sum } from "../../support/collections.ts";
import { sha256OfFile } from "../../support/files.ts";
import { startMeter, type Work } from "../pool/meter.ts";
import { defineJob } from "../pool/protocol.ts";
import { cacheFile, recall, remember } from "../store/cache.ts";

/** Smaller files are parsed about as fast as they are recalled. */
const MIN_CACHED_BYTES = 2e6;
/** These are the cells themselves, and reading them is all that loading does. */
const UNPARSED = ["idx", "npy", "npz"];

/** The cache's entry for a dataset, if it is worth one. It is named by the files' content, not their place. */
async function entryFor({ files, options, filters, seed, ...rest }: LoadRequest): Promise<string | undefined> {
  if (files.some(({ rows }) => rows)) return undefined;
  try {
    const stats = files.map(({ path }) => statSync(path));
    const loaders = await Promise.all(files.map(({ path }) => options.loader ?? detectLoader(path)));
    if (
      rest.ordinals ||
      sum(stats.map(({ size }) => size)) < MIN_CACHED_BYTES ||
      !stats.every((each) => each.isFile()) ||
      loaders.some((loader) => UNPARSED.includes(loader))
    )
      return undefined;
    const contents = files.map(({ path, side, partition, declared }) => [
      side,
      partition,
      declared,
      sha256OfFile(path),
    ]);
    const { path: _path, train: _train, test: _test, ...reading } = options;
    return cacheFile([contents, loaders, reading, filters, (filters.length > 0 || rest.streaming) && seed, rest]);
  } catch {
    return undefined;
  }
}

export const loadJob = defineJob(
  "load",
  async (
    { request, cached }: { request: LoadRequest; cached: boolean },
    parallel,
  ): Promise<{ loaded: Loaded; counters: Partial<Work> }> => {
    const stop = startMeter("load");
    const entry = cached ? await entryFor(request) : undefined;
    const known = entry === undefined ? undefined : recall<Loaded>(entry);
    const loaded = known?.value ?? (await loadTable(request, parallel));
    const bytesWritten = entry && !known ? remember(entry, loaded, storedBytes(loaded.table.features.matrix)) : 0;
    const { tasks, bytesExchanged } = stop();
    const bytesRead = (entry ? loaded.bytesRead : 0) + (known?.bytes ?? loaded.bytesRead);
    const rowsRead = known ? loaded.table.features.matrix.rows.length : loaded.rowsRead;
    const recalled = known !== undefined;
    return { loaded, counters: { tasks, bytesExchanged, bytesRead, bytesWritten, rowsRead, recalled } };
  },
);
