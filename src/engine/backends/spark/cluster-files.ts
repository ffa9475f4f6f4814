/** On an executor: reads stretches of files at URLs, from the server that ClusterFiles.java runs beside the task. */

import { connect } from "node:net";

/** An answer starts with the file's size, or -1 before the text of a failure; and the time of its last change. */
const ANSWER_HEAD_BYTES = 16;

function asText(text: string): Buffer {
  const bytes = Buffer.from(text);
  const length = Buffer.alloc(2);
  length.writeUInt16BE(bytes.length);
  return Buffer.concat([length, bytes]);
}

export class ClusterFile {
  /** Both are known once something has been read. The stamp differs if the file is rewritten. */
  size = Number.NaN;
  stamp = "";
  bytesRead = 0;

  /** `server` is a port and a key. */
  constructor(
    private readonly server: string,
    private readonly url: string,
  ) {}

  /** Hands over the bytes `from` to `to`, or to the file's end, as they arrive. */
  async copy(from: number, to: number, take: (bytes: Buffer) => void): Promise<void> {
    const [port, key] = this.server.split(" ");
    const range = Buffer.alloc(16);
    range.writeBigInt64BE(BigInt(from));
    range.writeBigInt64BE(BigInt(Math.min(to, Number.MAX_SAFE_INTEGER)), 8);
    const socket = connect(Number(port), "127.0.0.1");
    socket.write(Buffer.concat([asText(key), asText(this.url), range]));
    let [head, failure, received] = [Buffer.alloc(0), "", 0];
    for await (const chunk of socket as AsyncIterable<Buffer>) {
      const lacking = ANSWER_HEAD_BYTES - head.length;
      if (lacking > 0) head = Buffer.concat([head, chunk.subarray(0, lacking)]);
      const body = chunk.subarray(lacking);
      if (body.length === 0) continue;
      if (head.readBigInt64BE() < 0) failure += body.toString();
      else take(body);
      received += body.length;
    }
    // These are no InputErrors: a store may fail for a moment, and Spark then tries the task again.
    if (failure) throw new Error(`${this.url} cannot be read: ${failure}`);
    if (head.length === ANSWER_HEAD_BYTES)
      [this.size, this.stamp] = [Number(head.readBigInt64BE()), head.toString("hex")];
    if (head.length < ANSWER_HEAD_BYTES || received !== Math.max(0, Math.min(to, this.size) - from))
      throw new Error(`${this.url} cannot be read: its bytes stopped coming`);
    this.bytesRead += received;
  }

  async read(from: number, to: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    await this.copy(from, to, (bytes) => pieces.push(bytes));
    return Buffer.concat(pieces);
  }
}
