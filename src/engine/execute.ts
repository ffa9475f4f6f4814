/** Runs a plan, pass by pass. */
import { cellsPerRow } from "../compute/matrix.ts";
import { groupBy, unique } from "../support/collections.ts";
import { memoryLimit } from "../support/limits.ts";
import type { Pass } from "./passes.ts";
import {
  familyKey,
  type Lazy,
  type Outcome,
  type Prepared,
  type Request,
  runUnits,
  type Setting,
  splitOf,
  type Unit,
  unitsOf,
} from "./pipeline.ts";
import type { Plan, PlannedRun } from "./plan.ts";
import { threadCpuMs } from "./pool/clock.ts";
import { stopwatch } from "./pool/meter.ts";
import type { Pool } from "./pool/pool.ts";
import { recordOf, reportOf, roundedTiming, summaryOf, type Tuned } from "./record.ts";
import type { PassRecord, RunRecord, RunReport, Summary } from "./results.ts";
import type { ResultsFolder } from "./store/folder.ts";
import { tune } from "./tune.ts";

export interface ExecutionOptions {
  fresh: boolean;
  failFast: boolean;
  /** The files, by name, to keep beside a run's report.json. */
  render(report: RunReport): Record<string, string>;
  /** Told of each run once it is safely stored. */
  finished(record: RunRecord): void;
}

/** Tables up to this many cells cannot keep several threads busy within one run. */
const SMALL_CELLS = 4e6;

export class Execution {
  private readonly finished = new Map<string, RunRecord>();
  private readonly passes: PassRecord[] = [];
  private stopping = false;
  /** Ends the execution without waiting for the runs in progress. */
  private halt = (): void => {};

  constructor(
    private readonly plan: Plan,
    private readonly pool: Pool,
    private readonly folder: ResultsFolder,
    private readonly options: ExecutionOptions,
  ) {}

  /** What has finished so far. */
  summary(): Summary {
    return summaryOf(this.plan, this.passes, this.finished);
  }

  stop(): void {
    this.stopping = true;
    this.halt();
  }

  async run(): Promise<void> {
    for (const { identity } of this.plan.runs) {
      const kept = this.options.fresh
        ? undefined
        : this.folder.finishedRun(identity, this.plan.spec.output.scores ? ["scores.csv"] : []);
      if (kept) this.note({ ...recordOf(kept), ...identity, resumed: true });
      // Lets Ctrl-C through while a long list is read back.
      if (kept && this.finished.size % 200 === 0) await new Promise(setImmediate);
      if (this.stopping) return;
    }
    const halted = new Promise<void>((resolve) => {
      this.halt = resolve;
    });
    for (const pass of this.plan.passes) if (!this.stopping) await Promise.race([this.runPass(pass), halted]);
  }

  private note(record: RunRecord): void {
    this.finished.set(record.id, record);
    this.options.finished(record);
  }

  /**
   * How many units to run at once. A few large ones go one at a time, each on all threads; many or small ones go side
   * by side, as far as memory allows.
   */
  private lanesFor(units: number, threads: number): number {
    const { matrix } = this.plan.examples.features;
    const cells = matrix.rows.length * cellsPerRow(matrix);
    if (!threadCpuMs || (cells > SMALL_CELLS && units < 4 * threads)) return 1;
    return Math.max(1, Math.min(threads, units, Math.floor(memoryLimit() / 4 / (16 * cells))));
  }

  private async runPass(pass: Pass): Promise<void> {
    const runs = this.plan.runs.filter((run) => run.pass === pass);
    const pending = runs.filter(({ identity }) => !this.finished.has(identity.id));
    const unitCount = unique(
      pending.map(({ trial, config }) =>
        JSON.stringify([trial.name, config.transforms.map(({ params }) => params), familyKey(config.model)]),
      ),
    ).length;
    const lanes = this.lanesFor(unitCount, pass.threads);
    this.pool.resize(pass.threads);
    const elapsed = stopwatch();
    await runUnits(this.units(pending, lanes > 1), lanes, () => this.stopping);
    this.passes.push({
      ...pass,
      ...roundedTiming([elapsed()]),
      computed: pending.length,
      resumed: runs.length - pending.length,
      overlapped: lanes > 1,
    });
  }

  private *units(pending: PlannedRun[], overlapped: boolean): Generator<Unit> {
    const { spec, examples, labelling } = this.plan;
    for (const [trial, runs] of groupBy(pending, (run) => run.trial)) {
      const setting: Setting = { pool: this.pool, seed: spec.seed, trial: trial.name, labelling };
      const input = splitOf(this.pool, examples, trial);
      yield* unitsOf(
        setting,
        input,
        runs.filter(({ config }) => !config.candidates).map((run) => this.request(run)),
      );
      for (const run of runs) if (run.config.candidates) yield () => this.runTuned(setting, input, run, overlapped);
    }
  }

  private request(run: PlannedRun, tuned?: Tuned): Request {
    const purpose = {
      folder: this.folder.beginRun(run.identity),
      partitions: run.pass.partitions,
      scores: this.plan.spec.output.scores ?? false,
    };
    return { config: run.config, purpose, deliver: (outcome) => this.deliver(run, outcome, tuned) };
  }

  private async runTuned(setting: Setting, input: Lazy<Prepared>, run: PlannedRun, overlapped: boolean): Promise<void> {
    const { spec, loaded } = this.plan;
    const { candidates = [] } = run.config;
    const { folds = 0, metric = spec.metric } = spec.tune ?? {};
    // Grouped k-fold has groups enough to keep whole in tuning too. The leave-out splits may have only a few.
    const group = spec.split.strategy === "k-fold" ? loaded.table.group : undefined;
    const lanes = overlapped
      ? 1
      : this.lanesFor(folds * unique(candidates.map(({ model }) => familyKey(model))).length, run.pass.threads);
    const chosen = await input()
      .then((prepared) =>
        tune(setting, prepared, {
          candidates,
          folds,
          metric,
          lanes,
          grouping: group && { group, rows: run.trial.rows().train },
        }),
      )
      .catch((error: Error) => ({ error }));
    if ("error" in chosen) return this.deliver(run, chosen);
    const { best, tuning, work } = chosen;
    await runUnits(
      unitsOf(setting, input, [{ ...this.request(run, { point: best.point, tuning, work }), config: best }]),
      1,
    );
  }

  private deliver(run: PlannedRun, outcome: Outcome, tuned?: Tuned): void {
    if (this.stopping) return;
    const report = reportOf(run, outcome, this.plan.loading, tuned);
    this.folder.commitRun(report, this.options.render(report));
    this.note(recordOf(report));
    if (report.status === "failed" && this.options.failFast) this.stop();
  }
}
