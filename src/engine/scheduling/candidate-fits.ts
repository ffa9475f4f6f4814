/**
 * The fits of auto's candidates. Unlike those of tuning and `ensemble`, their steps are fitted once, on all the training
 * rows, and only their models on each fold. That saves work, and lets boosting's fold models be averaged.
 */

import type { Candidate } from "../../algorithms/ensembles/auto/candidate.ts";
import type { Encoding } from "../../algorithms/ensembles/auto/encodings.ts";
import { holderFor, type LabelRange } from "../../algorithms/ensembles/label-range.ts";
import type { Member } from "../../algorithms/ensembles/members.ts";
import type { Outputs } from "../../algorithms/ensembles/outputs.ts";
import { modelOfType, stepOfType } from "../../algorithms/registry.ts";
import type { StepSpec } from "../../algorithms/step-schema.ts";
import { cellsPerRow } from "../../compute/matrix.ts";
import { progressOf } from "../../compute/progress.ts";
import { childKey, type StreamKey } from "../../compute/random.ts";
import { type Examples, takeFeatures } from "../../datasets/table.ts";
import type { Trial } from "../../evaluation/splits/trial.ts";
import type { PlacedStep } from "../../spec/grid.ts";
import { joined } from "../../support/collections.ts";
import type { Measured, Work } from "../pool/meter.ts";
import type { Job } from "../pool/protocol.ts";
import { type MemberFit, type MemberRequest, memberJob, stopJob } from "../stages/members.ts";
import type { Sides } from "../stages/split.ts";
import type { Prepared } from "../stages/transform.ts";
import { type Lazy, leavesOf, runUnits, type Setting } from "./prefix-tree.ts";
import { type Entrant, type Fitter, heldOutRows, resultsOn } from "./race.ts";

export type Contestant = Candidate & { key: StreamKey };

export type Standing = Entrant<Contestant, MemberFit>;

/** Past this many cells over all the threads, they work on one fit at a time, so that only one holds its bins. */
const SIDE_BY_SIDE_CELLS = 1e8;

function stepOf({ type, ...written }: StepSpec): PlacedStep {
  return { type, params: stepOfType(type).params.parse(written), path: [], origins: {} };
}

export class CandidateFits {
  readonly examples: Examples;
  /** All that has been spent. */
  readonly works = new Set<Work>();
  private readonly encodings: Record<Encoding, Lazy<Prepared>>;
  private readonly knownOutputs = new Map<Standing, { folds: number; outputs: Outputs }>();

  constructor(
    private readonly setting: Setting,
    sides: Sides,
    encodings: Record<Encoding, StepSpec[]>,
    private readonly range?: LabelRange,
  ) {
    this.examples = sides.train;
    // The trial's test rows are not transformed until the blend predicts them. One training row stands in.
    const test = takeFeatures(sides.train.features, [0]);
    const start = { sides: { ...sides, test }, steps: [], fitted: [], works: [] };
    const pipelines = Object.entries(encodings).map(([name, steps]) => ({
      name,
      config: { transforms: steps.map(stepOf) },
    }));
    const leaves = [...leavesOf(setting, async () => start, pipelines)];
    const inputs = leaves.flatMap((leaf) => leaf.pipelines.map(({ name }) => [name, leaf.input]));
    this.encodings = Object.fromEntries(inputs);
  }

  async run<Args, Value>(job: Job<Args, Measured<Value>>, args: Args): Promise<Value> {
    const { value, works } = await this.setting.pool.run(job, args);
    for (const work of works) this.works.add(work);
    return value;
  }

  async encoded(encoding: Encoding): Promise<Prepared> {
    const prepared = await this.encodings[encoding]();
    for (const work of prepared.works) this.works.add(work);
    return prepared;
  }

