/** Finds a catalogue dataset's files, and fetches those that are absent. */

import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../support/errors.ts";
import type { DataFile } from "../formats/source.ts";
import type { Access } from "./download.ts";
import { CATALOGUE, type Download, type Entry } from "./entries.ts";

function pathsIn(folder: string, { parts }: Entry): (string | undefined)[] {
  return parts.map(({ names }) => names.map((name) => join(folder, name)).find((path) => existsSync(path)));
}

/** The folder to read from. One of the user's wins over the npm package as soon as it has any of the files. */
function homeOf(name: string, dataDir: string): string {
  const entry = CATALOGUE[name];
  const own = join(dataDir, name);
  if (!entry.package || pathsIn(own, entry).some(Boolean)) return own;
  return join(dirname(createRequire(import.meta.url).resolve(`${entry.package}/package.json`)), "data");
}

/** The folder that holds the whole dataset, if one does. */
export function presentAt(name: string, dataDir: string): string | undefined {
  const folder = homeOf(name, dataDir);
  return pathsIn(folder, CATALOGUE[name]).every(Boolean) ? folder : undefined;
}

export async function catalogueFiles(name: string, access: Access): Promise<DataFile[]> {
  const entry = CATALOGUE[name];
  const folder = homeOf(name, access.dataDir);
  const found = pathsIn(folder, entry);
  const absent = entry.parts.filter((_, i) => !found[i]);
  if (absent.length > 0) {
    const provides = ({ url, members }: Download): string[] => members ?? [basename(url)];
    const needed = (entry.downloads ?? []).filter((download) =>
      absent.some(({ names }) => provides(download).some((file) => names.includes(file))),
    );
    if (needed.length === 0)
      throw new InputError(
        `${folder} lacks ${absent.map(({ names }) => names[0]).join(", ")}. Put ${absent.length > 1 ? "them" : "it"} there, or remove the folder.`,
      );
    const steps = needed.flatMap(({ url, members }) =>
      members
        ? [`  unzip ${members.join(", ")} from ${url}`, `    into ${folder}`]
        : [`  save ${url}`, `    as ${join(folder, basename(url))}`],
    );
    const opening = "To put it there yourself:";
    const byHand = [
      ...steps,
      "Or point --data-dir (or MLRUN_DATA) at a folder that has it.",
      ...(entry.alternative ? [entry.alternative] : []),
    ];
    if (access.offline)
      throw new InputError([`The dataset ${name} is not here, and mlrun is offline. ${opening}`, ...byHand]);
    const { fetchInto } = await import("./download.ts");
    for (const download of needed) {
      await fetchInto(folder, download, name, access).catch((error: unknown) => {
        throw error instanceof InputError ? new InputError([...error.lines, opening, ...byHand]) : error;
      });
    }
  }
  return pathsIn(folder, entry).flatMap((path, i) =>
    path && !entry.parts[i].companion ? [{ path, side: entry.parts[i].side }] : [],
  );
}
