/** How to reach a tracking server, by the variables that MLflow's own client reads. */

import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { causeOf, InputError, onFile, orUndefined } from "../../../support/errors.ts";
import { quote } from "../../../support/words.ts";

export interface ServerSettings {
  /** With no credentials and no closing slash, so that messages may show it. */
  address: string;
  headers: Record<string, string>;
  tls: { ca?: Buffer; cert?: Buffer; key?: Buffer; rejectUnauthorized: boolean };
  retries: number;
  /** How many of those are made while nothing has yet taken a connection at the address. */
  retriesBeforeContact: number;
  /** The first wait between attempts. Each later one is twice as long. */
  backoffMs: number;
  timeoutMs: number;
}

/** Those of MLflow's client. The times are in seconds. */
const USUAL = {
  MLFLOW_HTTP_REQUEST_MAX_RETRIES: 7,
  MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR: 2,
  MLFLOW_HTTP_REQUEST_TIMEOUT: 120,
};

/** Unless the user asks for more, since an address where nothing listens is more likely wrong than busy. */
const USUAL_RETRIES_BEFORE_CONTACT = 1;

function numberSetting(name: keyof typeof USUAL, usual = USUAL[name]): number {
  const given = process.env[name]?.trim();
  const value = given ? Number(given) : usual;
  if (value >= 0 && Number.isFinite(value)) return value;
  throw new InputError(`${name} is ${quote(given)}, but must be a number of 0 or more, such as ${USUAL[name]}.`);
}

function isSwitchedOn(name: string): boolean {
  return /^(true|1)$/i.test(process.env[name] ?? "");
}

function fileSetting(name: string): Buffer | undefined {
  const file = process.env[name];
  const failure = (_: string, error: unknown): InputError =>
    new InputError(`${name} names ${file}, which cannot be read: ${causeOf(error)}.`);
  return file ? onFile(file, failure, () => readFileSync(file)) : undefined;
}

/** The variable, or else the same key under [mlflow] in ~/.mlflow/credentials. */
function credential(name: string): string | undefined {
  if (process.env[name]) return process.env[name];
  const text = orUndefined(() => readFileSync(join(homedir(), ".mlflow", "credentials"), "utf8")) ?? "";
  const section = text.split(/^(?=\[)/m).find((part) => part.startsWith("[mlflow]")) ?? "";
  return new RegExp(`^${name}[ \\t]*[=:](.*)$`, "im").exec(section)?.[1].trim();
}

/** As in MLflow, a name and a password come before a token. */
function authorizationFor(url: URL): string | undefined {
  const scheme = isSwitchedOn("MLFLOW_TRACKING_AWS_SIGV4")
    ? "MLFLOW_TRACKING_AWS_SIGV4"
    : process.env.MLFLOW_TRACKING_AUTH && "MLFLOW_TRACKING_AUTH";
  if (scheme)
    throw new InputError(
      `${scheme} asks for a way of signing in that mlrun lacks. Unset it, and set MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD.`,
    );
  const [name, password] = url.username
    ? [url.username, url.password].map((part) => orUndefined(() => decodeURIComponent(part)) ?? part)
    : ["MLFLOW_TRACKING_USERNAME", "MLFLOW_TRACKING_PASSWORD"].map(credential);
  if (name && password) return `Basic ${Buffer.from(`${name}:${password}`).toString("base64")}`;
  const token = process.env.MLFLOW_TRACKING_TOKEN?.trim();
  if (token && /[^ -~]/.test(token))
    throw new InputError(
      "MLFLOW_TRACKING_TOKEN has a line break, or another character that no token has. Copy it again.",
    );
  return token && `Bearer ${token}`;
}

export function serverSettings(given = process.env.MLFLOW_TRACKING_URI): ServerSettings {
  const url = given && URL.canParse(given) ? new URL(given) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol))
    throw new InputError(
      "--mlflow, or else MLFLOW_TRACKING_URI, must be the address of a tracking server, as in http://localhost:5000. For a folder or a database, start mlflow server on it.",
    );
  const [authorization, workspace] = [authorizationFor(url), process.env.MLFLOW_WORKSPACE];
  // One file holds both the certificate and its key.
  const own = fileSetting("MLFLOW_TRACKING_CLIENT_CERT_PATH");
  return {
    address: url.origin + url.pathname.replace(/\/+$/, ""),
    headers: { ...(authorization && { authorization }), ...(workspace && { "x-mlflow-workspace": workspace }) },
    tls: {
      ca: fileSetting("MLFLOW_TRACKING_SERVER_CERT_PATH"),
      cert: own,
      key: own,
      rejectUnauthorized: !isSwitchedOn("MLFLOW_TRACKING_INSECURE_TLS"),
    },
    retries: numberSetting("MLFLOW_HTTP_REQUEST_MAX_RETRIES"),
    retriesBeforeContact: numberSetting("MLFLOW_HTTP_REQUEST_MAX_RETRIES", USUAL_RETRIES_BEFORE_CONTACT),
    backoffMs: 1000 * numberSetting("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR"),
    timeoutMs: 1000 * numberSetting("MLFLOW_HTTP_REQUEST_TIMEOUT"),
  };
}