  async fitterOn(candidates: Contestant[], folds: Trial[]): Promise<Fitter<Contestant, MemberFit>> {
    return {
      lanes: await this.lanesFor(candidates),
      onProgress: this.setting.pool.onProgress,
      unitsOf: (fits) =>
        fits
          .map(({ candidate, fold, deliver }) => async () => {
            const key = childKey(candidate.key, folds.indexOf(fold));
            deliver(await this.fit(candidate, { model: stepOf(candidate.model), fold: fold.rows(), key }));
          })
          .values(),
    };
  }

  /** What a candidate made of the test rows of the folds that it has run. */
  async outputsOf(standing: Standing, folds: Trial[]): Promise<Outputs> {
    const fits = resultsOn(standing, folds);
    const known = this.knownOutputs.get(standing);
    if (known?.folds === fits.length) return known.outputs;
    const { model, encoding } = standing.candidate;
    // One count of rounds for all folds: were each to stop at its own best, its test rows would flatter it.
    const rounds = modelOfType(model.type).stopping?.bestRounds(fits.map(({ fitted }) => fitted));
    const free =
      rounds === undefined
        ? joined(fits.flatMap((fit) => fit.outputs ?? []))
        : await this.run(stopJob, {
            train: (await this.encoded(encoding)).sides.train,
            type: model.type,
            rounds,
            folds: fits.map((fit, i) => ({ fit, test: folds[i].rows().test })),
          });
    const rows = takeFeatures(this.examples.features, heldOutRows(folds.slice(0, fits.length)));
    const outputs = holderFor(this.range, rows)(free);
    this.knownOutputs.set(standing, { folds: fits.length, outputs });
    return outputs;
  }

  async finalMembers(chosen: Standing[], folds: Trial[]): Promise<Member[]> {
    const members: Member[] = [];
    const tell = progressOf("last fit", chosen.length, { send: this.setting.pool.onProgress });
    let done = 0;
    const units = chosen.map((standing, i) => async () => {
      members[i] = await this.finalMember(standing.candidate, resultsOn(standing, folds));
      tell(++done);
    });
    await runUnits(units.values(), await this.lanesFor(chosen.map(({ candidate }) => candidate)));
    return members;
  }

  /** A model that its folds have stopped keeps their fits. Under a time split those lack the latest rows, so it is fitted again, as the others are. */
  private async finalMember(candidate: Contestant, foldFits: MemberFit[]): Promise<Member> {
    const { name, encoding, model, finalParams, key } = candidate;
    const { fitted: steps } = await this.encoded(encoding);
    const { type, params } = stepOf({ ...model, ...finalParams });
    const { stopping } = modelOfType(type);
    const fits = foldFits.map(({ fitted }) => fitted);
    const rounds = stopping?.bestRounds(fits) ?? 0;
    if (stopping && !this.examples.time)
      return {
        name,
        steps,
        model: { type, params, fitted: stopping.average(fits, rounds) },
        logRange: foldFits[0].logRange,
      };
    const step = { type, params: stopping?.forAllRows(params, rounds) ?? params };
    const { fitted, logRange } = await this.fit(candidate, { model: step, key });
    return { name, steps, model: { ...step, fitted }, logRange };
  }

  private async fit(
    { encoding, mostRows, logLabel }: Contestant,
    request: Omit<MemberRequest, "train">,
  ): Promise<MemberFit> {
    const { train } = (await this.encoded(encoding)).sides;
    return this.run(memberJob, { ...request, train, mostRows, logLabel });
  }

  private async lanesFor(candidates: Contestant[]): Promise<number> {
    const { lanes, pool } = this.setting;
    const inputs = await Promise.all(candidates.map(({ encoding }) => this.encoded(encoding)));
    const cells = inputs.map(({ sides: { train } }) => train.labels.length * cellsPerRow(train.features.matrix));
    // Twice the threads, so that the next fit is already waiting when one ends.
    return lanes ?? (Math.max(...cells) * pool.threads > SIDE_BY_SIDE_CELLS ? 1 : 2 * pool.threads);
  }
}
