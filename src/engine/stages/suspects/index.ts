/** Looks for reasons why a score would not hold in use: a column that leaks, several rows of one entity, or rows in time. */

import type { Parallel } from "../../../compute/parallel.ts";
import { quietly } from "../../../compute/progress.ts";
import { randomStream } from "../../../compute/random.ts";
import { readColumn } from "../../../compute/rows.ts";
import { idColumns } from "../../../datasets/profile/row-ids.ts";
import { timeColumns } from "../../../datasets/profile/time-columns.ts";
import { columnType, type Examples, measureOf, presentCells } from "../../../datasets/table.ts";
import { argMax, groupBy, indices } from "../../../support/collections.ts";
import { defineJob } from "../../pool/protocol.ts";
import type { Suspect } from "../../store/results.ts";
import { type Entity, EntitySearch } from "./entities.ts";
import { findLeaks, type Leak } from "./leaks.ts";
import { Likeness } from "./likeness.ts";
import { Probe } from "./probe.ts";

export interface SuspectRequest {
  examples: Examples;
  /** The columns that reach the model, if some do not. */
  seen?: string[];
  /** For each row, the first that equals it, if many do. */
  copies?: Int32Array;
  /** Those that it leans most on, if that is known. */
  leading: string[];
  /** Whether the rows were split at random, with no regard to groups or time. */
  atRandom: boolean;
}

/** Fewer rows could not tell a gap from luck. */
const FEWEST_ROWS = 40;
/** A likelier entity is named before a less likely one unless its gap is under this share of the other's. */
const NEARLY_AS_LARGE = 0.7;
/** A time split leaves out the rows that have no time, so it suits only a column that most have. */
const TIMED_SHARE = 0.9;
const MOST_TIMES = 3;
/** Rows of one day agree in all that is known of that day. They are an entity only if they promise this much. */
const SETTLES_LABEL = 0.6;
/** A code that promises this much is a suspect whatever the probe finds. */
const CLEAR_PROMISE = 0.2;
/** Entities whose rows are this often the same in every cell are records that were entered again. */
const MOSTLY_COPIES = 0.7;

/** A model can take a code for a category and so learn each entity outright, which the probe's trees do only slowly. */
function likeliestEntity(entities: Entity[], { features }: Examples, probe: Probe): Entity | undefined {
  const gaps = entities.map((entity) => probe.entityGap(entity));
  const probed = entities.find((_, i) => gaps[i] > 0 && gaps[i] >= NEARLY_AS_LARGE * Math.max(...gaps));
  const isCode = ({ columns }: Entity): boolean => columns.length === 1 && columns[0] in features.levels;
  return probed ?? entities.find((entity) => isCode(entity) && entity.promise >= CLEAR_PROMISE);
}

/** A date that each entity has only one of, such as the day that it joined, parts the entities, and tells nothing more. */
function isTraitOf(cells: Float64Array, { members }: Entity): boolean {
  return members.every((rows) => rows.every((row) => Object.is(cells[row], cells[rows[0]])));
}

/** Whether a column tells most entities apart. */
function namesEach(cells: Float64Array, entity: Entity): boolean {
  const { members } = entity;
  return isTraitOf(cells, entity) && 2 * new Set(members.map(([row]) => cells[row])).size >= members.length;
}

function areCopies({ members }: Entity, copies: Int32Array | undefined): boolean {
  const repeated = members.filter(({ length }) => length > 1);
  const alike = repeated.filter((rows) => copies && rows.every((row) => copies[row] === copies[rows[0]]));
  return alike.length >= MOSTLY_COPIES * repeated.length;
}

/** The probe can miss what a strong model makes of time, so a time that the model leans on is a suspect without it. */
function tellingTime(
  times: number[],
  { examples, leading }: SuspectRequest,
  entity: Entity | undefined,
  probe: Probe,
): number | undefined {
  const { matrix, names } = examples.features;
  const columns = times.filter((c) => {
    const cells = readColumn(matrix, c);
    return presentCells(cells).length >= TIMED_SHARE * cells.length && !(entity && isTraitOf(cells, entity));
  });
  const leanedOn = leading.map((name) => names.indexOf(name)).find((c) => columns.includes(c));
  if (leanedOn !== undefined) return leanedOn;
  const gaps = columns.slice(0, MOST_TIMES).map((c) => probe.timeGap(c));
  return gaps.some((gap) => gap > 0) ? columns[argMax(gaps)] : undefined;
}

export function findSuspects(request: SuspectRequest, parallel: Parallel): Suspect[] {
  const { examples, seen, atRandom } = request;
  const { features, labels } = examples;
  const { names } = features;
  const ids = new Set(idColumns(features));
  const reaching = new Set(seen ?? names);
  const usable = indices(names.length).filter((c) => !ids.has(c) && reaching.has(names[c]));
  const [likeness, random] = [new Likeness(examples), randomStream(0, "suspects")];
  const found = findLeaks(examples, usable, likeness, random);
  const probed = atRandom && labels.length >= FEWEST_ROWS;
  // A column that reading added cannot be named in a split.
  const ofFile = usable.filter((c) => measureOf(features, c)?.companionOf === undefined);
  const entities = probed ? new EntitySearch(features, ofFile, likeness, random).entities() : [];
  const numbers = usable.filter((c) => columnType(features, c) !== "free-text");
  const probe = new Probe({ ...examples, labels: likeness.marks }, numbers, parallel);
  const times = timeColumns(features).filter((c) => usable.includes(c));
  const likeliest = likeliestEntity(
    entities.filter(({ columns, promise }) => promise >= SETTLES_LABEL || !columns.some((c) => times.includes(c))),
    examples,
    probe,
  );
  // An entity's code gives the label away only to a model that has met it. Beside other leaks, it is taken for one more.
  const isCode = ({ column, how }: Leak): boolean =>
    !how && likeliest !== undefined && namesEach(readColumn(features.matrix, column), likeliest);
  const leaks = found.every(isCode) ? [] : found;
  const entity = leaks.some(isCode) ? undefined : likeliest;
  const time = probed ? tellingTime(times, request, entity, probe) : undefined;
  const suspects: Suspect[] = [];
  const inFile = ({ column }: Leak): string => measureOf(features, column)?.companionOf ?? names[column];
  const named = [...groupBy(leaks, inFile)];
  if (named.length > 0)
    suspects.push({ kind: "leak", columns: named.map(([name]) => name), how: named.map(([, [{ how }]]) => how ?? "") });
  if (entity && areCopies(entity, request.copies)) suspects.push({ kind: "copies", columns: [] });
  else if (entity) suspects.push({ kind: "entity", columns: entity.columns.map((c) => names[c]) });
  if (time !== undefined) suspects.push({ kind: "time", columns: [names[time]] });
  return suspects;
}

export const suspectJob = defineJob("suspects", (request: SuspectRequest, parallel) =>
  quietly(() => findSuspects(request, parallel)),
);
