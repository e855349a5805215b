/**
 * Every write takes four steps. **Decide** checks it against the present state and turns it into an entry of
 * outcomes (`user-write.ts`, `draft.ts`). The entry is **logged**, the committer **commits** it, and storage
 * **applies** it. Only then is the write answered. Many entries are in flight at once, so Decide also reads
 * those (`in-flight.ts`).
 */
import { CairnError, throwIfCancelled } from "@cairnkv/contract";
import { Queue } from "../../0-base/queue.js";
import { nextTurn, type Time } from "../../0-base/time.js";
import { EntryWriter, type LogEntry } from "../../1-format/log-entry.js";
import type { CompactionManager } from "../../2-tree/compaction/compaction-manager.js";
import type { DiskReserve } from "../../2-tree/compaction/disk-reserve.js";
import type { Config } from "../../2-tree/config.js";
import type { Log } from "../../2-tree/log/log.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { Draft } from "./draft.js";
import type { InFlight } from "./in-flight.js";
import { Throttle } from "./throttle.js";
import { outcomeUnknown, type Proposal, Ticket } from "./ticket.js";

const WAITING_BYTES_MAX = 512 * 1024 * 1024;
/** What a ticket or a key weighs beyond its bytes: objects to hold, and time to apply. */
const OVERHEAD_BYTES = 256;
/** Bounds how long applying one group of entries holds the event loop. */
const IN_FLIGHT_BYTES_MAX = 2 * 1024 * 1024;
const IN_FLIGHT_BYTES_MIN = 16 * 1024;
/** A node that says it cannot write may be sent no write, and would then never learn that it can again. */
const REFUSAL_MS = 10_000;
/** Fewer callers than this take less time than a sync does. */
const FIRST_ANSWERS_MIN = 48;

export interface PipelineParts {
  config: Config;
  log: Log;
  storage: StorageManager;
  compaction: CompactionManager;
  reserve: DiskReserve;
  inFlight: InFlight;
  time: Time;
  onApplied(entry: LogEntry, earliestExpiry: number): void;
}

/**
 * The one write path: decide, log, commit, apply. Proposals are decided in the order submitted, each
 * against the applied state plus the entries in flight, and answered in that order.
 */
export class Pipeline {
  /** Set once no write can be made until the database is reopened. */
  failure: CairnError | undefined;
  readonly #parts: PipelineParts;
  readonly #throttle: Throttle;
  readonly #writer = new EntryWriter();
  readonly #waiting = new Queue<Ticket>();
  /** Decided and not answered. The first always has an entry in the log. */
  readonly #decided = new Queue<Ticket>();
  readonly #inFlightBytesMax: number;
  #refusal: { error: CairnError; at: number } | undefined;
  #warnedAt = Number.NEGATIVE_INFINITY;
  #waitingBytes = 0;
  #inFlightBytes = 0;
  #busy = false;
  #held = false;
  /** The first in line waits for a later turn, or for the other voters' clocks. */
  #isPaused = false;
  /** Since the log last reported its progress. */
  #answered = 0;
  /** What the rest of the answers wait for. */
  #secondWave: Promise<void> | undefined;

