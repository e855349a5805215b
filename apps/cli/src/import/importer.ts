import type { Database } from "@cairnkv/contract";
import { withoutRequestIds } from "../arguments/flag-names.js";
import { asFailure, EXIT, Failure } from "../failure.js";
import { NO_PROGRESS, type Progress, startProgress } from "../output/progress.js";
import { OutputClosed } from "../output/streams.js";
import { counted, digits } from "../output/words.js";
import { BatchWriter } from "./batch-writer.js";
import { checked } from "./items.js";
import { Replay } from "./replay.js";
import { type Feed, type Item, SourceError } from "./row.js";
import { Tally } from "./tally.js";

const PREVIEW_ROWS = 10;
/** What a new database keeps of each key. */
const DEFAULT_HISTORY = 10;

export interface ImportPlan {
  feed: Feed;
  prefix?: Buffer;
  skipBad?: boolean;
  /** What the user chose to keep, if anything. */
  history?: number | "all";
  /** Makes it a dry run, which never calls `open`. It is given the first rows. */
  preview?(items: readonly Item[]): Promise<void>;
  /** Gives the same database each time. */
  open(): Promise<Pick<Database, "batch">>;
  signal: AbortSignal;
}

export interface ImportResult {
  rows: number;
  /** Rows whose key an earlier row had. The last one wins. */
  duplicates: number;
  /** Rows left out because their expiry had passed. */
  expired: number;
  /** Bad rows, which are not among `rows`. */
  skipped: number;
  notes: string[];
}

/** Checks a source that can be read twice wholly before it writes. A failure says how much was written. */
export function runImport(plan: ImportPlan): Promise<ImportResult> {
  return new Import(plan).run();
}

class Import {
  readonly #plan: ImportPlan;
  readonly #stop: AbortController = new AbortController();
  readonly #writer: BatchWriter;
  /** Of the first pass. */
  readonly #tally: Tally;
  readonly #replay: Replay = new Replay();
  #onAcknowledged: (rows: number) => void = () => {};
  #badRow: SourceError | undefined;

