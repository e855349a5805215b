import { CairnError } from "@cairnkv/contract";
import { backoffMs, type Settings } from "../settings/options.js";
import type { Connection } from "../transport/connection.js";
import { Call, isFinal, isTransient } from "./call.js";
import type { Handle } from "./handle.js";
import type { Ledger } from "./ledger.js";
import { Restarts } from "./restarts.js";

/** Decides what becomes of a call that was refused, or whose connection was lost. */
export class Recovery {
  readonly #ledger: Ledger;
  readonly #retry: Settings["retry"];
  #writesTimer: NodeJS.Timeout | undefined;

  constructor(ledger: Ledger, retry: Settings["retry"]) {
    this.#ledger = ledger;
    this.#retry = retry;
  }

  refused(call: Call, error: CairnError): void {
    const { opens, needs, request } = call;
    if (call.kind === "write") this.#writeRefused(call, error);
    // A cursor may have moved past the page that it refused, and a watch opens again by itself.
    else if ((request.next ?? request.watch) !== undefined) this.#fail(call, error);
    else if (needs?.opening !== undefined) this.#readInViewRefused(call, needs.opening, error);
    else if (opens !== undefined) this.#openingRefused(call, opens, error);
    else if (isTransient(error) && this.#hasRetries(call)) this.#resendRead(call, ++call.retries);
    else this.#fail(call, error);
  }

  /** The connection is about to be dropped, and `connectionLost` then sends the call to the primary. */
  redirected(call: Call, error: CairnError): void {
    if (!call.writes) return;
    if (error.code === "OUTCOME_UNKNOWN") call.mayHaveRun = true;
    if (call.kind === "write") this.#ledger.rest(call);
    else call.refusal = error;
  }

  /** Refused writes go again together, once every write after them has had its answer too. */
  scheduleRestingWrites(): void {
    const { restingWrites, window } = this.#ledger;
    if (restingWrites.size === 0 || window.writes > 0 || this.#writesTimer !== undefined) return;
    const [{ retries }] = restingWrites;
    const resend = (): void => {
      this.#writesTimer = undefined;
      if (window.writes === 0) this.#ledger.requeue(this.#restingWritesInOrder());
    };
    this.#writesTimer = setTimeout(resend, retries === 0 ? 0 : backoffMs(this.#retry, retries)).unref();
  }

  connectionLost(connection: Connection, address: string): void {
    const ledger = this.#ledger;
    const { failure, saidGoodbye, messagesAnswered } = connection;
    const error = new CairnError(
      "UNAVAILABLE",
      `The connection to ${address} was lost (${failure?.message}).`,
      { cause: failure?.cause },
    );
    // Moving to another primary is no failure of the call's, so it uses no retry.
    const blameless = saidGoodbye || connection.deposed !== undefined;
    const again = this.#restingWritesInOrder();
    // In the order issued, so that a view's fate is known before that of its reads.
    const sent = [...ledger.started.values()]
      .filter((call) => call.state === "sent")
      .sort((a, b) => a.id - b.id);
    for (const call of sent) {
      const refused = call.kind === "once" && call.refusal !== undefined;
      if (refused) call.refusal = undefined;
      else if (call.writes && !saidGoodbye) call.mayHaveRun = true;
    }
    let firstWrite = Number.POSITIVE_INFINITY;
    for (const call of ledger.started.values()) {
      if (call.writes) firstWrite = Math.min(firstWrite, call.id);
      if (call.mayHaveRun) ledger.restarts.passedBy(call);
    }
    // These were refused, and wait for their next try.
    for (const { opens, state } of ledger.calls()) {
      if (state !== "sent" && opens?.connection === connection) ledger.reopen(opens);
    }
    again.push(...this.#reopenUnread(connection));
    for (const call of sent) {
      const { withheld } = call;
      ledger.rest(call);
      const spent = !blameless && !this.#hasRetries(call);
      const obstacle = this.#obstacle(call, spent, error);
      if (obstacle === undefined) {
        // A connection that went on answering others did not fail this call: it was only further back.
        if (!blameless && messagesAnswered === call.answeredBefore) call.retries++;
        if (call.opens !== undefined) ledger.reopen(call.opens);
        if (call.extraMs > 0) call.since = ledger.clock.moment;
        again.push(call);
      } else if (withheld !== undefined && withheld.error === undefined && isAnswerable(call, firstWrite)) {
        ledger.succeed(call, withheld);
      } else {
        ledger.abandon(call, obstacle);
      }
    }
    ledger.requeue(again);
    for (const call of ledger.calls()) {
      const lost = call.perishable ? error : call.needs?.failure;
      if (lost !== undefined) ledger.abandon(call, lost);
    }
  }

  /** Whether a scan or a snapshot that cannot start over elsewhere still awaits its first answer. */
  needsLastAnswers(): boolean {
    const { started, restarts } = this.#ledger;
    for (const { state, withheld, needs, opens } of started.values()) {
      const handle = needs ?? opens;
      if (state !== "sent" || withheld !== undefined || handle === undefined || handle.observed) continue;
      if ((handle.kind === "scan" || handle.kind === "snapshot") && !restarts.has(handle)) return true;
    }
    return false;
  }

  /** Why a call that was in flight cannot be sent again, if it cannot. */
  #obstacle(call: Call, spent: boolean, lost: CairnError): CairnError | undefined {
    const { opens, needs } = call;
    if (opens === undefined) return needs?.failure ?? (spent ? lost : undefined);
    if (opens.kind !== "job")
      return needs?.failure ?? (spent || !this.#mayRestart(call, opens) ? opens.lostError() : undefined);
    const ends = call.kind === "once" ? call.mayHaveRun || !this.#mayRestart(call, opens) : spent;
    return ends ? lost : undefined;
  }

  #mayRestart(opening: Call, handle: Handle): boolean {
    const { restarts, lastWriteSent } = this.#ledger;
    if (Restarts.isOrdered(opening)) return restarts.has(handle);
    // Opened now, a watch would miss the writes that were issued after it. A transaction only comes after them.
    if (handle.kind === "watch" && !opening.unordered && lastWriteSent > opening.id) return false;
    return !handle.observed;
  }

  /** New openings for the snapshots that were open but unread. They keep their ids, and so their places. */
  #reopenUnread(connection: Connection): Call[] {
    const openings: Call[] = [];
    for (const handle of this.#ledger.restarts) {
      if (handle.connection !== connection || handle.opening?.state !== "settled") continue;
      const call = new Call("read", handle.opening.request);
      call.id = handle.id;
      call.opens = handle;
      call.internal = true;
      // The reads that wait for it have timeouts of their own.
      call.timeoutMs = Number.POSITIVE_INFINITY;
      handle.opening = call;
      this.#ledger.reopen(handle);
      openings.push(call);
    }
    return openings;
  }

  /** Of a scan, a view, a range delete or a compaction. It goes again in its own place in the order. */
  #openingRefused(call: Call, handle: Handle, error: CairnError): void {
    const ledger = this.#ledger;
    if (!mayPass(error) || !this.#hasRetries(call) || handle.released) {
      this.#fail(call, error);
      return;
    }
    ledger.rest(call);
    const resend = (): void => {
      if (call.state !== "resting") return;
      for (const other of ledger.started.values()) {
        if (other.writes && (other.state === "sent" || other.mayHaveRun)) ledger.restarts.passedBy(other);
      }
      if (handle.released || !this.#mayRestart(call, handle)) {
        this.#fail(call, error);
        return;
      }
      // The server keeps the id of a view that failed while it opened, so a release goes just before.
      const release = new Call("notice", { id: 0, lane: 0, release: handle.id });
      release.id = call.id;
      release.needs = handle;
      ledger.requeue([release, call]);
    };
    setTimeout(resend, backoffMs(this.#retry, ++call.retries)).unref();
  }

  /** To the server, a view that it refused to open looks like one that has expired. */
  #readInViewRefused(call: Call, opening: Call, error: CairnError): void {
    const { openFailure, released } = opening.opens ?? {};
    const mayBeEarly = opening.retries > 0 || error.reason === undefined;
    if (openFailure !== undefined) this.#ledger.fail(call, openFailure);
    else if (mayPass(error) && opening.state !== "settled")
      this.#resendRead(call, Math.max(opening.retries, 1));
    else if (isTransient(error) && mayBeEarly && !released && this.#hasRetries(call))
      this.#resendRead(call, ++call.retries);
    else this.#fail(call, error);
  }

  #resendRead(call: Call, round: number): void {
    const ledger = this.#ledger;
    ledger.rest(call);
    call.unordered = true;
    const resend = (): void => ledger.requeue(call.state === "resting" ? [call] : []);
    setTimeout(resend, backoffMs(this.#retry, round)).unref();
  }

  #hasRetries(call: Call): boolean {
    return call.retries < this.#retry.maxRetries;
  }

  #fail(call: Call, error: CairnError): void {
    this.#ledger.fail(call, (call.opens ?? call.needs)?.explain(error) ?? error);
  }

  #writeRefused(call: Call, error: CairnError): void {
    const ledger = this.#ledger;
    if (isFinal(error)) {
      ledger.noteDecided(call);
      ledger.fail(call, error);
      return;
    }
    const forgotten = error.code === "OUTCOME_UNKNOWN" && error.reason === "expired";
    if (forgotten && call.client === ledger.numbers.name) ledger.numbers.rename(undefined);
    if (forgotten && !call.mayHaveRun) {
      // The server cannot know that this was the only attempt, but we do: it goes again under a new name.
      call.refusal = new CairnError(
        "UNAVAILABLE",
        "The server had forgotten this client, so nothing was written. Repeat the write.",
      );
      ledger.rest(call);
    } else if (isTransient(error) && call.retries < this.#retry.maxRetries) {
      call.refusal = error;
      call.retries++;
      ledger.rest(call);
    } else {
      ledger.fail(call, call.uncertain(error));
    }
  }

  /** Fails the resting writes that something later has passed, and returns the rest. */
  #restingWritesInOrder(): Call[] {
    const ledger = this.#ledger;
    const passed = Math.max(ledger.lastWriteDecided, ledger.lastOpeningSent);
    for (const call of ledger.restingWrites) {
      if (call.id < passed && call.refusal !== undefined) ledger.abandon(call, call.refusal);
    }
    return [...ledger.restingWrites];
  }
}

/** For an opening: a transaction also fails to open when its primary's term ends just then. */
function mayPass(error: CairnError): boolean {
  return isTransient(error) || (error.code === "TRANSACTION_ENDED" && error.reason === "lost");
}

/** Whether the old primary's answer holds: no write from before the scan or the view has moved to the new one. */
function isAnswerable({ needs, opens }: Call, firstMovedWrite: number): boolean {
  const handle = needs ?? opens;
  if (handle === undefined || handle.openFailure !== undefined) return false;
  return (handle.kind === "scan" || handle.kind === "snapshot") && handle.id < firstMovedWrite;
}
