/** Runs passes over shards that Spark's tasks hold. A shard that its host lacks is fetched or parsed again, so any host can stand in for any other. */

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ShardsRead } from "../../../datasets/load-shards.ts";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import type { PlacedPart, ShardLayout } from "../../../datasets/shards/layout.ts";
import { partsOfShard, shardCount } from "../../../datasets/shards/layout.ts";
import { groupBy, indices, unique } from "../../../support/collections.ts";
import { packError } from "../../../support/errors.ts";
import type { Pass } from "../../plan/passes.ts";
import type { HostAnswer, HostQuestion } from "../../pool/protocol.ts";
import type { ShardHosts } from "../sharded.ts";
import type { Cluster } from "./cluster.ts";
import type { ShardHost } from "./hosts.ts";
import { HostLost, HostSet } from "./hosts.ts";
import { rebalance } from "./placement.ts";
import { UrlShards } from "./url-shards.ts";

export class SparkShards implements ShardHosts {
  private readonly hosts: HostSet;
  private atUrl?: UrlShards;
  private table?: { layout: ShardLayout; folder: string; partNumbers: Map<PlacedPart, number> };
  private owners: (ShardHost | undefined)[] = [];
  private balancedFor?: ShardHost[];
  private job = { scope: "", published: [] as string[] };

  constructor(
    private readonly cluster: Cluster,
    private readonly note: (message: string) => void,
  ) {
    this.hosts = new HostSet(cluster, note);
  }

  get wanted(): number {
    return this.hosts.wanted;
  }

  get spent(): ShardHosts["spent"] {
    return this.hosts.spent;
  }

  resize(pass: Pass): void {
    this.hosts.resize(pass);
  }

  requireAlive(): void {
    this.hosts.requireAlive();
  }

  tellShortfall(): number {
    const { most, wanted } = this.hosts;
    if (most < wanted)
      this.note(
        `Spark started only ${most} of the ${wanted} tasks that were to hold the shards. The results are the same.`,
      );
    return most;
  }

  read(request: LoadRequest): Promise<ShardsRead> {
    this.hosts.readsUrls = true;
    this.atUrl = new UrlShards(this.cluster, this.hosts, request);
    return this.atUrl.read();
  }

  adopt(layout: ShardLayout, folder: string): void {
    this.table = { layout, folder, partNumbers: new Map(layout.parts.map((part, number) => [part, number])) };
    this.owners = indices(shardCount(layout)).map((index) => {
      const [first] = this.sourcesOf(index);
      return this.hosts.live.find(({ sources }) => sources.has(first));
    });
  }

  async pass(question: HostQuestion): Promise<HostAnswer> {
    const { spent } = this.hosts;
    const before = { ...spent };
    if (question.scope !== this.job.scope) this.job = { scope: question.scope, published: [] };
    this.job.published.push(...question.published);
    const outcome = await this.gather(question).then(
      (sums) => ({ sums }),
      (error: unknown) => ({ sums: [], error: packError(error) }),
    );
    return {
      ...outcome,
      cpuMs: spent.cpuMs - before.cpuMs,
      bytesExchanged: spent.bytesExchanged - before.bytesExchanged,
    };
  }

  private get adopted(): NonNullable<SparkShards["table"]> {
    if (!this.table) throw new Error("no table has been loaded");
    return this.table;
  }

  /** What a host must have for a shard: pieces of the files at a URL, or parts from this machine. */
  private sourcesOf(index: number): number[] {
    const { layout, partNumbers } = this.adopted;
    return unique(
      partsOfShard(layout, index).map((part) => this.atUrl?.sources[part.reading] ?? partNumbers.get(part) ?? 0),
    );
  }

  private async gather(question: HostQuestion): Promise<Uint8Array[]> {
    const { hosts, owners } = this;
    const sums: Uint8Array[] = [];
    for (let left = indices(question.indices.length); left.length > 0; ) {
      await hosts.ready();
      if (this.balancedFor !== hosts.live) rebalance(owners, hosts.live);
      this.balancedFor = hosts.live;
      const shares = [
        ...groupBy(left, (place) => owners[question.indices[question.together ? 0 : place]] as ShardHost),
      ];
      const answers = await Promise.allSettled(shares.map(([host, places]) => this.ask(host, question, places)));
      left = [];
      for (const [i, answer] of answers.entries())
        if (answer.status === "fulfilled") sums.push(answer.value);
        else if (answer.reason instanceof HostLost) left = left.concat(shares[i][1]);
        else throw answer.reason;
      left.sort((a, b) => a - b);
    }
    return sums;
  }

  private async ask(
    host: ShardHost,
    { scope, order, indices: all }: HostQuestion,
    places: number[],
  ): Promise<Uint8Array> {
    const { layout, folder } = this.adopted;
    const own = places.map((place) => all[place]);
    const lacking = unique(own.flatMap((index) => this.sourcesOf(index))).filter((source) => !host.sources.has(source));
    if (this.atUrl) for (const piece of lacking) await this.atUrl.readAgain(host, piece);
    else if (lacking.length > 0) {
      const names = lacking.map((part) => layout.parts[part].name);
      await host.ask({
        do: "fetch",
        files: names.map((name) => [this.cluster.exchange.offer(join(folder, name)), name]),
      });
      for (const part of lacking) host.sources.add(part);
    }
    const unsent = this.job.published.slice(host.published.scope === scope ? host.published.count : 0);
    host.published = { scope, count: this.job.published.length };
    const published = unsent.map((name): [string, Uint8Array] => [name, readFileSync(join(folder, scope, name))]);
    return host.ask({
      do: "pass",
      scope,
      published,
      order,
      places: Int32Array.from(places),
      indices: Int32Array.from(own),
    });
  }
}