  constructor(plan: ImportPlan) {
    this.#plan = plan;
    this.#tally = new Tally(plan.feed.name);
    this.#writer = new BatchWriter(plan.open, {
      onAcknowledged: (rows) => this.#onAcknowledged(rows),
      onFailure: (error) => this.#stop.abort(error),
    });
    const interrupt = (): void => this.#stop.abort(new Failure("The import was interrupted.", "CANCELLED"));
    if (plan.signal.aborted) interrupt();
    plan.signal.addEventListener("abort", interrupt);
  }

  async run(): Promise<ImportResult> {
    const { feed, preview } = this.#plan;
    try {
      if (preview !== undefined) return this.#result(await this.#dryRun(preview));
      if (feed.sizeBytes !== undefined) await this.#check();
      await this.#write(feed.sizeBytes !== undefined);
      return this.#result(this.#writer.expired);
    } catch (error) {
      const cause: unknown = this.#stop.signal.aborted ? this.#stop.signal.reason : error;
      // Lets go of a pipe whose writer has more to say.
      this.#stop.abort();
      await this.#writer.abandon();
      throw cause instanceof OutputClosed ? cause : this.#explain(cause);
    }
  }

  async #check(): Promise<void> {
    const progress = await startProgress("Checking ", "bytes", this.#plan.feed.sizeBytes);
    try {
      for await (const _items of this.#items(this.#tally, progress.update));
    } finally {
      progress.stop();
    }
  }

  /** Returns how many rows have expired. */
  async #dryRun(preview: (items: readonly Item[]) => Promise<void>): Promise<number> {
    let progress: Progress = NO_PROGRESS;
    let shown = 0;
    let expired = 0;
    try {
      for await (const items of this.#items(this.#tally, (bytes) => progress.update(bytes))) {
        const now = Date.now();
        const live = items.filter(({ expiresAt }) => expiresAt === undefined || expiresAt > now);
        expired += items.length - live.length;
        for (const item of items) if (item.step !== undefined) this.#replay.settle(item);
        if (shown >= PREVIEW_ROWS) continue;
        await preview(live.slice(0, PREVIEW_ROWS - shown));
        shown += live.length;
        if (shown >= PREVIEW_ROWS)
          progress = await startProgress("Checking", "bytes", this.#plan.feed.sizeBytes);
      }
      this.#stop.signal.throwIfAborted();
      return expired;
    } finally {
      progress.stop();
    }
  }

  async #write(wasChecked: boolean): Promise<void> {
    const progress = await startProgress("Importing", "rows", wasChecked ? this.#tally.rows : undefined);
    this.#onAcknowledged = progress.update;
    try {
      for await (const items of this.#items(wasChecked ? undefined : this.#tally)) {
        for (const item of items) if (item.step !== undefined) this.#replay.settle(item);
        await this.#writer.add(items);
      }
      await this.#writer.finish();
      // Ctrl-C ends a pipe's writer too, and that looks like the end of the data.
      if (!wasChecked) this.#stop.signal.throwIfAborted();
      // Even a source with no rows leaves a database, so that an empty export restores like any other.
      await this.#plan.open();
    } finally {
      this.#onAcknowledged = () => {};
      progress.stop();
    }
  }

  /** One pass over the source. */
  async *#items(
    tally: Tally | undefined,
    onRead: (bytes: number) => void = () => {},
  ): AsyncGenerator<Item[]> {
    const { feed, prefix, skipBad } = this.#plan;
    const { signal } = this.#stop;
    for await (const rows of feed.read({ signal, onRead, note: (text) => tally?.remarks.add(text) })) {
      signal.throwIfAborted();
      const items: Item[] = [];
      for (const row of rows) {
        const item = row instanceof SourceError ? row : checked(row, prefix);
        if (!(item instanceof SourceError)) {
          items.push(item);
          tally?.count(item);
        } else if (skipBad) {
          tally?.skip(item);
        } else {
          this.#badRow = item;
          if (this.#plan.preview !== undefined) yield items;
          throw item;
        }
      }
      yield items;
    }
    // Then it is the flags that are wrong, and not some rows.
    if (tally?.rows === 0 && tally.skipped > 0) {
      const [{ message, position }] = tally.firstSkipped;
      throw new SourceError(`${message} No row of the source is good.`, position);
    }
  }

  #result(expired: number): ImportResult {
    const { rows, duplicates, skipped } = this.#tally;
    const notes = this.#tally.notes();
    if (expired > 0) notes.unshift(`Left out ${counted(expired, "row")} that had already expired.`);
    if (this.#plan.history === undefined && this.#replay.deepest > DEFAULT_HISTORY) {
      notes.unshift(
        `Some keys are past version ${DEFAULT_HISTORY}. A database keeps only that many versions of each, unless --history has raised it.`,
      );
    }
    return { rows, duplicates, expired, skipped, notes };
  }

  #explain(cause: unknown): Failure {
    const { acknowledged, uncertain } = this.#writer;
    const { message, code, details } = cause instanceof SourceError ? this.#locate(cause) : asFailure(cause);
    const { skipped } = this.#tally;
    const sentences = [
      withoutRequestIds(message),
      cause === this.#badRow && this.#tally.rows > 0 ? "--skip-bad leaves out such rows." : "",
      skipped > 0 && acknowledged > 0 ? `${counted(skipped, "bad row")} skipped.` : "",
      account(acknowledged, uncertain),
    ];
    const exitCode = cause instanceof Failure ? cause.exitCode : EXIT.failed;
    return new Failure(sentences.filter(Boolean).join(" "), code, exitCode, {
      ...details,
      acknowledged,
      uncertain,
    });
  }

  #locate(fault: SourceError): Failure {
    const { file, line, column } = fault.position ?? {};
    return new Failure(this.#tally.describe(fault), "INVALID_ARGUMENT", EXIT.failed, { file, line, column });
  }
}

function account(acknowledged: number, uncertain: number): string {
  if (acknowledged + uncertain === 0) return "Nothing was written.";
  const first = acknowledged === 1 ? "The first row was" : `The first ${digits(acknowledged)} rows were`;
  const known = acknowledged === 0 ? "No row was acknowledged" : `${first} written and acknowledged`;
  if (uncertain === 0) return `${known}, and no others.`;
  return `${known}; the next ${counted(uncertain, "row")} may or may not have been written.`;
}
