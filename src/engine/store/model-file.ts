/** A saved model as a file. */

import { join } from "node:path";
import { stepOfType } from "../../algorithms/registry.ts";
import { storedAnew } from "../../compute/rewrite.ts";
import { asList } from "../../support/collections.ts";
import { byteSourceOf } from "../../support/container.ts";
import type { Writing } from "../../support/files.ts";
import { writeWhole } from "../../support/files.ts";
import type { SavedModel } from "./model.ts";
import { decodeModel, MODEL_FILE, MODEL_VERSION, stepsIn, storageOf } from "./model.ts";
import { storedSteps } from "./model-check.ts";
import { packData } from "./pack.ts";

export function writeModel(folder: string, model: SavedModel, writing?: Writing): number {
  const marks = storedSteps(model.pipeline).flatMap(({ type }) =>
    asList(stepOfType(type).plugin).map((mark) => [type, mark]),
  );
  const stored = {
    ...model,
    plugins: marks.length > 0 ? Object.fromEntries(marks) : undefined,
    pipeline: { ...model.pipeline, largest: undefined },
  };
  const compact = new Map<object, object>();
  for (const step of stepsIn(model)) {
    const storage = storageOf(step.type);
    if (storage) compact.set(step, { ...step, fitted: storage.write(step.fitted) });
  }
  const pieces = packData(stored, MODEL_VERSION, storedAnew, (record) => compact.get(record) ?? record);
  return writeWhole(join(folder, MODEL_FILE), pieces, writing);
}

export function readModel(source: string | Uint8Array): SavedModel {
  return decodeModel(() => byteSourceOf(source), typeof source === "string" ? source : undefined);
}
