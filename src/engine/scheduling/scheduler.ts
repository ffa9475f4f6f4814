/** Decides how many runs go side by side on a pool of workers, here or on a Spark executor, and starts them. */

import { cellsPerRow } from "../../compute/matrix.ts";
import { groupBy, unique } from "../../support/collections.ts";
import { memoryLimit } from "../../support/limits.ts";
import type { Plan, PlannedRun } from "../plan/plan.ts";
import { threadCpuMs } from "../pool/clock.ts";
import type { Pool } from "../pool/pool.ts";
import type { Prepared } from "../stages/transform.ts";
import { unitsOf } from "./ensembles.ts";
import type { PassContext, Tuned } from "./outcome.ts";
import { destinationOf, finishRun } from "./outputs.ts";
import type { Request } from "./pipelines.ts";
import { familyKey, type Lazy, runUnits, type Setting, splitOf, type Unit } from "./prefix-tree.ts";
import { tune } from "./tune.ts";

/** Tables up to this many cells cannot keep several threads busy within one run. */
const SMALL_CELLS = 4e6;

export class Scheduler {
  private readonly plan: Plan;

  /** With "fit only", it stops once the pipelines are fitted, because the test rows come later. */
  constructor(
    private readonly pool: Pool,
    private readonly context: PassContext,
    private readonly extent: "whole" | "fit only" = "whole",
  ) {
    this.plan = context.plan;
  }

  /** Returns whether several runs were in progress at once. */
  async run(runs: PlannedRun[]): Promise<boolean> {
    const fits = runs.flatMap(({ trial, config }) =>
      (config.members ?? [config]).map((config) =>
        JSON.stringify([trial.name, config.transforms.map(({ params }) => params), familyKey(config.model)]),
      ),
    );
    const lanes = this.lanesFor(unique(fits).length);
    this.pool.resize(this.context.threads);
    this.shareCores(lanes);
    await runUnits(this.units(runs, lanes > 1), lanes, this.context.stopped);
    return lanes > 1;
  }

  /**
   * How many units to run at once. A few large ones go one at a time, each on all threads; many or small ones go side
   * by side, as far as memory allows.
   */
  private lanesFor(units: number): number {
    const { threads, lanes } = this.context;
    if (lanes) return lanes;
    const { matrix } = this.plan.examples.features;
    const cells = matrix.rows.length * cellsPerRow(matrix);
    if (!threadCpuMs || (cells > SMALL_CELLS && units < 4 * threads)) return 1;
    return Math.max(1, Math.min(threads, units, Math.floor(memoryLimit() / 4 / (16 * cells))));
  }

  private shareCores(lanes: number): void {
    this.pool.interpreters.threads = Math.max(1, Math.floor(this.context.threads / lanes));
  }

  private *units(pending: PlannedRun[], overlapped: boolean): Generator<Unit> {
    const { spec, examples, labelling, loaded } = this.plan;
    const cacheKey = this.context.cached
      ? [loaded.fingerprint, spec.task, spec.seed, spec.split, labelling, examples.logged, examples.features.about?.ids]
      : undefined;
    for (const [trial, runs] of groupBy(pending, (run) => run.trial)) {
      const setting: Setting = {
        pool: this.pool,
        seed: spec.seed,
        trial: trial.name,
        labelling,
        cacheKey,
        lanes: this.context.lanes,
      };
      const input = splitOf(this.pool, examples, trial);
      const untuned = runs.filter(({ config }) => !config.candidates).map((run) => this.request(run));
      yield* unitsOf(setting, input, untuned);
      for (const run of runs) if (run.config.candidates) yield () => this.runTuned(setting, input, run, overlapped);
    }
  }

  private request(run: PlannedRun, tuned?: Tuned): Request {
    const { plan, pool } = this;
    const { folderOf, deliver } = this.context;
    if (this.extent === "fit only")
      return { config: run.config, purpose: { later: true }, deliver: (outcome) => deliver(run, outcome, tuned) };
    const folder = folderOf(run);
    return {
      config: run.config,
      purpose: {
        ...destinationOf(plan, run, folder),
        keepModel: Boolean(plan.spec.output.saveModel || plan.spec.output.explain),
      },
      deliver: async (outcome) => deliver(run, await finishRun(plan, run, pool, folder, outcome), tuned),
    };
  }

  private async runTuned(setting: Setting, input: Lazy<Prepared>, run: PlannedRun, overlapped: boolean): Promise<void> {
    const { spec } = this.plan;
    const { candidates = [] } = run.config;
    const { folds = 0, metric = spec.metric } = spec.tune ?? {};
    const lanes =
      overlapped && !this.context.lanes
        ? 1
        : this.lanesFor(folds * unique(candidates.map(({ model }) => familyKey(model))).length);
    if (!overlapped) this.shareCores(lanes);
    const [halving, mixGroups] = [spec.tune?.search === "halving", spec.tune?.groups === "mixed"];
    const chosen = await input()
      .then((prepared) => tune(setting, prepared, { candidates, folds, metric, lanes, halving, mixGroups }))
      .catch((error: Error) => ({ error }));
    if ("error" in chosen) return this.context.deliver(run, chosen);
    await runUnits(unitsOf(setting, input, [{ ...this.request(run, chosen.tuned), config: chosen.best }]), 1);
  }
}
