/** Has the hosts parse the pieces of files at a URL into parts, which stay with them. Only what they find comes here. */

import { serial } from "../../../compute/parallel.ts";
import { readContext } from "../../../datasets/formats/source.ts";
import type { ShardsRead } from "../../../datasets/load-shards.ts";
import { confirmedBy, withTextColumn } from "../../../datasets/reading/confirm.ts";
import type { DatasetOptions, Settled } from "../../../datasets/reading/options.ts";
import { settleDataset } from "../../../datasets/reading/survey.ts";
import type { LoadRequest, RowTally } from "../../../datasets/reading/whole-table.ts";
import { requireRows } from "../../../datasets/reading/whole-table.ts";
import { layoutOf } from "../../../datasets/shards/layout.ts";
import type { PartColumn, PartsRead } from "../../../datasets/shards/parts.ts";
import { asList, canonical, indices, once, sum, unique } from "../../../support/collections.ts";
import { InputError, specError } from "../../../support/errors.ts";
import { quote } from "../../../support/words.ts";
import type { Cluster } from "./cluster.ts";
import type { PieceAnswer } from "./host.ts";
import type { HostSet, ShardHost } from "./hosts.ts";
import { HostLost } from "./hosts.ts";
import type { HostOrder } from "./link.ts";
import { changedFile } from "./piece-input.ts";
import type { FilePieces } from "./pieces.ts";
import { joinedSurveys, numberPieces } from "./pieces.ts";
import { nextPiece } from "./placement.ts";
import type { Cutting, FileLook } from "./remote-files.ts";
import { filesAt, pieceBytesFor, remotePieces } from "./remote-files.ts";
import type { PartsOfPiece, Piece } from "./tasks.ts";

type PieceKind = (HostOrder & { do: "piece" })["kind"];
type Parsed = PartsOfPiece & { read: PartsRead };

/** More pieces than hosts let one that starts late, or is slow, take fewer. */
const PIECES_FOR_EACH_HOST = 4;

function columnsOf({ features, label, group }: PartsRead): PartColumn[] {
  return [...features, ...asList(label), ...asList(group)];
}

/** A column that some pieces take for text, and others for something else. */
function disputedColumn(all: Parsed[]): string | undefined {
  const types = new Map<string, string>();
  for (const { name, type } of all.flatMap(({ read }) => columnsOf(read))) {
    if (type && (types.get(name) ?? type) !== type) return name;
    if (type) types.set(name, type);
  }
  return undefined;
}

