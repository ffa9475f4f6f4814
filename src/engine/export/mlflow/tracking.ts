/** The calls of MLflow's REST API that mlrun makes. */

import * as z from "zod";
import { mapValues } from "../../../support/collections.ts";
import { InputError } from "../../../support/errors.ts";
import { quote } from "../../../support/words.ts";
import { type Connection, Refusal } from "./connection.ts";

/** A tag by which a run that was sent before is found again. */
const KEY_TAG = "mlrun.key";
/** MLflow's limits on one batch are 100 parameters and tags, 1,000 items in all, and a megabyte, of which time stamps take some. */
const BATCH = { paramsAndTags: 100, items: 1000, bytes: 900_000 };
const RUNS_A_PAGE = 1000;

const pairs = <T extends z.ZodType>(value: T) => z.array(z.object({ key: z.string(), value })).default([]);
const experimentSchema = z.object({
  experiment_id: z.string(),
  name: z.string(),
  lifecycle_stage: z.string().optional(),
});
const runSchema = z.object({
  info: z.object({ run_id: z.string(), status: z.string(), artifact_uri: z.string().default("") }),
  data: z
    .object({
      params: pairs(z.unknown().optional()),
      metrics: pairs(z.unknown().optional()),
      tags: pairs(z.string().optional()),
    })
    .prefault({}),
});

export type RemoteExperiment = z.output<typeof experimentSchema>;
export type RemoteRun = z.output<typeof runSchema>;

export interface Item {
  kind: "params" | "metrics" | "tags";
  key: string;
  value: string | number;
}

export function tagOf({ data }: RemoteRun, key: string): string | undefined {
  return data.tags.find((tag) => tag.key === key)?.value;
}

export function batchesOf(items: Item[]): Item[][] {
  const batches: Item[][] = [];
  let used = { paramsAndTags: 0, items: 0, bytes: 0 };
  for (const item of items) {
    const own = {
      paramsAndTags: Number(item.kind !== "metrics"),
      items: 1,
      bytes: Buffer.byteLength(JSON.stringify(item)),
    };
    const total = mapValues(own, (amount, limit) => amount + used[limit as keyof typeof BATCH]) as typeof BATCH;
    const fits =
      batches.length > 0 &&
      total.paramsAndTags <= BATCH.paramsAndTags &&
      total.items <= BATCH.items &&
      total.bytes <= BATCH.bytes;
    if (fits) batches[batches.length - 1].push(item);
    else batches.push([item]);
    used = fits ? total : own;
  }
  return batches;
}

export class Tracking {
  constructor(private readonly connection: Connection) {}

  /** One attempt. With no `body` it is a GET. */
  private async call<T>(path: string, schema: z.ZodType<T>, body?: object): Promise<T> {
    const request = body && {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json" },
    };
    const answer = schema.safeParse(await this.connection.attempt(`mlflow/${path}`, request ?? {}));
    if (answer.success) return answer.data;
    throw new InputError(`${this.connection.settings.address} does not answer as MLflow does. Check the address.`);
  }

  private async send(path: string, body: object): Promise<void> {
    await this.connection.retrying(() => this.call(path, z.unknown(), body));
  }

  /** One that is asked for by its name is made if there is none. */
  async experiment(wanted: { name: string } | { id: string }): Promise<RemoteExperiment> {
    const query =
      "id" in wanted
        ? `get?experiment_id=${encodeURIComponent(wanted.id)}`
        : `get-by-name?experiment_name=${encodeURIComponent(wanted.name)}`;
    const find = () =>
      this.connection.retrying(() => this.call(`experiments/${query}`, z.object({ experiment: experimentSchema })));
    const unless =
      (code: string) =>
      (error: unknown): undefined => {
        if (!(error instanceof Refusal && error.code === code && "name" in wanted)) throw error;
      };
    const found = await find().catch(unless("RESOURCE_DOES_NOT_EXIST"));
    if (!found) await this.send("experiments/create", wanted).catch(unless("RESOURCE_ALREADY_EXISTS"));
    const { experiment } = found ?? (await find());
    if (experiment.lifecycle_stage === "deleted")
      throw new InputError(
        `MLflow's experiment ${quote(experiment.name)} has been deleted. Restore it there, or name another with --experiment.`,
      );
    return experiment;
  }

  private search({ experiment_id }: RemoteExperiment, test: string, page_token?: string) {
    const request = {
      experiment_ids: [experiment_id],
      filter: `tags."${KEY_TAG}" ${test}`,
      max_results: RUNS_A_PAGE,
      page_token,
    };
    return this.call(
      "runs/search",
      z.object({ runs: z.array(runSchema).default([]), next_page_token: z.string().optional() }),
      request,
    );
  }

  /** The runs that mlrun has sent to an experiment, by their keys. */
  async sentRuns(experiment: RemoteExperiment): Promise<Map<string | undefined, RemoteRun>> {
    const sent = new Map<string | undefined, RemoteRun>();
    let token: string | undefined;
    do {
      const page = await this.connection.retrying(() => this.search(experiment, "!= ''", token));
      for (const run of page.runs) sent.set(tagOf(run, KEY_TAG), run);
      token = page.next_page_token;
    } while (token);
    return sent;
  }

  /** The key must be of letters and digits. */
  createRun(
    experiment: RemoteExperiment,
    key: string,
    name: string,
    startTime: number,
    tags: Record<string, string>,
  ): Promise<RemoteRun> {
    const request = {
      experiment_id: experiment.experiment_id,
      run_name: name,
      start_time: startTime,
      tags: Object.entries({ ...tags, [KEY_TAG]: key }).map(([own, value]) => ({ key: own, value })),
    };
    return this.connection.retrying(async (isRetry) => {
      // The run may have been made, and only the answer lost.
      const [made] = isRetry ? (await this.search(experiment, `= '${key}'`)).runs : [];
      return made ?? (await this.call("runs/create", z.object({ run: runSchema }), request)).run;
    });
  }

  async log({ info }: RemoteRun, items: Item[], timestamp: number): Promise<void> {
    for (const batch of batchesOf(items)) {
      const ofKind = (wanted: Item["kind"]) =>
        batch.filter(({ kind }) => kind === wanted).map(({ key, value }) => ({ key, value }));
      const metrics = ofKind("metrics").map((metric) => ({ ...metric, timestamp, step: 0 }));
      await this.send("runs/log-batch", {
        run_id: info.run_id,
        params: ofKind("params"),
        tags: ofKind("tags"),
        metrics,
      });
    }
  }

  endRun({ info }: RemoteRun, status: string, endTime: number): Promise<void> {
    return this.send("runs/update", { run_id: info.run_id, status, end_time: endTime });
  }

  /** Only a server that takes artifacts itself can be sent any. Otherwise its clients write to its store, with credentials of their own. */
  async upload({ info }: RemoteRun, name: string, bytes: Uint8Array): Promise<void> {
    const { address } = this.connection.settings;
    const folder = /^(?:mlflow-artifacts:(?:\/\/[^/]*)?|https?:.*\/api\/2\.0\/mlflow-artifacts\/artifacts)(\/.*)$/.exec(
      info.artifact_uri,
    )?.[1];
    if (folder === undefined)
      throw new InputError(
        `The runs are logged, but not ${name}: this experiment keeps its artifacts at ${info.artifact_uri}, and ${address} does not pass them on. Start the server with --serve-artifacts and --artifacts-destination, and send to a new --experiment.`,
      );
    await this.connection.retrying(() =>
      this.connection.attempt(`mlflow-artifacts/artifacts${folder}/${name}`, { method: "PUT", body: bytes }),
    );
  }
}
