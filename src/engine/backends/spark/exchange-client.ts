/** A task's end of the exchange. */

import { once as nextEvent } from "node:events";
import { createWriteStream, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { Agent, request } from "node:https";
import type { Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type { ConnectionOptions } from "node:tls";
import { sum } from "../../../support/collections.ts";
import { readContainer } from "../../../support/container.ts";
import { causeOf, errorCode, orUndefined } from "../../../support/errors.ts";
import { moveFile } from "../../../support/file-system.ts";
import { type ArrayFile, type Endpoint, KEYED_TLS } from "./exchange.ts";

/** Whether this process now holds the lock. That of a task which was killed is cleared. */
function takeLock(lock: string): boolean {
  try {
    writeFileSync(lock, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
    const holder = Number(readFileSync(lock, "utf8"));
    if (holder > 0 && !orUndefined(() => process.kill(holder, 0))) rmSync(lock, { force: true });
    return false;
  }
}

/** A firewall that drops packets would else keep a task waiting for minutes. */
const CONNECT_MS = 10_000;

export class ExchangeClient {
  /** Fetched and sent. */
  bytes = 0;
  private readonly agent: Agent;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly cache: string,
  ) {
    const keyed: ConnectionOptions = {
      ...KEYED_TLS,
      pskCallback: () => ({ identity: "mlrun", psk: Buffer.from(endpoint.key, "hex") }),
      // There is no certificate: only the holder of the key can complete the handshake.
      checkServerIdentity: () => undefined,
    };
    this.agent = new Agent({ ...keyed, keepAlive: true });
  }

  async download(name: string, to: string, flags: "w" | "a" = "w"): Promise<void> {
    const response = await this.send("GET", name);
    await pipeline(response, createWriteStream(to, { flags }));
    this.bytes += Number(response.headers["content-length"]);
  }

  /** A connection that stays open, for a host of shards. */
  async connection(): Promise<Socket> {
    const { host, port } = this.endpoint;
    const headers = { connection: "upgrade", upgrade: "mlrun-shards" };
    const asking = request({ host, port, agent: this.agent, headers }).end();
    const deadline = setTimeout(() => asking.destroy(new Error("it does not answer")), CONNECT_MS);
    try {
      const [, socket, early] = (await nextEvent(asking, "upgrade")) as [IncomingMessage, Socket, Buffer];
      if (early.length > 0) socket.unshift(early);
      return socket;
    } catch (error) {
      throw this.unreachable(error);
    } finally {
      clearTimeout(deadline);
    }
  }

  private unreachable(error: unknown): Error {
    const { host, port } = this.endpoint;
    return new Error(
      `an executor cannot reach mlrun at ${host}:${port} (${causeOf(error)}). Open a port, and name it with --conf spark.mlrun.port=N.`,
    );
  }

  /** The path of a file that this executor fetches only once, however many of its tasks need it. */
  async cached(name: string): Promise<string> {
    const path = join(this.cache, `mlrun-${name}`);
    while (!existsSync(path) && !takeLock(`${path}.lock`)) await sleep(20);
    if (existsSync(path)) return path;
    await this.download(name, `${path}.${process.pid}`);
    moveFile(`${path}.${process.pid}`, path);
    return path;
  }

  /** What `Exchange.put` stored. */
  async value(name: string): Promise<unknown> {
    const value = readContainer(await this.cached(name));
    const arrays = new Map<string, unknown>();
    const parts = new Set([value]);
    for (const part of parts)
      for (const [key, inner] of Object.entries(part as object)) {
        if (typeof inner !== "object" || inner === null || ArrayBuffer.isView(inner)) continue;
        const { arrayFile } = inner as Partial<ArrayFile>;
        if (typeof arrayFile !== "string") parts.add(inner);
        else {
          if (!arrays.has(arrayFile)) arrays.set(arrayFile, readContainer(await this.cached(arrayFile)));
          Object.assign(part as object, { [key]: arrays.get(arrayFile) });
        }
      }
    return value;
  }

  async upload(name: string, pieces: Uint8Array[]): Promise<void> {
    await nextEvent((await this.send("PUT", name, pieces)).resume(), "end");
    this.bytes += sum(pieces.map(({ length }) => length));
  }

  private async send(method: string, name: string, body: Uint8Array[] = []): Promise<IncomingMessage> {
    const { host, port } = this.endpoint;
    // A connection that lay idle during a long fit may have been closed at the other end.
    if (method === "PUT") this.agent.destroy();
    const headers = { "content-length": sum(body.map(({ length }) => length)) };
    const sending = request({
      host,
      port,
      method,
      path: `/${name}`,
      agent: this.agent,
      headers,
    });
    try {
      const [[response]] = await Promise.all([nextEvent(sending, "response"), pipeline(body, sending)]);
      if (response.statusCode !== 200) throw new Error(`it answered ${response.statusCode}`);
      return response;
    } catch (error) {
      throw this.unreachable(error);
    }
  }
}