export class UrlShards {
  /** For each reading of the layout, its piece. */
  sources: number[] = [];
  private files: FilePieces[] = [];
  private pieces: Piece[] = [];
  private stamps: (string | undefined)[] = [];
  private added: DatasetOptions = {};
  private bytesRead = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly hosts: HostSet,
    private readonly request: LoadRequest,
  ) {}

  async read(): Promise<ShardsRead> {
    const { request } = this;
    await this.cut();
    // Chances and rows that are left out go by a row's number.
    const numberRows = once(async () =>
      numberPieces(
        this.files,
        (await this.onEachPiece("count", {})).map(({ rows }) => rows),
      ),
    );
    if (request.filters.some(({ sample }) => sample !== undefined)) await numberRows();
    const survey = async (): Promise<Settled> => {
      await numberRows();
      return settleDataset(request.options, async (added) =>
        joinedSurveys(
          this.files,
          (await this.onEachPiece("survey", added)).map(({ output }) => output),
        ),
      );
    };
    // As on one machine, a clean table is read once, and any other is surveyed first.
    for (let settled: Settled | undefined; ; ) {
      this.added = { plans: settled?.plans, leftOut: settled?.leftOut, provisional: !settled };
      for (const host of this.hosts.live) host.sources.clear();
      const answers = await this.onEachPiece("parts", this.added);
      this.stamps = answers.map(({ stamp }) => stamp);
      this.sources = indices(answers.length).filter((piece) => answers[piece].output.length > 0);
      const outcomes = answers.flatMap(({ output }) => output as PartsOfPiece[]);
      const parsed = outcomes.filter((outcome): outcome is Parsed => outcome.read !== undefined);
      const textColumn =
        outcomes.flatMap((outcome) => (outcome.read ? [] : asList(outcome.codeColumn)))[0] ?? disputedColumn(parsed);
      const agree = unique(parsed.map(({ read }) => canonical(read.plans))).length <= 1;
      if (parsed.length === outcomes.length && textColumn === undefined && (agree || settled))
        return this.joined(parsed, settled);
      if (!settled) settled = await survey();
      else if (
        textColumn !== undefined &&
        !settled.plans.some(({ name, type }) => name === textColumn && type === "text")
      )
        settled = withTextColumn(settled, textColumn);
      else
        throw new InputError(
          `The files do not agree on what column ${quote(textColumn)} holds. Set its type in dataset.types.`,
        );
    }
  }

  /** Has a host parse a piece that another has parsed before. */
  async readAgain(host: ShardHost, piece: number): Promise<void> {
    const { stamp } = await this.ask(host, "parts", piece, this.added);
    if (stamp !== this.stamps[piece]) throw changedFile(this.pieces[piece].file);
  }

  private async cut(): Promise<void> {
    const { cluster, hosts, request } = this;
    const [listed] = await Promise.all([
      Promise.all(request.files.map(({ path }) => filesAt(cluster, path))),
      hosts.ready(),
    ]);
    const look: Cutting["look"] = async (path, given) => {
      await hosts.ready();
      return hosts.live[0].ask<FileLook>({ do: "look", path, given }).catch((error: unknown) => {
        if (error instanceof HostLost) return look(path, given);
        throw error;
      });
    };
    const cutting = {
      pieceBytes: pieceBytesFor(listed.flat(), PIECES_FOR_EACH_HOST * hosts.wanted),
      cutsParquet: true,
      look,
    };
    for (const [source, files] of listed.entries())
      for (const file of files) this.files.push(await remotePieces(file, source, request.options, cutting));
    this.pieces = this.files.flatMap(({ pieces }) => pieces);
  }

  private async ask(host: ShardHost, kind: PieceKind, piece: number, added: DatasetOptions): Promise<PieceAnswer> {
    const reading = { ...this.request, options: { ...this.request.options, ...added } };
    const answer = await host.ask<PieceAnswer>({
      do: "piece",
      kind,
      piece: this.pieces[piece],
      reading,
      prefix: `piece-${piece}`,
    });
    if (kind === "parts") host.sources.add(piece);
    this.bytesRead += answer.bytesRead;
    return answer;
  }

  /** Hosts take pieces as they fall idle, those that come meanwhile too. The fault that is told is that of the earliest piece met. */
  private async onEachPiece(kind: PieceKind, added: DatasetOptions): Promise<PieceAnswer[]> {
    const answers: PieceAnswer[] = [];
    const isFree = this.pieces.map(() => true);
    const busy = new Map<ShardHost, Promise<void>>();
    const lastOf = new Map<ShardHost, number>();
    const faults: { piece: number; error: unknown }[] = [];
    const start = (host: ShardHost, piece: number): Promise<void> => {
      isFree[piece] = false;
      lastOf.set(host, piece);
      const answered = (answer: PieceAnswer): void => {
        answers[piece] = answer;
      };
      const failed = (error: unknown): void => {
        if (error instanceof HostLost) isFree[piece] = true;
        else faults.push({ piece, error });
      };
      return this.ask(host, kind, piece, added)
        .then(answered, failed)
        .finally(() => busy.delete(host));
    };
    while (busy.size > 0 || (faults.length === 0 && isFree.includes(true))) {
      await this.hosts.ready();
      for (const host of faults.length === 0 ? this.hosts.live : []) {
        const piece = busy.has(host) ? undefined : nextPiece(isFree, lastOf.get(host));
        if (piece !== undefined) busy.set(host, start(host, piece));
      }
      if (busy.size > 0) await Promise.race(busy.values());
    }
    if (faults.length > 0) throw faults.sort((a, b) => a.piece - b.piece)[0].error;
    return answers;
  }

  private joined(parsed: Parsed[], settled: Settled | undefined): ShardsRead {
    const readings = parsed.map(({ read }) => read);
    const total = (key: keyof RowTally): number => sum(readings.map(({ tally }) => tally[key]));
    const tally = {
      read: total("read"),
      unlabelled: total("unlabelled"),
      timeless: total("timeless"),
      leftOut: total("leftOut"),
      kept: total("kept"),
    };
    const context = readContext(serial);
    for (const { remarks, oddities } of parsed) {
      context.guesses = { ...remarks.guesses, ...context.guesses };
      for (const warning of remarks.warnings) context.warn(warning);
      for (const oddity of oddities) context.oddities.add(oddity);
    }
    if (tally.kept === 0 && tally.read > tally.unlabelled + tally.timeless)
      throw specError(["filters"], "leave no rows. Loosen or remove one.");
    requireRows({ ...tally, filters: [] }, context);
    const pieces = this.sources.map((piece) => this.pieces[piece]);
    const { oddities: _, ...confirmed } = confirmedBy(
      { ...settled, plans: readings[0].plans },
      context.oddities.take(),
      context,
    );
    return {
      ...confirmed,
      tally,
      layout: layoutOf(
        readings,
        pieces.map(({ file, loader }) => ({ file, literal: loader === "parquet" })),
      ),
      columnNames: readings[0].columnNames,
      bytesRead: this.bytesRead,
      formats: unique(pieces.flatMap(({ loader, declared }) => (declared ? [loader, "delta"] : [loader]))),
    };
  }
}
