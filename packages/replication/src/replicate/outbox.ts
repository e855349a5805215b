/**
 * The commands of this node's callers, until each has an outcome. They leave in order, one batch at a time, and
 * those that come meanwhile share the next. A batch is sent again, to whoever leads, until this node has applied
 * it: `receipts.ts` says why that is safe. So no answer crosses the network.
 */
import { randomUUID } from "node:crypto";
import { asReplicationError, quote, ReplicationError } from "../errors.js";
import { ChangeSignal, pause } from "../waiting.js";
import { type Command, encodeBatch } from "./batch.js";
import type { Call } from "./calls.js";
import type { Forwarding, Leader } from "./forwarding.js";
import type { ReplicateSettings } from "./options.js";
import type { BatchReceipt } from "./receipts.js";
import type { Outcome } from "./values.js";

const WAITING_BYTES_MAX = 64 * 1024 * 1024;
/** A batch ends with the command that reaches either. All of it is applied in one turn of the event loop. */
const BATCH_BYTES = 256 * 1024;
const BATCH_COMMANDS = 1000;
const BACKOFF_MS_MIN = 10;
const BACKOFF_MS_MAX = 500;
/** The wait for the leader's answer doubles with each attempt, so that a large batch gets across a slow link. */
const ANSWER_MS_MIN = 2000;
const ANSWER_MS_MAX = 60_000;

interface Pending {
  readonly command: Command;
  /** Its result is missing if the command was applied but the outcome is no longer kept. */
  readonly call: Call<Outcome | undefined>;
}

interface Flight {
  readonly id: string;
  readonly previous: number;
  readonly pending: readonly Pending[];
}

export class Outbox {
  /** Why the batch in flight has not been committed so far. */
  hindrance: ReplicationError | undefined;
  /** Also for the node, when its leader may have changed. */
  readonly changes: ChangeSignal;
  #queue = new Set<Pending>();
  #waitingBytes = 0;
  #flight: Flight | undefined;

  constructor(
    private readonly settings: ReplicateSettings,
    private readonly forwarding: Forwarding,
    private readonly machine: { readonly ownReceipt: BatchReceipt | undefined },
    private readonly stopped: AbortSignal,
  ) {
    this.changes = new ChangeSignal(settings.clock);
  }

  add(command: Command, call: Pending["call"]): void {
    if (this.#waitingBytes + command.bytes.length > WAITING_BYTES_MAX) {
      const message = `${this.#waitingBytes} bytes of commands are waiting. Let some of them finish first.`;
      call.interrupt(new ReplicationError("OVERLOADED", message));
      return;
    }
    const pending = { command, call };
    this.#waitingBytes += command.bytes.length;
    this.#queue.add(pending);
    call.onEnd = () => {
      this.#waitingBytes -= command.bytes.length;
      this.#queue.delete(pending);
      this.changes.notify();
    };
    this.changes.notify();
  }

  /** Takes the receipt of the last batch from this node's name, which settles the one in flight if it is news. */
  settle(receipt: BatchReceipt): void {
    const flight = this.#flight;
    if (flight === undefined || receipt.sequence === flight.previous) return;
    this.#flight = undefined;
    this.changes.notify();
    if (receipt.id === flight.id) {
      for (const [index, { call }] of flight.pending.entries()) call.resolve(receipt.outcomes[index]);
    } else if (receipt.previous === flight.previous) {
      // Another took its place: one that was given up, or one from before a restart. It can never be applied now.
      const waiting = flight.pending.filter(({ call }) => !call.ended);
      for (const { call } of waiting) call.inDoubt = false;
      this.#queue = new Set([...waiting, ...this.#queue]);
    } else {
      const cause = new ReplicationError(
        "UNAVAILABLE",
        "This node skipped that part of the log with a snapshot.",
      );
      for (const { call } of flight.pending) call.interrupt(cause);
    }
  }

  /** Sends until the node stops. */
  async run(): Promise<void> {
    const canSend = (): boolean => this.#queue.size > 0 && this.forwarding.leader() !== undefined;
    while (!this.stopped.aborted) {
      await this.changes.until(canSend, undefined, this.stopped);
      if (canSend()) await this.#deliver(this.#takeBatch());
    }
  }

  #takeBatch(): Flight {
    const pending: Pending[] = [];
    let sizeBytes = 0;
    for (const next of this.#queue) {
      this.#queue.delete(next);
      next.call.inDoubt = true;
      sizeBytes += next.command.bytes.length;
      if (pending.push(next) === BATCH_COMMANDS || sizeBytes >= BATCH_BYTES) break;
    }
    return { id: randomUUID(), previous: this.machine.ownReceipt?.sequence ?? 0, pending };
  }

  /** Resolves once the batch is settled, or all its callers have left. */
  async #deliver(flight: Flight): Promise<void> {
    const { changes, forwarding, stopped } = this;
    const { node, idsKept, clock } = this.settings;
    const { id, previous, pending } = flight;
    const commands = pending.map(({ command }) => command);
    const payload = encodeBatch({ origin: node.name, id, previous, idsKept, commands });
    const isOver = (): boolean => this.#flight !== flight || pending.every(({ call }) => call.ended);
    this.#flight = flight;
    for (let attempt = 0; !isOver(); attempt++) {
      await changes.until(() => isOver() || forwarding.leader() !== undefined, undefined, stopped);
      const leader = forwarding.leader();
      if (leader === undefined || isOver()) continue;
      let failure: ReplicationError | undefined;
      const answerMs = Math.min(ANSWER_MS_MIN * 2 ** attempt, ANSWER_MS_MAX);
      forwarding.send(leader, payload, answerMs).catch((error: unknown) => {
        failure = asReplicationError(error);
        changes.notify();
      });
      const isMoot = (): boolean => failure !== undefined || forwarding.leader()?.term !== leader.term;
      await changes.until(() => isOver() || isMoot(), undefined, stopped);
      if (failure === undefined || isOver()) continue;
      this.hindrance = failure;
      if (failure.code === "UNSUPPORTED_FORMAT") refuse(flight, leader, failure, attempt > 0);
      else await pause(clock, Math.min(BACKOFF_MS_MIN * 2 ** attempt, BACKOFF_MS_MAX), stopped);
    }
    this.#flight = undefined;
    this.hindrance = undefined;
  }
}

function refuse({ pending }: Flight, { address = "" }: Leader, cause: Error, wasSentBefore: boolean): void {
  const message = `This node cannot pass commands to the primary at ${quote(address)}. ${cause.message}`;
  for (const { call } of pending) {
    call.inDoubt = wasSentBefore;
    call.interrupt(new ReplicationError("NOT_PRIMARY", message, { cause }));
  }
}
