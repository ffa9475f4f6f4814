/** Has tasks run on Spark. An application lasts for as long as the passes keep their size. */

import { copyFileSync, cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { atExit } from "../../../support/exit.ts";
import { writeWhole } from "../../../support/files.ts";
import { packagePath } from "../../../support/package.ts";
import type { PluginFiles } from "../../../support/plugin-files.ts";
import type { Params } from "../../../support/schema.ts";
import { count } from "../../../support/words.ts";
import type { Pass } from "../../plan/passes.ts";
import { Application } from "./application.ts";
import { checkSparkOptions, findSparkSubmit, redactor, submitArguments } from "./command-line.ts";
import { type Endpoint, Exchange } from "./exchange.ts";
import type { SparkOptions } from "./options.ts";
import { requireSelfContained, shipPlugins } from "./plugins.ts";
import type { TaskResult } from "./task-results.ts";
import type { SparkTask } from "./tasks.ts";

type Size = Pick<Pass, "cores" | "executorCores">;

const MOST_JOBS_AT_ONCE = 512;

export class Cluster {
  /** Spark's, once it has started. */
  version?: string;
  readonly master: string;
  /** Whether its tasks hold shards, and so last for as long as it does. */
  hostsShards = false;
  private readonly program: string;
  private home?: string;
  private files?: Exchange;
  private withdrawCleanUp?: () => void;
  private size?: Size;
  private application?: Application;
  private ready?: Promise<{ application: Application; endpoint: Endpoint }>;
  private stopped = false;

  constructor(
    readonly options: SparkOptions,
    private readonly note: (message: string) => void,
    private readonly plugins: PluginFiles[],
  ) {
    checkSparkOptions(options);
    for (const plugin of plugins) requireSelfContained(plugin);
    this.master = options.master;
    this.program = findSparkSubmit();
  }

  /** The files that tasks can fetch, and that they send back. */
  get exchange(): Exchange {
    this.files ??= new Exchange(this.folder());
    return this.files;
  }

  /** Enough to keep every core busy while the next task is on its way. */
  get lanes(): number {
    return Math.min(MOST_JOBS_AT_ONCE, 2 * (this.size?.cores ?? 1));
  }

  /** A new folder, which lasts until `close`. */
  folder(): string {
    this.home ??= mkdtempSync(join(tmpdir(), "mlrun-spark-"));
    this.withdrawCleanUp ??= atExit(() => this.close());
    return mkdtempSync(join(this.home, "job-"));
  }

  close(): void {
    this.stop();
    this.withdrawCleanUp?.();
    if (this.home) rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
  }

  stop(): void {
    this.stopped = true;
    this.withdraw();
  }

  /** Sets the cores of the tasks from now on. */
  resize({ cores, executorCores }: Size): void {
    if (cores !== this.size?.cores || executorCores !== this.size.executorCores) this.withdraw();
    this.size = { cores, executorCores };
  }

  /** Throws if the driver has died. */
  requireAlive(): void {
    if (this.application?.fault && !this.stopped) throw this.application.fault;
  }

  /** Ends the application. Whatever waits for it fails with this. */
  fail(fault: Error): void {
    this.application?.end(fault);
  }

  /** Settles once Spark has started. */
  async started(): Promise<void> {
    await this.connect();
  }

  /** One of the commands of service.py. */
  async ask<Answer>(command: Params): Promise<Answer> {
    return (await this.connect()).application.ask<Answer>(command);
  }

  /** Runs tasks as one Spark job. `save` is a folder at a URL for what they write. */
  async run(tasks: SparkTask[], save?: string): Promise<TaskResult[]> {
    const { application, endpoint } = await this.connect();
    const named = tasks.map((task) => ({ ...task, output: this.exchange.newName() }));
    const readsUrls = tasks.some((task) =>
      "piece" in task ? !task.piece.body : task.kind === "host" && task.readsUrls,
    );
    await application.ask({ do: "run", tasks: named, endpoint, readsUrls, save });
    return named.map(({ output }) => ({
      ...JSON.parse(readFileSync(this.exchange.pathOf(`${output}.json`), "utf8")),
      output: this.exchange.pathOf(`${output}.out`),
    }));
  }

  private withdraw(): void {
    this.application?.end();
    this.files?.close();
    this.application = this.ready = undefined;
  }

  private connect(): Promise<{ application: Application; endpoint: Endpoint }> {
    this.ready ??= this.start(this.size ?? { cores: 1 });
    return this.ready;
  }

  private async start(size: Size): Promise<{ application: Application; endpoint: Endpoint }> {
    const folder = this.folder();
    const { shipNode, executorNode, master } = this.options;
    await this.pack(folder);
    const node = shipNode ? "" : (executorNode ?? (master.startsWith("local") ? process.execPath : "node"));
    writeWhole(
      join(folder, "manifest.json"),
      JSON.stringify({
        node,
        jobs: this.hostsShards ? size.cores + this.lanes : this.lanes,
        client: process.pid,
        hostsShards: this.hostsShards,
      }),
    );
    if (this.stopped) throw new Error("Spark was stopped");
    const application = new Application(
      this.program,
      submitArguments(this.options, size, this.hostsShards),
      folder,
      this.note,
      redactor(this.options),
    );
    this.application = application;
    const started = await application.started;
    this.version = started.version;
    if (started.dynamic)
      this.note(
        `Dynamic allocation is on, so Spark may use more or fewer than ${count(size.cores, "core")}. Results are the same, but times cannot be compared by core count.`,
      );
    return { application, endpoint: await this.exchange.open(started) };
  }

  /** mlrun itself, for executors that do not have it. */
  private async pack(folder: string): Promise<void> {
    const stage = join(folder, "mlrun");
    for (const part of ["package.json", join("dist", "kernels.wasm"), join("dist", "js")])
      cpSync(packagePath(part), join(stage, part), { recursive: true });
    shipPlugins(this.plugins, stage);
    if (this.options.shipNode) copyFileSync(process.execPath, join(stage, "node"));
    await (await import("tar")).create(
      { file: join(folder, "mlrun.tar"), cwd: stage, portable: true },
      readdirSync(stage),
    );
    rmSync(stage, { recursive: true });
    for (const name of ["driver.py", "service.py", "piping.py", "cluster_files.py", "ClusterFiles.java"])
      copyFileSync(packagePath("dist", name), join(folder, name));
  }
}
