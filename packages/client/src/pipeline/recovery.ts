import { CairnError } from "@cairnkv/contract";
import { backoffMs, type Settings } from "../settings/options.js";
import type { Connection } from "../transport/connection.js";
import { type Call, isFinal, isTransient } from "./call.js";
import type { Ledger } from "./ledger.js";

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
    const ledger = this.#ledger;
    const handle = call.opens ?? call.needs;
    if (call.kind === "write") {
      this.#writeRefused(call, error);
    } else if (handle === undefined && isTransient(error) && call.retries < this.#retry.maxRetries) {
      ledger.rest(call);
      call.unordered = true;
      const resend = (): void => ledger.requeue(call.state === "resting" ? [call] : []);
      setTimeout(resend, backoffMs(this.#retry, ++call.retries)).unref();
    } else {
      ledger.fail(call, handle?.explain(error) ?? error);
    }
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
      ledger.rest(call);
      const refused = call.kind === "once" && call.refusal !== undefined;
      if (refused) call.refusal = undefined;
      else if (call.writes && !saidGoodbye) call.mayHaveRun = true;
      const spent = !blameless && call.retries >= this.#retry.maxRetries;
      const obstacle = this.#obstacle(call, spent, error);
      if (obstacle !== undefined) {
        ledger.abandon(call, obstacle);
        continue;
      }
      // A connection that went on answering others did not fail this call: it was only further back.
      if (!blameless && messagesAnswered === call.answeredBefore) call.retries++;
      if (call.opens !== undefined) ledger.reopen(call.opens);
      if (call.extraMs > 0) call.since = ledger.clock.moment;
      again.push(call);
    }
    ledger.requeue(again);
    for (const call of ledger.calls()) {
      const lost = call.perishable ? error : call.needs?.failure;
      if (lost !== undefined) ledger.abandon(call, lost);
    }
  }

  /** Why a call that was in flight cannot be sent again, if it cannot. */
  #obstacle(call: Call, spent: boolean, lost: CairnError): CairnError | undefined {
    const { opens, needs } = call;
    const overtaken = !call.unordered && this.#ledger.lastWriteSent > call.id;
    if (call.kind === "once") return call.mayHaveRun || overtaken ? lost : undefined;
    if (opens === undefined || opens.kind === "job") return needs?.failure ?? (spent ? lost : undefined);
    // Opened now, it would hold writes that were issued after it, or miss them if it is a watch.
    return needs?.failure ?? (spent || overtaken || opens.observed ? opens.lostError() : undefined);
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
