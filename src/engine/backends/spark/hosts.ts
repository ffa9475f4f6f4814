/**
 * The tasks that hold shards, as mlrun sees them. Each is a Spark job of its own, so none waits for another to start, and
 * Spark starts it again if its executor dies. Work goes on with those that there are.
 */

import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError, unpackError } from "../../../support/errors.ts";
import type { Pass } from "../../plan/passes.ts";
import type { ShardHosts } from "../sharded.ts";
import { TaskFailure } from "./application.ts";
import type { Cluster } from "./cluster.ts";
import { redactor, sparkSetting } from "./command-line.ts";
import type { HostOrder, HostReply } from "./link.ts";
import { Link } from "./link.ts";
import type { SparkOptions } from "./options.ts";

/** A host's connection closed before it answered. */
export class HostLost extends Error {}

export class ShardHost {
  /** The sources of the parts that it has. */
  readonly sources = new Set<number>();
  /** The job that it last worked for, and how many of that one's published files it has. */
  published = { scope: "", count: 0 };
  private readonly link: Link<HostReply, HostOrder>;
  private readonly waiting: { resolve(reply: HostReply): void; reject(error: Error): void }[] = [];
  private isLost = false;
  private countedBytes = 0;

  constructor(
    socket: Socket,
    private readonly spent: ShardHosts["spent"],
    private readonly redacted: (text: string) => string,
    lost: () => void,
  ) {
    this.link = new Link(socket, {
      watches: true,
      receive: (reply) => this.waiting.shift()?.resolve(reply),
      closed: () => {
        this.isLost = true;
        lost();
        for (const { reject } of this.waiting.splice(0)) reject(new HostLost());
      },
    });
  }

  async ask<Result>(order: HostOrder): Promise<Result> {
    if (this.isLost) throw new HostLost();
    this.link.send(order);
    const { result, error, cpuMs, bytesFetched } = await new Promise<HostReply>((resolve, reject) =>
      this.waiting.push({ resolve, reject }),
    );
    this.spent.cpuMs += cpuMs;
    this.spent.bytesExchanged += bytesFetched + this.link.bytes - this.countedBytes;
    this.countedBytes = this.link.bytes;
    if (error) throw unpackError({ ...error, message: this.redacted(error.message) });
    return result as Result;
  }

  close(): void {
    this.link.close();
  }
}

const WAIT_SETTING = "spark.mlrun.wait";
/** YARN and Kubernetes must start a container for an executor first. */
const USUAL_WAIT_SECONDS = { standalone: 30, containers: 60 };
/** What Spark's own start may take on top of that. */
const START_SECONDS = 60;
/** Once one host has come, the others get so long before the first work is shared out. */
const GRACE_MS = 3000;
const POLL_MS = 20;

function waitSecondsOf(options: SparkOptions): number {
  const given = sparkSetting(options, WAIT_SETTING);
  if (given !== undefined && !(Number(given) > 0))
    throw new InputError(
      `--conf ${WAIT_SETTING}=${given} is not a number of seconds. Write it as ${WAIT_SETTING}=120.`,
    );
  return Number(given ?? USUAL_WAIT_SECONDS[/^(yarn|k8s)/.test(options.master) ? "containers" : "standalone"]);
}

export class HostSet {
  readonly spent = { cpuMs: 0, bytesExchanged: 0 };
  live: ShardHost[] = [];
  wanted = 1;
  /** The most that there have been at once, since the last change of size. */
  most = 0;
  readsUrls = false;
  private readonly waitSeconds: number;
  private size = "";
  private starting?: Promise<void>;
  /** Why Spark gave up on each task that it has. */
  private failures: Error[] = [];
  private fault?: Error;

  constructor(
    private readonly cluster: Cluster,
    private readonly note: (message: string) => void,
  ) {
    this.waitSeconds = waitSecondsOf(cluster.options);
    cluster.hostsShards = true;
  }

