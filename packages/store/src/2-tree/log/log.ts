/**
 * The store's one way to its log, and to whoever decides what in it is committed.
 *
 * The store appends through a `Committer`, which calls the store's `StoreMachine` back with each committed entry
 * and each change of role. Embedded, the committer is the log's own fsync. In a cluster it is Raft.
 */

import { CairnError } from "@cairnkv/contract";
import type { Wal } from "@cairnkv/wal";
import { rethrow, toCairnError } from "../../0-base/errors.js";
import { type LogEntry, toLogEntry } from "../../1-format/log-entry.js";
import type { StoreRole } from "../../api/store.js";
import type { LogHold } from "./log-hold.js";

const PAGE_BYTES = 256 * 1024;

/** `epoch` counts the times that this node has begun to lead, so it tells one time as leader from the next. */
export interface Role {
  readonly name: StoreRole;
  readonly epoch: number;
}

/** The oldest revisions that other nodes still need, or infinity. */
export interface LogNeeds {
  readonly resyncs: number;
  readonly replicas: number;
}

/** It may throw any error that has one of Cairn's codes. */
export interface Committer {
  /** Why this node may not append at present, if it may not. */
  refusal(): CairnError | undefined;
  /** Appends at the log's next revision, and applies nothing before it returns. */
  append(payload: Buffer, sync: boolean): void;
  /** Resolves once this node is known to have still been the leader, and rejects if its epoch ends first. */
  confirmLeadership(): Promise<void> | undefined;
  /**
   * On a follower: resolves once it has applied all that the leader had at some moment after the call. With
   * `needsTime`, that includes the leader's time, if a key has expired by it.
   */
  catchUp(needsTime: boolean): Promise<void>;
  /** Whether this node can show that it has applied every write that was acknowledged over `boundMs` ago. */
  wasCurrentWithin?(boundMs: number): boolean;
  applied(revision: number): Promise<void>;
  retention(): LogNeeds;
  /**
   * The time to go by, given this node's clock. A leader whose clock is far from that of most voters is
   * given theirs. It may first be given a promise, and then decides nothing and asks again after that.
   */
  agreedTime?(reading: number): number | Promise<void>;
  /** The names of the voters whose disks are full, if that leaves a write with no room. Otherwise none. */
  fullDisks?(isOwnFull: boolean): readonly string[];
  /** On a leader: the newest `Format` that each other member can read, or none for one that is not heard from. */
  memberFormats?(): readonly { name: string; format: number | undefined }[];
  /** A table or the manifest could not be synced, so this store takes no write until it is reopened. */
  storeFailed?(error: CairnError): void;
  /** A read has met damage in a table. */
  storeDamaged?(error: CairnError): void;
}

export const NO_NEEDS: LogNeeds = { resyncs: Number.POSITIVE_INFINITY, replicas: Number.POSITIVE_INFINITY };

export interface LogSegmentInfo {
  readonly path: string;
  readonly lastRevision: number;
  readonly sizeBytes: number;
  readonly active: boolean;
}

export class Log {
  readonly wal: Wal;
  readonly committer: Committer;
  /** As the committer last gave it. */
  role: Role = { name: "following", epoch: 0 };
  /** The committer's newest confirmation, and the same with the store's errors. Its callers share both. */
  #confirmation: { asked: Promise<void>; confirmed: Promise<void> } | undefined;

  readonly #hold: LogHold;

  constructor(wal: Wal, committer: Committer, hold: LogHold) {
    this.#hold = hold;
    this.wal = wal;
    this.committer = committer;
  }

  get firstRevision(): number {
    return this.wal.firstSequence;
  }

  /** The newest appended. */
  get lastRevision(): number {
    return this.wal.lastSequence;
  }

  /** Everything up to here survives a power cut. Only `sync: false` lets a commit run ahead of it. */
  get durableRevision(): number {
    return this.wal.syncedSequence;
  }

  /** Unset while this node follows. */
  get epoch(): number | undefined {
    return this.role.name === "following" ? undefined : this.role.epoch;
  }

  /** Why no write is taken, if none is. During a handover writes wait, since it may fail. */
  refusal(): CairnError | undefined {
    if (this.role.name === "handingOver") return undefined;
    return this.committer.refusal() ?? (this.role.name === "following" ? notStarted() : undefined);
  }

  /** The error of whatever was under way when this node stopped leading. It names the new leader, if one is known. */
  deposal(): CairnError {
    const refusal = this.refusal();
    const message = refusal?.code === "NOT_PRIMARY" ? refusal.message : "This node is no longer the primary.";
    return new CairnError("NOT_PRIMARY", message, {
      reason: "deposed",
      primaryAddress: refusal?.primaryAddress,
    });
  }

  /** Appends at `lastRevision + 1`. */
  append(payload: Buffer, sync: boolean): void {
    try {
      this.committer.append(payload, sync);
    } catch (error) {
      rethrow(error);
    }
  }

  /**
   * A leader may have been replaced without knowing it. So what it has seen in an epoch counts only once a
   * majority has accepted it at a later moment of the same epoch. A sole voter has nothing to wait for.
   */
  confirm(epoch: number): Promise<void> | undefined {
    if (epoch !== this.epoch) return Promise.reject(this.deposal());
    const asked = this.committer.confirmLeadership();
    if (asked === undefined) return undefined;
    if (asked !== this.#confirmation?.asked) {
      const confirmed = asked.catch((error: unknown) =>
        rethrow(epoch === this.epoch ? error : this.deposal()),
      );
      this.#confirmation = { asked, confirmed };
    }
    return this.#confirmation.confirmed;
  }

  needs(): LogNeeds {
    return this.committer.retention();
  }

  /** The oldest revision that is held for an archive, or infinity. */
  heldFrom(): number {
    return this.#hold.start(this.firstRevision, () => this.segments());
  }

  /** Makes everything appended so far durable. */
  sync(): Promise<void> {
    return wrap("sync the log", this.wal.sync());
  }

  /** A page of durable entries, which is empty only past the end. */
  async read(fromRevision: number): Promise<LogEntry[]> {
    const entries = await wrap("read the log", this.wal.read(fromRevision, { maxBytes: PAGE_BYTES }));
    return entries.map(toLogEntry);
  }

  segments(): LogSegmentInfo[] {
    return this.wal.segments().map(({ path, lastSequence, sizeBytes, active }) => ({
      path,
      lastRevision: lastSequence,
      sizeBytes,
      active,
    }));
  }

  /** Starts a new segment, so that the present one can be dropped. */
  seal(): Promise<void> {
    return wrap("start a log segment", this.wal.roll());
  }

  /** Drops the sealed segments wholly below a revision, and returns how many. */
  dropBefore(revision: number): Promise<number> {
    return wrap("drop log segments", this.wal.dropBefore(revision));
  }

  close(): Promise<void> {
    return wrap("close the log", this.wal.close());
  }
}

export function notStarted(): CairnError {
  return new CairnError("UNAVAILABLE", "The node is starting. Try again.");
}

function wrap<T>(action: string, step: Promise<T>): Promise<T> {
  return step.catch((error: unknown) => Promise.reject(toCairnError(error, action)));
}
