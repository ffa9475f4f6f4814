/** Where data may come from and where work is done, by the options and the environment. */

import { resolve } from "node:path";
import type { Access } from "../../datasets/catalogue/download.ts";
import type { Backend } from "../../engine/backends/backend.ts";
import { LocalBackend } from "../../engine/backends/local.ts";
import type { ShardHosts } from "../../engine/backends/sharded.ts";
import { InputError } from "../../support/errors.ts";
import { userCacheFolder } from "../../support/files.ts";
import type { CoreOptions, DataOptions } from "./options.ts";
import type { Session } from "./session.ts";

export function accessOf(options: DataOptions, listener: Partial<Pick<Session, "tell" | "signal">>): Access {
  return {
    dataDir: resolve(options.dataDir || process.env.MLRUN_DATA || userCacheFolder("data")),
    offline: options.offline === true || !/^(0|false|no|)$/i.test(process.env.MLRUN_OFFLINE ?? ""),
    signal: listener.signal,
    note: (message) => listener.tell?.({ kind: "note", message }),
    progress: (file, received, total) => listener.tell?.({ kind: "download", file, received, total }),
  };
}

export async function backendOf(options: CoreOptions, session: Session, sharded = false): Promise<Backend> {
  const { base, hosts } = await placeOf(options, session, sharded);
  if (!sharded) return base;
  const { ShardedBackend } = await import("../../engine/backends/sharded.ts");
  const backend = new ShardedBackend(session.pool, base, (message) => session.say("note", message), hosts);
  session.atEnd(() => backend.close());
  return backend;
}

async function placeOf(
  options: CoreOptions,
  session: Session,
  sharded: boolean,
): Promise<{ base: Backend; hosts?: ShardHosts }> {
  const { master, executorMemory, driverMemory, conf, shipNode, executorNode } = options;
  if (master === undefined) {
    if (executorMemory ?? driverMemory ?? conf ?? shipNode ?? executorNode)
      throw new InputError("The Spark flags need --master. Add it, or leave them out.");
    return { base: new LocalBackend(session.pool) };
  }
  const { SparkBackend } = await import("../../engine/backends/spark/index.ts");
  const backend = new SparkBackend(
    session.pool,
    { ...options, master },
    {
      note: (message) => session.say("note", message),
      notice: (message) => session.say("notice", message),
      scored: (partitions) => session.tell({ kind: "predicting", partitions }),
    },
  );
  session.onAbort(() => backend.stop());
  session.atEnd(() => backend.close());
  return { base: backend, hosts: sharded ? backend.shardHosts() : undefined };
}
