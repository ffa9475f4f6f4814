/** Opens a dataset's files, whatever their format. */

import { detectLoader, LOADERS } from "../formats/registry.ts";
import type { DataFile, ReadContext } from "../formats/source.ts";
import type { OpenDataset, Opener } from "./dataset.ts";
import { datasetFrom, openRows } from "./dataset.ts";
import { detectLayout } from "./header.ts";
import type { DatasetOptions } from "./options.ts";

export const openFile: Opener = async (file, options, context) => {
  if (file.declared) context.formats.add("delta");
  if (file.rows) return openRows(file, options, context);
  const { path } = file;
  const format = options.loader ?? (await detectLoader(path));
  context.formats.add(format);
  const opened = await LOADERS[format].open(path, options, context);
  if (!("firstRows" in opened)) return opened;
  const layout = detectLayout(path, opened.firstRows, options, context);
  const source = opened.read(layout);
  if (source.named) source.header = layout.header;
  return source;
};

export function openDataset(files: DataFile[], options: DatasetOptions, context: ReadContext): Promise<OpenDataset> {
  return datasetFrom(openFile, files, options, context);
}
