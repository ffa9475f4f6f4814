/** Runs a plan, pass by pass, and stores each run as it finishes. */

import { join } from "node:path";
import type { TestRows } from "../evaluation/metrics/metric.ts";
import type { Backend } from "./backends/backend.ts";
import type { Pass } from "./plan/passes.ts";
import type { Plan, PlannedRun } from "./plan/plan.ts";
import { withoutStaleMetrics } from "./plugins/records.ts";
import { stopwatch } from "./pool/meter.ts";
import { recordOf, reportOf, roundedTiming, summaryOf } from "./records.ts";
import type { Outcome, PassContext, Tuned } from "./scheduling/outcome.ts";
import { cacheEnabled } from "./store/cache.ts";
import { withComparison } from "./store/experiment.ts";
import type { ResultsFolder } from "./store/folder.ts";
import { MODEL_FILE } from "./store/model.ts";
import { readTestRows, TEST_ROWS_FILE } from "./store/predictions.ts";
import type { PassRecord, RunRecord, RunReport, Summary } from "./store/results.ts";

export interface ExecutionOptions {
  fresh: boolean;
  failFast: boolean;
  /** The files, by name, to keep beside a run's report.json. */
  render(report: RunReport): Record<string, string>;
  /** Told of each run once it is safely stored. */
  finished(record: RunRecord): void;
}

function isExplained(report: RunReport | undefined, { task, metric }: Plan["spec"]): boolean {
  return report?.details?.permutation !== undefined && (task === "clustering" || report.details.askedMetric === metric);
}

/** The files that a run writes only if the spec asks for them. */
function outputsOf({ output }: Plan["spec"]): string[] {
  return [...(output.scores ? ["scores.csv"] : []), ...(output.saveModel ? [MODEL_FILE] : [])];
}

export class Execution {
  private readonly finished = new Map<string, RunRecord>();
  /** Of the runs that have no folder to keep them in. */
  private readonly testRows = new Map<string, TestRows>();
  private readonly passes: PassRecord[] = [];
  private stopping = false;
  /** Ends the execution without waiting for the runs in progress. */
  private halt = (): void => {};

  constructor(
    private readonly plan: Plan,
    private readonly backend: Backend,
    /** Without one, nothing is stored or resumed. */
    private readonly folder: ResultsFolder | undefined,
    private readonly options: ExecutionOptions,
  ) {}

  /** What has finished so far. */
  summary(): Summary {
    const { folder, testRows } = this;
    const summary = summaryOf(this.plan, this.passes, this.finished, this.backend.sparkVersion);
    return withComparison(summary, ({ id, dir }) =>
      folder ? readTestRows(join(folder.path, dir, TEST_ROWS_FILE)) : testRows.get(id),
    );
  }

  stop(): void {
    this.stopping = true;
    this.backend.stop();
    this.halt();
  }

  async run(): Promise<void> {
    const { spec } = this.plan;
    for (const { identity } of this.plan.runs) {
      const stored = this.options.fresh ? undefined : this.folder?.finishedRun(identity, outputsOf(spec));
      const kept = spec.output.explain && !isExplained(stored, spec) ? undefined : stored;
      if (kept) this.note({ ...withoutStaleMetrics(recordOf(kept)), ...identity, resumed: true });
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

  private async runPass(pass: Pass): Promise<void> {
    const { plan } = this;
    const runs = plan.runs.filter((run) => run.pass === pass);
    const pending = runs.filter(({ identity }) => !this.finished.has(identity.id));
    const context: PassContext = {
      plan,
      threads: pass.threads,
      // Passes are there to be timed against each other, so none may gain from the cache.
      cached: !this.options.fresh && plan.passes.length === 1 && cacheEnabled(),
      folderOf: (run) => this.folder?.beginRun(run.identity),
      deliver: (run, outcome, tuned) => this.deliver(run, outcome, tuned),
      stopped: () => this.stopping,
    };
    const elapsed = stopwatch();
    const result = pending.length === 0 ? {} : await this.backend.compute(context, pending);
    const { overlapped = false, cpuMs = 0, sparkTasks } = result;
    const { cores, threads, partitions } = pass;
    this.passes.push({
      cores,
      threads,
      partitions,
      ...roundedTiming([elapsed(), { wallMs: 0, cpuMs }]),
      computed: pending.length,
      resumed: runs.length - pending.length,
      overlapped,
      ...(sparkTasks !== undefined && { sparkTasks }),
    });
  }

  private deliver(run: PlannedRun, outcome: Outcome, tuned?: Tuned): void {
    if (this.stopping) return;
    const report = reportOf(run, outcome, this.plan, tuned);
    if ("testRows" in outcome && outcome.testRows) this.testRows.set(run.identity.id, outcome.testRows);
    this.folder?.commitRun(report, this.options.render(report), outputsOf(this.plan.spec));
    this.note(recordOf(report));
    if (report.status === "failed" && this.options.failFast) this.stop();
  }
}
