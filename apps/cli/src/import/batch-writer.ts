import { type BatchOperation, CairnError, type Database } from "@cairnkv/contract";
import type { Item } from "./row.js";

/** Small enough to leave a server's event loop to its other clients between batches. */
const BATCH_ROWS_MAX = 500;
/** A larger row travels alone, and a row alone is within the limit of a batch. */
const BATCH_BYTES_MAX = 1024 * 1024;
/** In full batches. The small ones of a key's history count for less, so that many share an fsync. */
const IN_FLIGHT_MAX = 4;
const BATCH_SHARE_MIN = 1 / 256;
/** How long a row from a slow pipe waits for others. */
const LINGER_MS = 500;

type Batches = Pick<Database, "batch">;

interface Outcome {
  rows: number;
  expired: number;
  /** `refused`: it is certain that nothing was written. */
  failure?: { error: unknown; refused: boolean };
}

export interface WriterEvents {
  onAcknowledged(rows: number): void;
  /** The first batch failed. Nothing more is sent. */
  onFailure(error: unknown): void;
}

/** Sends rows in order, several batches at a time, and keeps an exact account of what became of them. */
export class BatchWriter {
  /** The source's first so many rows are durable, or had expired. */
  acknowledged = 0;
  expired = 0;
  /** After a failure: any of so many rows that follow the acknowledged ones may have been written. */
  uncertain = 0;

  readonly #open: () => Promise<Batches>;
  readonly #events: WriterEvents;
  readonly #inFlight: Promise<void>[] = [];
  #inFlightShare = 0;
  #waiting: Item[] = [];
  /** Of the waiting steps of a log. A batch would fold two of one key into one version. */
  readonly #waitingKeys: Set<string> = new Set();
  #waitingBytes = 0;
  #linger: NodeJS.Timeout | undefined;
  #settledRows = 0;
  #failure: { error: unknown } | undefined;

  /** `open` is first called for the first batch, so that a source that is bad at once creates no database. */
  constructor(open: () => Promise<Batches>, events: WriterEvents) {
    this.#open = open;
    this.#events = events;
  }

  /** Resolves when there is room for more. */
  async add(items: readonly Item[]): Promise<void> {
    for (const item of items) {
      const bytes = item.key.length + item.value.length;
      const logKey = item.step === undefined ? undefined : item.key.toString("latin1");
      const full = this.#waiting.length === BATCH_ROWS_MAX || this.#waitingBytes + bytes > BATCH_BYTES_MAX;
      if (full || (logKey !== undefined && this.#waitingKeys.has(logKey))) this.#send();
      while (this.#inFlightShare >= IN_FLIGHT_MAX) await this.#inFlight[0];
      if (this.#failure !== undefined) throw this.#failure.error;
      this.#waiting.push(item);
      if (logKey !== undefined) this.#waitingKeys.add(logKey);
      this.#waitingBytes += bytes;
      this.#linger ??= setTimeout(() => this.#send(), LINGER_MS);
    }
  }

  async finish(): Promise<void> {
    this.#send();
    await this.#inFlight.at(-1);
    if (this.#failure !== undefined) throw this.#failure.error;
  }

  /** Drops the rows not sent yet, and waits until the account of the others is final. */
  async abandon(): Promise<void> {
    this.#take();
    await this.#inFlight.at(-1);
  }

  #take(): Item[] {
    const items = this.#waiting;
    clearTimeout(this.#linger);
    this.#linger = undefined;
    this.#waiting = [];
    this.#waitingKeys.clear();
    this.#waitingBytes = 0;
    return items;
  }

  #send(): void {
    const fullness = Math.max(this.#waiting.length / BATCH_ROWS_MAX, this.#waitingBytes / BATCH_BYTES_MAX);
    // Whole multiples of a power of two add up exactly.
    const share = Math.min(Math.ceil(fullness / BATCH_SHARE_MIN) * BATCH_SHARE_MIN, 1);
    const items = this.#take();
    if (items.length === 0 || this.#failure !== undefined) return;
    this.#inFlightShare += share;
    // Outcomes are booked in the order sent, whichever answer comes first.
    const booked = Promise.all([this.#write(items), this.#inFlight.at(-1)]).then(([outcome]) => {
      this.#inFlight.shift();
      this.#inFlightShare -= share;
      this.#book(outcome);
    });
    this.#inFlight.push(booked);
  }

  async #write(items: readonly Item[]): Promise<Outcome> {
    let operations: BatchOperation[] = [];
    try {
      const db = await this.#open();
      const now = Date.now();
      const live = items.filter(({ expiresAt }) => expiresAt === undefined || expiresAt > now);
      operations = toOperations(live);
      if (operations.length > 0) await db.batch(operations);
      return { rows: items.length, expired: items.length - live.length };
    } catch (error) {
      const refused =
        operations.length === 0 || (error instanceof CairnError && error.code !== "OUTCOME_UNKNOWN");
      return { rows: items.length, expired: 0, failure: { error, refused } };
    }
  }

  #book({ rows, expired, failure }: Outcome): void {
    this.#settledRows += rows;
    if (this.#failure === undefined && failure === undefined) {
      this.acknowledged += rows;
      this.expired += expired;
      this.#events.onAcknowledged(this.acknowledged);
      return;
    }
    if (!failure?.refused) this.uncertain = this.#settledRows - this.acknowledged;
    if (this.#failure !== undefined) return;
    this.#failure = failure;
    this.#events.onFailure(failure?.error);
  }
}

function toOperations(items: readonly Item[]): BatchOperation[] {
  const operations: BatchOperation[] = [];
  for (const { key, value, format, expiresAt, step, version } of items) {
    if (step === "delete" || step === "restart") operations.push({ type: "delete", key });
    if (step !== "delete")
      operations.push({ type: "put", key, value, format, expiresAt, asVersion: version });
  }
  return operations;
}