  constructor(parts: PipelineParts) {
    this.#parts = parts;
    const { compaction, time } = parts;
    const { memtableBytes } = parts.config;
    this.#inFlightBytesMax = Math.max(Math.min(2 * memtableBytes, IN_FLIGHT_BYTES_MAX), IN_FLIGHT_BYTES_MIN);
    this.#throttle = new Throttle(compaction, time, memtableBytes, {
      resume: () => this.#pump(),
      refuse: (error) => this.#refuseWaiting(error),
    });
    compaction.listen({
      progressed: () => this.#resume(),
      failed: (error) => this.stop(error),
    });
  }

  /** Why the last write was turned away, until one succeeds or that is no longer news. */
  get refusal(): CairnError | undefined {
    const refusal = this.#refusal;
    return refusal && this.#parts.time.elapsedMs() - refusal.at < REFUSAL_MS ? refusal.error : undefined;
  }

  get stalledMs(): number {
    return this.#throttle.stalledMs;
  }

  get stalls(): number {
    return this.#throttle.stalls;
  }

  submit<T>(proposal: Proposal<T>): Promise<T> {
    throwIfCancelled(proposal.signal);
    const refusal = proposal.sizeBytes > 0 ? this.#parts.log.refusal() : undefined;
    if (refusal !== undefined) throw refusal;
    if (proposal.sizeBytes > 0 && this.#waitingBytes > WAITING_BYTES_MAX) {
      throw new CairnError(
        "OVERLOADED",
        "Over 512 MiB of writes are waiting. Await some before issuing more.",
      );
    }
    const ticket = new Ticket(proposal);
    this.#enqueue(ticket as Ticket);
    this.#pump();
    return ticket.promise;
  }

  /** Runs `then` when exactly the writes submitted so far are applied. It gets the time of that place. */
  afterWrites<T>(then: (time: number) => T): Promise<T> {
    let time = 0;
    const decide = (draft: Draft): void => {
      time = draft.time;
    };
    return this.submit({ sizeBytes: 0, sync: false, decide, answer: () => then(time) });
  }

  /** Refuses every write until the database is reopened. */
  stop(error: CairnError): void {
    this.#fail(error);
    this.#parts.log.committer.storeFailed?.(error);
    this.#resume();
  }

  /** While held, no write is decided. Those that have been still commit. */
  hold(held: boolean): void {
    this.#held = held;
    this.#pump();
  }

  /**
   * This node is no longer the primary. The entries in flight may yet be applied, or others in their place,
   * so nothing more rests on them. Barriers are answered at the applied state.
   */
  depose(refusal: CairnError): void {
    const { primaryAddress, reason } = refusal;
    const lost = "This node stopped being the primary before the write had reached a majority.";
    const unknown = outcomeUnknown(new CairnError("NOT_PRIMARY", lost, { reason, primaryAddress }));
    const [decided, waiting] = [this.#decided.takeFrom(0), this.#waiting.takeFrom(0)];
    this.#parts.inFlight.clear();
    this.#throttle.reset();
    this.#inFlightBytes = 0;
    this.#waitingBytes = 0;
    this.#held = false;
    this.#parts.time.restartFrom(this.#parts.storage.time);
    for (const ticket of decided) {
      if (ticket.draft !== undefined || ticket.repeats) ticket.fail(unknown);
      else if (ticket.recalls || ticket.proposal.sizeBytes === 0) ticket.answer();
      else ticket.fail(refusal);
    }
    for (const ticket of waiting) {
      if (ticket.proposal.sizeBytes === 0) this.#decide(ticket);
      else ticket.fail(ticket.repeats ? unknown : refusal);
    }
  }

  #enqueue(ticket: Ticket): void {
    this.#waiting.push(ticket);
    this.#waitingBytes += ticket.proposal.sizeBytes + OVERHEAD_BYTES;
  }

  #pump(): void {
    if (this.#busy || this.#isPaused) return;
    this.#busy = true;
    try {
      for (let ticket = this.#waiting.first; ticket !== undefined; ticket = this.#waiting.first) {
        const { sizeBytes } = ticket.proposal;
        const mayLog = sizeBytes > 0 && !ticket.settled && (this.failure ?? ticket.refusal) === undefined;
        if (mayLog && !this.#hasRoom) break;
        const now = this.#prepare(ticket, mayLog);
        if (this.#isPaused || (mayLog && !this.#throttle.admit(sizeBytes))) break;
        this.#waiting.shift();
        this.#waitingBytes -= sizeBytes + OVERHEAD_BYTES;
        if (mayLog) this.#checkReserve(ticket);
        if (!ticket.settled) this.#decide(ticket, now);
      }
    } finally {
      this.#busy = false;
    }
  }

  get #hasRoom(): boolean {
    return !this.#held && this.#inFlightBytes < this.#inFlightBytesMax;
  }

  /** Returns the time to decide the ticket by, unless it pauses the pipeline or fails the ticket. */
  #prepare(ticket: Ticket, mayLog: boolean): number | undefined {
    const { time, log } = this.#parts;
    try {
      const now = time.now();
      if (time.doubt !== undefined) this.#pauseFor(time.doubt);
      else if (mayLog && ticket.proposal.prepare?.(log.lastRevision + 1, now) === false)
        this.#pauseFor(nextTurn());
      return now;
    } catch (error) {
      ticket.fail(error);
      return undefined;
    }
  }

  #pauseFor(event: Promise<void>): void {
    this.#isPaused = true;
    void event.then(() => {
      this.#isPaused = false;
      this.#pump();
    });
  }

  #checkReserve(ticket: Ticket): void {
    const { sizeBytes, addsData = false } = ticket.proposal;
    const refusal = this.#parts.reserve.admit(sizeBytes + OVERHEAD_BYTES, this.#inFlightBytes);
    if (refusal === undefined || !addsData) return;
    ticket.refusal = refusal;
    this.#warnOfRefusal(refusal);
  }

  #decide(ticket: Ticket, now?: number): void {
    const { log, inFlight, time, storage, config } = this.#parts;
    try {
      const agreedTime = config.isReplicated ? storage.time : Number.POSITIVE_INFINITY;
      const draft = new Draft(inFlight, time, log.lastRevision + 1, now ?? time.now(), agreedTime);
      ticket.proposal.decide(draft);
      ticket.repeats = (draft.repeats ?? 0) > storage.revision;
      ticket.recalls = draft.repeats !== undefined && !ticket.repeats;
      if (this.failure !== undefined && ticket.proposal.sizeBytes > 0)
        this.#checkAnswerable(ticket, draft, this.failure);
      else if (ticket.refusal !== undefined) {
        // The refusal would claim that nothing was written, which is untrue of a request that has run.
        if (draft.repeats === undefined) throw ticket.refusal;
      } else if (!draft.isEmpty) this.#append(ticket, draft);
    } catch (error) {
      ticket.fail(error);
      return;
    }
    if (ticket.draft === undefined && this.#decided.length === 0) ticket.answer(this.#secondWave);
    else this.#decided.push(ticket);
  }

  /** With writes stopped, only the repeat of a request that is known to have committed has an answer. */
  #checkAnswerable(ticket: Ticket, draft: Draft, failure: CairnError): void {
    if (ticket.repeats) throw outcomeUnknown(failure);
    if (draft.repeats === undefined) throw writesStopped(failure);
  }

  #append(ticket: Ticket, draft: Draft): void {
    const payload = draft.encode(this.#writer);
    this.#parts.log.append(payload, ticket.proposal.sync);
    this.#parts.inFlight.add(draft);
    this.#parts.time.advanceTo(draft.time);
    ticket.draft = draft;
    ticket.cost = payload.length + draft.oldValueBytes + OVERHEAD_BYTES * Math.max(1, draft.slots.length);
    this.#inFlightBytes += ticket.cost;
  }

  /** Applies the next entry, and answers what waited for it. */
  committed(entry: LogEntry): void {
    const { storage, inFlight, compaction, onApplied } = this.#parts;
    onApplied(entry, storage.apply(entry));
    compaction.applied();
    this.#refusal = undefined;
    const ticket = this.#decided.first;
    if (ticket?.draft?.revision !== entry.revision) return;
    inFlight.remove(ticket.draft);
    this.#inFlightBytes -= ticket.cost;
    // An answer may submit more. That is decided when the log reports its progress, after these.
    this.#busy = true;
    do this.#decided.shift()?.answer(this.#wave());
    while (this.#decided.length > 0 && this.#decided.first?.draft === undefined);
    this.#busy = false;
  }

  /**
   * Callers that were all answered at once would all write again at once, and then the thread would idle through
   * their sync. So half hear two turns later, and do their work while the sync of the first half's next writes runs.
   */
  #wave(): Promise<void> | undefined {
    if (++this.#answered > FIRST_ANSWERS_MIN && this.#answered > this.#decided.length) {
      this.#secondWave ??= nextTurn()
        .then(nextTurn)
        .then(() => {
          this.#secondWave = undefined;
        });
    }
    return this.#secondWave;
  }

  /** A run of entries has been applied, which makes room for more. */
  progressed(): void {
    this.#answered = 0;
    this.#pump();
  }

  /** Entries are gone for certain. What merely looked at them is decided again. */
  dropped(fromRevision: number, error: CairnError): void {
    const { inFlight, time, storage, reserve } = this.#parts;
    this.#noteRefusal(error);
    time.restartFrom(storage.time);
    reserve.isReached();
    const later = this.#waiting.takeFrom(0);
    this.#waitingBytes = 0;
    inFlight.clear();
    let gone = false;
    for (const ticket of this.#decided.takeFrom(0)) {
      const { draft } = ticket;
      gone ||= draft !== undefined && draft.revision >= fromRevision;
      if (!gone) {
        this.#decided.push(ticket);
        if (draft === undefined) continue;
        inFlight.add(draft);
        time.advanceTo(draft.time);
      } else if (draft === undefined) {
        this.#enqueue(ticket);
      } else {
        this.#inFlightBytes -= ticket.cost;
        this.#refuseDropped(ticket, draft, error);
      }
    }
    for (const ticket of later) this.#enqueue(ticket);
    this.#pump();
  }

  /** The entry of a repeat held only its number, and the request's first run may still stand. */
  #refuseDropped(ticket: Ticket, draft: Draft, error: CairnError): void {
    if (draft.repeats === undefined) {
      ticket.fail(error);
      return;
    }
    ticket.draft = undefined;
    ticket.refusal = error;
    this.#enqueue(ticket);
  }

  /** The in-flight view stays, so that a repeat of one of these writes is told that nobody knows. */
  logFailed(error: CairnError): void {
    this.#parts.inFlight.releaseReadTime();
    this.#fail(error);
    this.#busy = true;
    for (const ticket of this.#decided.takeFrom(0)) {
      if (ticket.draft !== undefined || ticket.repeats) ticket.fail(outcomeUnknown(error));
      else this.#enqueue(ticket);
    }
    this.#busy = false;
    this.#resume();
  }

  #fail(error: CairnError): void {
    if (this.failure === undefined) this.#parts.config.warn(writesStopped(error).message, error);
    this.failure ??= error;
  }

  #noteRefusal(error: CairnError): void {
    this.#refusal = { error, at: this.#parts.time.elapsedMs() };
    this.#warnOfRefusal(error);
  }

  #warnOfRefusal(error: CairnError): void {
    const at = this.#parts.time.elapsedMs();
    if (at - this.#warnedAt < REFUSAL_MS) return;
    this.#warnedAt = at;
    this.#parts.config.warn(`Writes are refused for now. ${error.message}`, error);
  }

  #refuseWaiting(error: CairnError): void {
    this.#noteRefusal(error);
    for (let index = 0; index < this.#waiting.length; index++) {
      const ticket = this.#waiting.at(index);
      if (ticket !== undefined && ticket.proposal.sizeBytes > 0) ticket.refusal = error;
    }
    this.#resume();
  }

  #resume(): void {
    this.#throttle.reset();
    this.#pump();
  }
}

function writesStopped(failure: CairnError): CairnError {
  const message = `Writes are stopped until the database is reopened. ${failure.message}`;
  return new CairnError(failure.code, message, { cause: failure });
}
