/**
 * Workers would fight over the first waiting job, so they stand in line. One that has room puts a *ticket* that
 * says how many jobs it wants. Tickets count in the order of their revisions: the first is for the first jobs,
 * the second for those behind, and so on. A claim removes its ticket and its jobs in one write, so whenever a
 * worker looks, it finds the same share for itself, and all of them can claim at once.
 *
 * The line is only an agreement. Each claim is conditional, so no job goes to two workers if it is broken. A
 * worker that has died or stalled in line holds up its share for a moment, until another removes its ticket.
 */
import type { Change, Collection, Entry } from "@cairnkv/contract";
import { hasCode } from "../errors.js";
import { LISTS, newPosition, PREFIX } from "../layout.js";

export type Place = Entry<string, string>;

/** How long a ticket may keep a job from the workers behind it. */
const PATIENCE_MS = 500;
/** The ticket of a dead worker goes at last, even if no job ever comes. A live one just puts it again. */
const TICKET_TTL_MS: number = 24 * 3600 * 1000;

/** The tickets and the first waiting jobs, at one revision. */
class Head {
  readonly tickets = new Map<string, Place>();
  readonly jobs = new Map<string, Place>();

  apply(change: Place | Change<string, string>): void {
    const keys = change.key.startsWith(LISTS.waiting)
      ? this.jobs
      : change.key.startsWith(PREFIX.ticket)
        ? this.tickets
        : undefined;
    if (change.value === undefined) keys?.delete(change.key);
    else keys?.set(change.key, change);
  }

  /** `undefined` if that ticket is gone. */
  ahead(ticket: string): Place[] | undefined {
    const own = this.tickets.get(ticket);
    return own && [...this.tickets.values()].filter(({ revision }) => revision < own.revision);
  }

  /** The waiting jobs in order, past those that are for these tickets. */
  share(ahead: readonly Place[], wanted: number): Place[] {
    const from = wantedBy(ahead);
    if (this.jobs.size <= from) return [];
    return [...this.jobs.values()].sort((a, b) => (a.key < b.key ? -1 : 1)).slice(from, from + wanted);
  }
}

function wantedBy(tickets: readonly Place[]): number {
  return tickets.reduce((sum, { value }) => sum + (Number(value) || 0), 0);
}

export class Line {
  readonly ticket: string = PREFIX.ticket + newPosition(Date.now());
  readonly #keys: Collection<string>;
  readonly #report: (error: unknown) => void;
  /** How many keys came before this worker's share, the last time. */
  #depth = 1;
  /** By a ticket's revision: since when it has been ahead of this worker while jobs were waiting. */
  #inTheWay = new Map<number, number>();
  #impatience: NodeJS.Timeout | undefined;

  constructor(keys: Collection<string>, report: (error: unknown) => void) {
    this.#keys = keys;
    this.#report = report;
  }

  /** Joins the line, and resolves with the places of up to so many jobs. It is empty if the ticket was removed. */
  async take(wanted: number, signal: AbortSignal): Promise<Place[]> {
    try {
      // A ticket that a power cut takes is only put again, so it need not wait for the disk.
      const joining = this.#keys.put(this.ticket, String(wanted), {
        ttlMs: TICKET_TTL_MS,
        sync: false,
        signal,
      });
      const [, share] = await Promise.all([joining, this.#look(wanted, signal)]);
      return share ?? (await this.#wait(wanted, signal));
    } finally {
      clearTimeout(this.#impatience);
    }
  }

  async leave(): Promise<void> {
    await this.#keys.delete(this.ticket);
  }

  /** While there is a backlog, one short scan finds the share. */
  async #look(wanted: number, signal: AbortSignal): Promise<Place[] | undefined> {
    await using view = this.#keys.snapshot({ signal });
    const head = new Head();
    let after: string | undefined;
    for (let limit = this.#depth + wanted; limit > 0; ) {
      const page = await view.scan({ prefix: PREFIX.line, after, limit }).toArray();
      for (const entry of page) head.apply(entry);
      if (page.length < limit) break;
      after = page[limit - 1].key;
      const ahead = wantedBy(head.ahead(this.ticket) ?? []);
      limit = head.jobs.size === 0 ? 2 * limit : ahead + wanted - head.jobs.size;
    }
    return this.#shareIn(head, wanted);
  }

  /** The watch keeps the head up to date, so a new job needs no further read. */
  async #wait(wanted: number, signal: AbortSignal): Promise<Place[]> {
    const head = new Head();
    await using watch = this.#keys.watch({ prefix: PREFIX.line, initial: true, signal });
    for await (const { changes, revision } of watch.batches()) {
      for (const change of changes) if (change.type !== "synced") head.apply(change);
      const hasAllTickets = revision > 0 || head.jobs.size > 0;
      const share = hasAllTickets ? this.#shareIn(head, wanted) : undefined;
      if (share !== undefined) return share;
    }
    return [];
  }

  /** `undefined` if it must wait. */
  #shareIn(head: Head, wanted: number): Place[] | undefined {
    const ahead = head.ahead(this.ticket);
    if (ahead === undefined) return [];
    this.#depth = head.tickets.size + wantedBy(ahead);
    this.#watchFor(head.jobs.size > 0 ? ahead : []);
    const share = head.share(ahead, wanted);
    return share.length > 0 ? share : undefined;
  }

  /** Removes those of these tickets that have been in the way for too long, now or when that time comes. */
  #watchFor(tickets: readonly Place[]): void {
    clearTimeout(this.#impatience);
    const now = performance.now();
    const since = tickets.map(({ revision }) => this.#inTheWay.get(revision) ?? now);
    const stale = tickets.filter((_, index) => now - since[index] >= PATIENCE_MS);
    // The time of a stale one starts again, in case its removal fails.
    this.#inTheWay = new Map(
      tickets.map((ticket, index) => [ticket.revision, stale.includes(ticket) ? now : since[index]]),
    );
    if (tickets.length === 0) return;
    const oldest = [...this.#inTheWay.values()].reduce((a, b) => Math.min(a, b));
    this.#impatience = setTimeout(() => this.#watchFor(tickets), oldest + PATIENCE_MS - now + 1);
    for (const { key, revision } of stale) {
      this.#keys.delete(key, { ifRevision: revision, sync: false }).catch((error: unknown) => {
        if (!hasCode(error, "CONFLICT")) this.#report(error);
      });
    }
  }
}
