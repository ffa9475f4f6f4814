/** On an executor: a task that holds shards on the executor's disk, and does what mlrun asks until the application ends. */

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { SAMPLE_BYTES } from "../../../datasets/files/text.ts";
import { writeArrays } from "../../../datasets/shards/row-file.ts";
import { InputError, packError } from "../../../support/errors.ts";
import { atExit } from "../../../support/exit.ts";
import { processCpuMs } from "../../pool/clock.ts";
import type { Pool } from "../../pool/pool.ts";
import { removeFolder, shardFolderIn } from "../../sharded/folder.ts";
import { hostPassJob } from "../../sharded/run-pass.ts";
import { ClusterFile } from "./cluster-files.ts";
import type { ExchangeClient } from "./exchange-client.ts";
import type { HostOrder, HostReply } from "./link.ts";
import { Link } from "./link.ts";
import { faultInPiece, inputOfPiece } from "./piece-input.ts";
import { lookAt } from "./remote-files.ts";
import type { PieceRequest } from "./tasks.ts";
import { pieceJob } from "./tasks.ts";

export interface PieceAnswer {
  rows: number;
  output: unknown[];
  bytesRead: number;
  stamp?: string;
}

interface Means {
  pool: Pool;
  exchange: ExchangeClient;
  fileServer: string;
}

class Host {
  /** Spark empties these folders of its own, even after an executor is killed. */
  private readonly folder = shardFolderIn(process.env.SPARK_LOCAL_DIRS?.split(",")[0] || process.cwd());
  private scope?: string;
  private told = { cpuMs: 0, bytesFetched: 0 };

  constructor(private readonly means: Means) {
    atExit(() => removeFolder(this.folder));
  }

  /** Bad input is an answer. Any other failure to get rows ends the task, so that Spark starts it again. */
  async replyTo(order: HostOrder): Promise<HostReply> {
    const outcome = await this.perform(order).then(
      (result) => ({ result }),
      (error: unknown) => {
        if (error instanceof InputError && order.do === "piece") return { error: faultInPiece(error, order.piece) };
        if (error instanceof InputError || order.do === "pass") return { error: packError(error) };
        throw error;
      },
    );
    const [before, now] = [this.told, { cpuMs: processCpuMs(), bytesFetched: this.means.exchange.bytes }];
    this.told = now;
    return { ...outcome, cpuMs: now.cpuMs - before.cpuMs, bytesFetched: now.bytesFetched - before.bytesFetched };
  }

  private async perform(order: HostOrder): Promise<unknown> {
    const { pool, exchange, fileServer } = this.means;
    const { folder } = this;
    switch (order.do) {
      case "look":
        return lookAt(order.path, await new ClusterFile(fileServer, order.path).read(0, SAMPLE_BYTES), order.given);
      case "piece": {
        const { bytesRead, stamp, ...input } = await inputOfPiece(
          order.piece,
          join(folder, "input"),
          exchange,
          fileServer,
        );
        const done = await pool.run(pieceJob, {
          ...order,
          ...input,
          prefix: join(folder, order.prefix),
        } as PieceRequest);
        return { ...done, bytesRead, stamp } satisfies PieceAnswer;
      }
      case "fetch":
        for (const [offered, name] of order.files) await exchange.download(offered, join(folder, name));
        return undefined;
      case "pass": {
        this.enter(order.scope);
        for (const [name, bytes] of order.published) writeArrays(join(folder, order.scope, name), [bytes]);
        const { places, indices: shardIndices } = order;
        return pool.run(hostPassJob, {
          scope: { folder, name: order.scope },
          order: order.order,
          places,
          indices: shardIndices,
        });
      }
    }
  }

  /** mlrun runs one job at a time, so a new one ends the last. */
  private enter(scope: string): void {
    if (scope === this.scope) return;
    if (this.scope) removeFolder(join(this.folder, this.scope));
    this.scope = scope;
    mkdirSync(join(this.folder, scope), { recursive: true });
  }
}

/** It never returns: without mlrun it fails, and Spark then starts another unless the application has ended. */
export async function hostShards(means: Means): Promise<never> {
  const host = new Host(means);
  const socket = await means.exchange.connection();
  return new Promise((_, fail) => {
    let turn = Promise.resolve();
    const link: Link<HostOrder, HostReply> = new Link(socket, {
      watches: false,
      closed: () => fail(new Error("its connection to mlrun was closed")),
      receive(order) {
        turn = turn.then(async () => link.send(await host.replyTo(order))).catch(fail);
      },
    });
  });
}
