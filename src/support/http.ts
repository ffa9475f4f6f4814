/** What downloads and uploads share: proxies, and servers that are busy. */

import type { ConnectionOptions } from "node:tls";
import { EnvHttpProxyAgent } from "undici";
import { InputError } from "./errors.ts";

/** A server that asks for a longer wait is given up on. */
export const LONGEST_WAIT_MS = 300_000;

/** As for curl, a proxy that is given with no scheme speaks HTTP. */
function proxyFor(scheme: "http" | "https"): string | undefined {
  const name = `${scheme}_proxy`;
  const given = (process.env[name] ?? process.env[name.toUpperCase()])?.trim();
  const address = !given || given.includes("://") ? given : `http://${given}`;
  if (address && !URL.canParse(address))
    throw new InputError(`${name.toUpperCase()} is not an address. Write it as http://host:port.`);
  return address;
}

/** undici warns that its proxy agent is experimental, which is nothing a user can act on. */
export function proxyAgent(
  stallMs: number,
  tls?: Pick<ConnectionOptions, "ca" | "cert" | "key" | "rejectUnauthorized">,
): EnvHttpProxyAgent {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return new EnvHttpProxyAgent({
      httpProxy: proxyFor("http"),
      httpsProxy: proxyFor("https"),
      headersTimeout: stallMs,
      bodyTimeout: stallMs,
      connect: tls,
      requestTls: tls,
    });
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** A failure that may pass. The server may have said how long to wait. */
export class BusyError extends Error {
  constructor(
    message: string,
    readonly waitMs?: number,
  ) {
    super(message);
  }
}

/** Retry-After is a number of seconds, or a date. */
export function waitOf(header: string | null): number | undefined {
  const waitMs = /^\d+$/.test(header ?? "") ? 1000 * Number(header) : Date.parse(header ?? "") - Date.now();
  return Number.isNaN(waitMs) ? undefined : Math.max(0, waitMs);
}
