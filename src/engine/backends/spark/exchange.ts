/**
 * The folder from which tasks fetch their input, and to which they send their results. Spark's driver would hold all of
 * that in its heap, so it goes straight from disk to disk, over TLS with a key that only the tasks are given.
 */

import { randomBytes } from "node:crypto";
import { once as nextEvent } from "node:events";
import { createReadStream, createWriteStream, existsSync, statSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer, type Server } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { releaseDeadBuffers } from "../../../compute/garbage.ts";
import { mapValues } from "../../../support/collections.ts";
import { packContainer } from "../../../support/container.ts";
import { causeOf, InputError } from "../../../support/errors.ts";
import { moveFile } from "../../../support/file-system.ts";
import { sha256, writeWhole } from "../../../support/files.ts";
import { FORMAT_VERSION } from "../../store/results.ts";

/** Where a task reaches the exchange, and the key that lets it in. */
export interface Endpoint {
  host: string;
  port: number;
  key: string;
}

export const KEYED_TLS = { ciphers: "PSK-AES128-GCM-SHA256", maxVersion: "TLSv1.2" } as const;

/** Stands for a large array in a stored value. The file is named by its content, so an executor needs it only once. */
export interface ArrayFile {
  arrayFile: string;
}

const LARGE_BYTES = 2 ** 16;

export class Exchange {
  /** Told of each task that has sent all its results. */
  onResult?: () => void;
  /** Takes the connection of each task that comes to hold shards. */
  onHost?: (socket: Socket) => void;
  private readonly offered = new Map<string, string>();
  private readonly stored = new WeakMap<object, ArrayFile>();
  private names = 0;
  private server?: Server;

  constructor(private readonly folder: string) {}

  newName(): string {
    return `f${this.names++}`;
  }

  pathOf(name: string): string {
    return this.offered.get(name) ?? join(this.folder, name);
  }

  /** Lets tasks fetch a file that lies elsewhere, and returns its name. */
  offer(path: string): string {
    const name = this.newName();
    this.offered.set(name, path);
    return name;
  }

  putBytes(bytes: Uint8Array | Uint8Array[]): string {
    const name = this.newName();
    writeWhole(this.pathOf(name), bytes);
    return name;
  }

  /** Stores plain data for `ExchangeClient.value`. A matrix stays a view of its table, which all such values share. */
  put(value: unknown): string {
    const fileIfLarge = (part: unknown): unknown =>
      ArrayBuffer.isView(part) && part.byteLength >= LARGE_BYTES ? this.fileOf(part) : part;
    return this.putBytes(packContainer(value, FORMAT_VERSION, (record) => mapValues({ ...record }, fileIfLarge)));
  }

  /** Listens where the driver does. */
  async open({ host, bindAddress, port }: { host: string; bindAddress: string; port: number }): Promise<Endpoint> {
    const key = randomBytes(32);
    const server = createServer({ ...KEYED_TLS, pskCallback: () => key, requestTimeout: 0 }, (request, response) => {
      this.serve(request, response).catch(() => response.destroy());
    });
    server.on("upgrade", (_, socket) => {
      socket.write("HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: mlrun-shards\r\n\r\n");
      if (this.onHost) this.onHost(socket as Socket);
      else socket.destroy();
    });
    this.server = server;
    await nextEvent(server.listen({ port, host: bindAddress, backlog: 4096 }), "listening").catch((error: unknown) => {
      throw new InputError(
        `Cannot listen for Spark's tasks at ${bindAddress}:${port}: ${causeOf(error)}. Choose a port with --conf spark.mlrun.port=N.`,
      );
    });
    return { host, port: (server.address() as AddressInfo).port, key: key.toString("hex") };
  }

  close(): void {
    this.server?.close().closeAllConnections();
  }

  private fileOf(array: ArrayBufferView): ArrayFile {
    const known = this.stored.get(array);
    if (known) return known;
    const pieces = packContainer(array, FORMAT_VERSION);
    // The last piece is the checksum of the others.
    const file = { arrayFile: sha256(pieces[pieces.length - 1]) };
    if (!existsSync(this.pathOf(file.arrayFile))) writeWhole(this.pathOf(file.arrayFile), pieces);
    this.stored.set(array, file);
    return file;
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, name, ending] = /^\/(\w+(\.out|\.json)?)$/.exec(request.url ?? "") ?? [];
    if (request.method === "GET" && name && existsSync(this.pathOf(name))) {
      response.setHeader("content-length", statSync(this.pathOf(name)).size);
      await pipeline(createReadStream(this.pathOf(name), { highWaterMark: 2 ** 18 }), response);
    } else if (request.method === "PUT" && ending) {
      // Two attempts at a task may be under way at once.
      const partial = this.pathOf(this.newName());
      await pipeline(request, createWriteStream(partial));
      moveFile(partial, this.pathOf(name));
      response.end();
      if (ending === ".json") this.onResult?.();
    } else response.writeHead(404).end();
    releaseDeadBuffers();
  }
}
