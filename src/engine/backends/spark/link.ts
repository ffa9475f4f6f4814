/** The connection between mlrun and a task that holds shards. Each message is its length and a container of plain data. */

import type { Socket } from "node:net";
import type { LoadRequest } from "../../../datasets/reading/whole-table.ts";
import { packContainer } from "../../../support/container.ts";
import type { PackedError } from "../../../support/errors.ts";
import type { ShardList } from "../../sharded/run-pass.ts";
import { unpacked } from "../../sharded/run-pass.ts";
import { FORMAT_VERSION } from "../../store/results.ts";
import type { lookAt } from "./remote-files.ts";
import type { Piece } from "./tasks.ts";

/** What mlrun asks of a host. It answers each in turn. */
export type HostOrder =
  | { do: "look"; path: string; given: Parameters<typeof lookAt>[2] }
  | { do: "piece"; kind: "count" | "survey" | "parts"; piece: Piece; reading: LoadRequest; prefix: string }
  /** Parts from the user's machine: their names there and here. */
  | { do: "fetch"; files: [offered: string, name: string][] }
  | ({ do: "pass"; scope: string; published: [name: string, bytes: Uint8Array][]; order: Uint8Array } & ShardList);

export interface HostReply {
  result?: unknown;
  error?: PackedError;
  /** Since its last reply. The bytes are those that it has fetched beside this connection. */
  cpuMs: number;
  bytesFetched: number;
}

const LENGTH_BYTES = 4;
/** An empty message says that its sender is alive. A machine that hangs or is cut off closes no connection. */
const PULSE_MS = 1000;
/** Counted in the listener's own pulses, so that a pause of its own is not held against the other end. */
const MOST_SILENT_PULSES = 20;

export class Link<Incoming, Outgoing> {
  /** Sent and received. */
  bytes = 0;
  private chunks: Buffer[] = [];
  private buffered = 0;
  private silentPulses = 0;

  /** With `watches`, the connection is closed if the other end falls silent. */
  constructor(
    private readonly socket: Socket,
    private readonly listener: { receive(message: Incoming): void; closed(): void; watches: boolean },
  ) {
    const pulse = setInterval(() => {
      socket.write(Buffer.alloc(LENGTH_BYTES));
      if (listener.watches && ++this.silentPulses > MOST_SILENT_PULSES) this.close();
    }, PULSE_MS).unref();
    socket.setNoDelay(true);
    socket.on("data", (chunk: Buffer) => this.take(chunk));
    socket.on("error", () => this.close());
    socket.on("end", () => this.close());
    socket.on("close", () => {
      clearInterval(pulse);
      listener.closed();
    });
  }

  send(message: Outgoing): void {
    const bytes = Buffer.concat([Buffer.alloc(LENGTH_BYTES), ...packContainer(message, FORMAT_VERSION)]);
    bytes.writeUInt32LE(bytes.length - LENGTH_BYTES);
    this.bytes += bytes.length;
    this.socket.write(bytes);
  }

  close(): void {
    this.socket.destroy();
  }

  private take(chunk: Buffer): void {
    this.silentPulses = 0;
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    while (this.buffered >= LENGTH_BYTES) {
      if (this.chunks[0].length < LENGTH_BYTES) this.chunks = [Buffer.concat(this.chunks)];
      const end = LENGTH_BYTES + this.chunks[0].readUInt32LE();
      if (this.buffered < end) return;
      const all = Buffer.concat(this.chunks);
      this.chunks = [all.subarray(end)];
      this.buffered -= end;
      if (end === LENGTH_BYTES) continue;
      this.bytes += end;
      this.listener.receive(unpacked(all.subarray(LENGTH_BYTES, end)));
    }
  }
}