  resize(pass: Pass): void {
    const size = `${pass.cores} ${pass.executorCores}`;
    if (size === this.size) return;
    this.size = size;
    const earlier = this.live;
    [this.live, this.starting, this.failures, this.most] = [[], undefined, [], 0];
    for (const host of earlier) host.close();
    this.cluster.resize(pass);
    const taskCores = Number(sparkSetting(this.cluster.options, "spark.task.cpus") ?? pass.executorCores ?? 1);
    this.wanted = Math.max(1, Math.floor(pass.cores / taskCores));
  }

  requireAlive(): void {
    if (this.fault) throw this.fault;
    this.cluster.requireAlive();
  }

  /** Settles once there is a host, or fails with the reason why there will be none. */
  async ready(): Promise<void> {
    this.requireAlive();
    try {
      this.starting ??= this.start();
      await this.starting;
      if (this.live.length === 0) await this.firstHost();
    } catch (error) {
      this.fault ??= error as Error;
      throw this.fault;
    }
  }

  private async start(): Promise<void> {
    const { cluster, failures } = this;
    const seconds = this.waitSeconds + START_SECONDS;
    const late = new InputError(
      `Spark has not started in ${seconds} seconds. Check that its queue has room, or wait longer with --conf ${WAIT_SETTING}=600.`,
    );
    const deadline = setTimeout(() => cluster.fail(late), 1000 * seconds);
    await cluster.started().finally(() => clearTimeout(deadline));
    cluster.exchange.onHost = (socket) => this.join(socket);
    for (let i = 0; i < this.wanted; i++)
      cluster.run([{ kind: "host", job: "", readsUrls: this.readsUrls }]).catch((error: Error) => {
        failures.push(error);
        // When the application ends, a connection that is still open would keep this process alive.
        if (!(error instanceof TaskFailure) && failures === this.failures)
          for (const host of this.live.splice(0)) host.close();
      });
    await this.firstHost();
    for (let waited = 0; this.live.length < this.wanted && waited < GRACE_MS; waited += POLL_MS) await sleep(POLL_MS);
  }

  private join(socket: Socket): void {
    const host = new ShardHost(socket, this.spent, redactor(this.cluster.options), () => {
      if (!this.live.includes(host)) return;
      this.live = this.live.filter((other) => other !== host);
      if (this.failures.every((failure) => failure instanceof TaskFailure))
        this.note("A task that held shards was lost. Others take them over.");
    });
    this.live = [...this.live, host];
    this.most = Math.max(this.most, this.live.length);
  }

  private async firstHost(): Promise<void> {
    const { waitSeconds, failures } = this;
    const comesInTime = async (): Promise<boolean> => {
      for (
        const end = performance.now() + 1000 * waitSeconds;
        this.live.length === 0 && performance.now() < end;
        await sleep(POLL_MS)
      ) {
        const ended = failures.find((failure) => !(failure instanceof TaskFailure));
        if (ended) throw ended;
        if (failures.length > 0 && (this.most === 0 || failures.length === this.wanted))
          throw new InputError(`Spark gave up on the tasks that hold the shards: ${failures[0].message}`);
      }
      return this.live.length > 0;
    };
    if (await comesInTime()) return;
    const hasExecutors =
      this.cluster.master.startsWith("local") || (await this.cluster.ask<number>({ do: "executors" })) > 0;
    // An executor that has only just come still has to start Python and Node.
    if (hasExecutors && (await comesInTime())) return;
    const longer = `or wait longer with --conf ${WAIT_SETTING}=600`;
    throw new InputError(
      hasExecutors
        ? `Spark has executors, but no task has reached mlrun in ${2 * waitSeconds} seconds. Check that spark.task.cpus is within an executor's cores, ${longer}.`
        : `Spark has given no executor in ${waitSeconds} seconds. Check that the cluster has room for --executor-cores and --executor-memory, ${longer}.`,
    );
  }
}
