import type { WalEntry } from "@cairnkv/wal";
import type { ReplicaState } from "../api.js";
import { readEntryId } from "../driver/log-reads.js";
import { asReplicationError, ReplicationError } from "../errors.js";
import { callerOf } from "../node.js";
import { randomId } from "../settings.js";
import type { Acknowledgement, WalBatch } from "../transport.js";
import { until, Wakeup } from "../waiting.js";
import { checkBatch, malformed } from "../wire/checks.js";
import { codecsFor, decode } from "../wire/codec.js";
import { unpackEntries } from "../wire/entries.js";
import { Assembler } from "../wire/fragments.js";
import { divergence } from "./admission.js";
import type { LeaderConnection } from "./leader-connection.js";

/** After this many in a row, a new connection is the better hope. */
const RESENDS_MAX = 8;
/** Beyond this, uncommitted entries wait on disk alone. */
const PENDING_BYTES_MAX = 64 * 1024 * 1024;

/** Takes one stream of entries: it checks them, appends them, and acknowledges what has been synced. */
export class Receiver {
  /** What the primary had committed when its log was found to match this one. */
  matchedAt: number | undefined;
  private readonly streamId: string;
  private readonly assembler = new Assembler();
  private readonly ended = new AbortController();
  private readonly wakeup = new Wakeup(this.ended.signal);
  private attempt = 0;
  private resends = 0;
  private commitSequence = 0;
  private activity: "STREAMING_ENTRIES" | "APPLYING_ENTRIES" | undefined;
  private durable = 0;
  private acknowledged = -1;

  constructor(
    private readonly link: LeaderConnection,
    private readonly onMatched: () => void,
  ) {
    this.streamId = randomId(link.node.settings.random);
  }

  get state(): ReplicaState {
    const { wal } = this.link.node.driver;
    if (this.matchedAt === undefined) return "CONNECTING";
    if (this.activity) return this.activity;
    if (wal.syncedSequence < wal.lastSequence) return "FSYNC_PENDING";
    if (this.acknowledged < this.durable) return "ACKNOWLEDGING";
    return this.commitSequence > wal.lastSequence ? "STREAMING_ENTRIES" : "WAITING_FOR_DATA";
  }

  /** The newest entry that this stream has shown the primary to have, which a heartbeat may not have yet. */
  get primarySequence(): number {
    if (this.matchedAt === undefined) return 0;
    return Math.max(this.commitSequence, this.link.node.driver.wal.lastSequence);
  }

  get isInsideEntry(): boolean {
    return this.assembler.isPartway;
  }

  acknowledge(sequence: number): void {
    this.durable = sequence;
    this.wakeup.wake();
  }

  /** Ends only by failing. */
  async run(): Promise<never> {
    const { node, connection, signal } = this.link;
    const { driver, settings } = node;
    try {
      await driver.settle();
      // No entry is acknowledged in a term that a restart could forget.
      await driver.logChanges.durable();
      const { lastSequence } = driver.wal;
      const lastEntry = await readEntryId(driver.wal, lastSequence);
      signal.throwIfAborted();
      driver.step({ type: "streamAsked", lastEntry });
      // A relay waits until it has committed all before the start, which a tail from an old term may never be.
      const after = this.link.isRelayed && this.link.term !== undefined ? driver.log.commit : lastSequence;
      const start = { streamId: this.streamId, startSequence: after + 1 };
      const request = { ...callerOf(node), ...start, codecs: codecsFor(settings.compression) };
      for await (const batch of this.link.receive(connection.streamWal(request, signal))) {
        this.activity = "STREAMING_ENTRIES";
        await this.take(batch);
        this.activity = undefined;
      }
      throw new ReplicationError("UNAVAILABLE", "The primary ended the stream.");
    } finally {
      this.ended.abort();
    }
  }

