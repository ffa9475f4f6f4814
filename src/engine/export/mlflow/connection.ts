/** Requests to a tracking server, with retries. */

import { setTimeout as sleep } from "node:timers/promises";
import { fetch, type RequestInit, type Response } from "undici";
import { isRecord } from "../../../support/collections.ts";
import { causeOf, errorCode, InputError, orUndefined } from "../../../support/errors.ts";
import { BusyError, LONGEST_WAIT_MS, proxyAgent, waitOf } from "../../../support/http.ts";
import { clip, count } from "../../../support/words.ts";
import type { ServerSettings } from "./settings.ts";

/** The answers that MLflow's client takes to be passing. */
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
/** MLflow's client never waits longer by its own choice. */
const LONGEST_BACKOFF_MS = 120_000;
/** The codes of a connection that was taken and then lost, as behind a load balancer whose server is restarting. */
const LOST_CONNECTION: unknown[] = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET", "UND_ERR_HEADERS_TIMEOUT"];

/** The server has understood a request, and refused it. */
export class Refusal extends InputError {
  constructor(
    message: string,
    /** As in RESOURCE_DOES_NOT_EXIST. */
    readonly code: unknown,
  ) {
    super(message);
  }
}

export interface Listener {
  signal?: AbortSignal;
  note(message: string): void;
}

export class Connection {
  private readonly dispatcher: ReturnType<typeof proxyAgent>;
  private hasConnected = false;
  private hasAnswered = false;

  constructor(
    readonly settings: ServerSettings,
    private readonly listener: Listener,
  ) {
    this.dispatcher = proxyAgent(settings.timeoutMs, settings.tls);
  }

  close(): Promise<void> {
    return this.dispatcher.destroy();
  }

  private faultOf({ status, statusText, headers }: Response, answer: unknown): Error {
    const { address } = this.settings;
    const { message, error_code: code } = isRecord(answer) ? answer : { message: undefined, error_code: undefined };
    const said = `${status} ${statusText}${typeof message === "string" ? `: ${clip(message, 300)}` : ""}`
      .trim()
      .replace(/\.$/, "");
    if (PASSING_STATUSES.includes(status))
      return new BusyError(`it answered ${said}`, waitOf(headers.get("retry-after")));
    const signIn = "Check MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD.";
    if (status === 401 || status === 403) return new InputError(`${address} answered ${said}. ${signIn}`);
    if (headers.has("location"))
      return new InputError(
        `${address} redirects to ${headers.get("location")?.split("?")[0]}. If the server has moved, give its new address. If that is a page to sign in: ${signIn}`,
      );
    return code
      ? new Refusal(`${address} answered ${said}.`, code)
      : new InputError(`${address} answered ${said}, and not as MLflow does. Check the address.`);
  }

  /** One attempt. A BusyError is worth another. */
  async attempt(
    path: string,
    { headers, ...request }: Pick<RequestInit, "method" | "body"> & { headers?: Record<string, string> },
  ): Promise<Record<string, unknown>> {
    const { settings, dispatcher, listener } = this;
    // A redirect is not followed, since it could take the credentials, or the model, to another host.
    const options = {
      ...request,
      dispatcher,
      signal: listener.signal,
      redirect: "manual",
      headers: { ...settings.headers, ...headers },
    } as const;
    const { response, text } = await fetch(`${settings.address}/api/2.0/${path}`, options)
      .then(async (response) => ({ response, text: await response.text() }))
      .catch((error) => {
        if (listener.signal?.aborted) throw error;
        const code = errorCode(error.cause);
        this.hasConnected ||= LOST_CONNECTION.includes(code);
        throw new BusyError(causeOf(error.cause ?? error) || String(code));
      });
    this.hasAnswered = true;
    const answer = orUndefined((): unknown => JSON.parse(text || "{}"));
    if (response.ok && isRecord(answer)) return answer;
    throw this.faultOf(response, answer);
  }

  /** `work` is told if an earlier attempt failed, since that may have taken effect all the same. */
  async retrying<T>(work: (isRetry: boolean) => Promise<T>): Promise<T> {
    const { address, retries, retriesBeforeContact, backoffMs } = this.settings;
    for (let failures = 0; ; failures++) {
      try {
        return await work(failures > 0);
      } catch (error) {
        if (!(error instanceof BusyError)) throw error;
        const waitMs = error.waitMs ?? Math.min(LONGEST_BACKOFF_MS, backoffMs * 2 ** failures);
        const most = this.hasConnected || this.hasAnswered ? retries : retriesBeforeContact;
        if (failures >= most || waitMs > LONGEST_WAIT_MS) {
          const advice = this.hasAnswered
            ? "Send again later, which adds only what is lacking."
            : "Check the address, and that the server is running.";
          throw new InputError(
            `Could not send to ${address} in ${count(failures + 1, "attempt")}: ${error.message}. ${advice}`,
          );
        }
        this.listener.note(
          `Sending to ${address} failed (${error.message}); trying again in ${Math.ceil(waitMs / 1000)} s.`,
        );
        await sleep(waitMs, undefined, { signal: this.listener.signal });
      }
    }
  }
}
