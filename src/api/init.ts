import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { specJsonSchema } from "../spec/reference.ts";
import { SCHEMA_FILE, starterSpec } from "../spec/starter.ts";
import { SPEC_FILE } from "../spec/yaml.ts";
import { namesOf } from "../support/collections.ts";
import { InputError } from "../support/errors.ts";
import { stemOf, writeWhole } from "../support/files.ts";
import { listSome, slug } from "../support/words.ts";
import { pathsOf } from "./common/arguments.ts";
import { libraryCall } from "./common/call.ts";
import type { InitOptions } from "./common/options.ts";
import type { Session } from "./common/session.ts";
import { describeData } from "./describe.ts";

/** @internal */
export async function writeStarter(data: string[], options: InitOptions, session: Session): Promise<{ spec: string }> {
  if (data.includes("-"))
    throw new InputError("A spec needs a file that it can read again. Save the input to one, and name that.");
  const file = options.out ?? `${slug(stemOf(data[0]))}.yaml`;
  if (!SPEC_FILE.test(file)) throw new InputError(`--out ${file} must end in .yaml.`);
  if (existsSync(file) && !options.force)
    throw new InputError(`${file} exists. Name another with --out, or overwrite it with --force.`);
  const { spec, profile } = await describeData(data, options, session, "init");
  if (profile.label === undefined)
    throw new InputError(
      `No column could be taken as the label. Name one with --label: ${listSome(namesOf(profile.columns), 20)}.`,
    );
  writeWhole(join(dirname(file), SCHEMA_FILE), `${JSON.stringify(specJsonSchema())}\n`);
  writeWhole(file, starterSpec(spec, profile, dirname(file)));
  return { spec: file };
}

/** Looks at data files or a catalogue dataset, and writes a commented spec that runs. Returns the spec's path. */
export function init(data: string | string[], options: InitOptions = {}): Promise<{ spec: string }> {
  return libraryCall("init", options, (session) =>
    writeStarter(pathsOf(data, "The data must be a path, or a list of paths."), options, session),
  );
}