  private async take(batch: WalBatch): Promise<void> {
    let entries: WalEntry[] | undefined;
    try {
      entries = await this.open(batch);
    } catch (error) {
      return this.askResend(asReplicationError(error, "CORRUPTED"));
    }
    if (!entries) return;
    const { driver } = this.link.node;
    const { term, firstSequence, previous, commitSequence } = batch;
    const { signal } = this.link;
    const offer = {
      term,
      firstSequence,
      previous,
      commitSequence,
      entries,
      elected: this.link.term !== undefined,
    };
    if (entries.length > 0) await this.waitForRoom();
    for (;;) {
      signal.throwIfAborted();
      const verdict = driver.receive(offer);
      if (verdict.type === "append") break;
      if (verdict.type === "diverged") throw divergence(verdict.reason);
      if (verdict.type === "stale")
        throw new ReplicationError("UNAVAILABLE", "The primary's term has ended.");
      if (verdict.type === "askResend") {
        return this.askResend(
          verdict.gap ? malformed(`entry ${verdict.fromSequence} is missing`) : undefined,
        );
      }
      if (verdict.type === "cutAfter") await driver.cutAfter(verdict.sequence, signal);
      else {
        driver.step({ type: "termSeen", term: verdict.term });
        await driver.logChanges.durable();
      }
    }
    if (entries.length > 0) this.resends = 0;
    this.commitSequence = commitSequence;
    if (this.matchedAt === undefined) this.matched(commitSequence);
  }

  /** Resolves with nothing for a batch from before the last resend, and for a part of an entry. */
  private async open(batch: WalBatch): Promise<WalEntry[] | undefined> {
    checkBatch(batch);
    this.link.node.counters.bytesTransferred += batch.data.length;
    if (batch.attempt !== this.attempt) return undefined;
    const packed = this.assembler.add(batch.fragment, await decode(batch.codec, batch.data));
    return packed && unpackEntries(packed, batch.firstSequence, batch.term);
  }

  private async waitForRoom(): Promise<void> {
    const { driver, settings } = this.link.node;
    const { signal } = this.link;
    const isFull = (): boolean => driver.applier.pending.bytes > PENDING_BYTES_MAX;
    if (isFull()) await until(driver.settle(), signal);
    if (isFull()) await until(driver.logChanges.idle, signal);
    while (isFull() && driver.applier.catchingUp) await until(driver.applier.catchingUp, signal);
    signal.throwIfAborted();
    // A new primary commits nothing until this node has the whole of its log, however long that is.
    if (isFull()) driver.applier.spill();
    const busy = settings.machine.backpressure?.();
    if (!busy) return;
    this.activity = "APPLYING_ENTRIES";
    await until(busy, signal);
  }

  /** With no cause, nothing went wrong: the logs differ, and must be compared from further back. */
  private async askResend(cause: ReplicationError | undefined): Promise<void> {
    const { node, connection, signal } = this.link;
    if (++this.resends > RESENDS_MAX) throw cause ?? malformed("its log never matches");
    this.assembler.clear();
    const missingFromSequence = node.driver.core.wantedSequence;
    if (cause)
      node.settings.logger.warn(`${cause.message} Asking for the entries from ${missingFromSequence} again.`);
    const request = { streamId: this.streamId, missingFromSequence, attempt: ++this.attempt };
    // Not awaited: the batches in flight must be read for the resent ones to arrive.
    connection.negativeAcknowledge(request, signal).catch((error: unknown) => this.fail(error));
  }

  private matched(commitSequence: number): void {
    const { connection, signal } = this.link;
    this.matchedAt = commitSequence;
    connection.acknowledge(this.acknowledgements(), signal).then(
      () => this.fail(new ReplicationError("UNAVAILABLE", "The primary stopped reading acknowledgements.")),
      (error: unknown) => this.fail(error),
    );
    this.onMatched();
  }

  /** Each says all that the ones before it did, so a slow reader makes no queue. */
  private async *acknowledgements(): AsyncGenerator<Acknowledgement> {
    while (!this.ended.signal.aborted) {
      if (this.durable > this.acknowledged) {
        this.acknowledged = this.durable;
        const { driver, isWatched } = this.link.node;
        const commitMayWait = !isWatched() && !driver.applier.isAwaited;
        yield {
          streamId: this.streamId,
          acknowledgedUpTo: this.durable,
          ...(commitMayWait && { commitMayWait }),
        };
      } else await this.wakeup.sleep();
    }
  }

  private fail(error: unknown): void {
    if (!this.ended.signal.aborted) this.link.end(error);
  }
}
