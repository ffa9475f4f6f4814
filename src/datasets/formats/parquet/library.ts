/** hyparquet, which is large, and so is loaded on first use. */

import type { Compressors } from "hyparquet";
import { causeOf, FileError } from "../../../support/errors.ts";
import { checkColumns, checkRowGroups } from "./pages.ts";

export async function loadHyparquet(): Promise<{ library: typeof import("hyparquet"); compressors: Compressors }> {
  const [library, codecs] = await Promise.all([import("hyparquet"), import("hyparquet-compressors")]);
  const compressors: Compressors = {
    ...codecs.compressors,
    // The library's own fails on an empty page, such as the dictionary of a column of nulls.
    LZ4_RAW: (packed, length) => (length === 0 ? new Uint8Array(0) : codecs.decompressLz4Raw(packed, length)),
  };
  return { library, compressors };
}

export function damagedParquet(file: string, cause: string): FileError {
  return new FileError(file, `is damaged or truncated, or is not Parquet (${cause}). Write or copy it again.`);
}

/** All the rows of a small file, with those of the `wanted` fields that it has. */
export async function parquetRecords(file: string, bytes: Uint8Array, wanted: string[]): Promise<unknown[]> {
  const { library, compressors } = await loadHyparquet();
  try {
    const source = new Uint8Array(bytes).buffer;
    const metadata = library.parquetMetadata(source);
    const schema = library.parquetSchema(metadata);
    checkRowGroups(metadata.row_groups, schema);
    const fields = schema.children.map(({ element }) => element.name);
    const columns = wanted.filter((name) => fields.includes(name));
    for (const group of metadata.row_groups) await checkColumns(source, group, columns);
    return await library.parquetReadObjects({ file: source, metadata, compressors, columns });
  } catch (error) {
    throw damagedParquet(file, causeOf(error));
  }
}
