/** A survey holds maps and sets, and what goes between Spark's tasks must be lists and records. */

import type { Survey } from "../../../datasets/reading/survey.ts";
import { isRecord, mapValues } from "../../../support/collections.ts";

export function packSurvey(value: unknown): unknown {
  if (value instanceof Map) return { $map: packSurvey([...value]) };
  if (value instanceof Set) return { $set: [...value] };
  if (Array.isArray(value)) return value.map(packSurvey);
  return isRecord(value) ? mapValues(value, packSurvey) : value;
}

function unpacked(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unpacked);
  if (!isRecord(value)) return value;
  if ("$map" in value) return new Map(unpacked(value.$map) as [unknown, unknown][]);
  return "$set" in value ? new Set(value.$set as unknown[]) : mapValues(value, unpacked);
}

export function unpackSurvey(packed: unknown): Survey {
  return unpacked(packed) as Survey;
}
