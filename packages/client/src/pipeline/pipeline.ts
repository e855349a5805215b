import { CairnError, cancelled } from "@cairnkv/contract";
import { type cairn, errorFromWire } from "@cairnkv/protocol/internal";
import type { Settings } from "../settings/options.js";
import type { Connection } from "../transport/connection.js";
import type { Dialer } from "../transport/dialer.js";
import { Call, isRedirect } from "./call.js";
import { Lateness } from "./lateness.js";
import { Ledger } from "./ledger.js";
import { Packer } from "./packer.js";
import type { CallQueue } from "./queue.js";
import { Recovery } from "./recovery.js";

const FORGET_TIMEOUT_MS = 1000;
/** How long writes wait to move to a new primary, for the answers that only the old one can give. */
const LAST_ANSWERS_MS = 500;

/** The highest revision that any of a client's pipelines has shown it. */
export interface Seen {
  revision: number;
}

/** Carries calls to one node in the order issued, those of a turn in one message, across reconnects. */
export class Pipeline {
  readonly ledger: Ledger;
  readonly lateness: Lateness;
  readonly #seen: Seen;
  readonly #dialer: Dialer;
  readonly #settings: Settings;
  readonly #packer: Packer;
  readonly #recovery: Recovery;
  #scheduled = false;
  #dialing: Promise<void> | undefined;
  #registering = false;
  #closing: Promise<void> | undefined;

  constructor(dialer: Dialer, connection: Connection | undefined, settings: Settings, seen: Seen) {
    this.#seen = seen;
    this.#dialer = dialer;
    this.#settings = settings;
    this.ledger = new Ledger(settings.requestTimeoutMs, {
      onChange: () => this.#schedule(),
      timeoutError: (timeoutMs) => this.#timeoutError(timeoutMs),
      onTick: () => this.lateness.tick(),
    });
    this.lateness = new Lateness(this.ledger);
    this.#packer = new Packer(this.ledger.numbers, settings.maxMessageBytes);
    this.#recovery = new Recovery(this.ledger, settings.retry);
    if (connection !== undefined) this.#adopt(connection);
  }

  get connected(): boolean {
    return this.ledger.connection !== undefined;
  }

  /** Tries this many addresses though no call waits for a connection. Never rejects. */
  async dial(tries: number): Promise<void> {
    if (this.connected || this.#closing !== undefined) return;
    this.#dialing ??= this.#reconnect(tries);
    await this.#dialing;
  }

  /** Asks the guide again whether the node will do, though no call is waiting to be sent. */
  reconsider(): void {
    this.#schedule();
  }

  assertOpen(): void {
    if (this.#closing !== undefined) throw closed();
  }

  /** Throws if the call cannot even be queued. */
  submit(call: Call): Promise<cairn.Answer> {
    this.assertOpen();
    if (call.signal?.aborted) throw cancelled(call.signal);
    const failure = call.needs?.failure;
    if (failure !== undefined) throw failure;
    const { maxMessageBytes } = this.#settings;
    if (call.bytes > maxMessageBytes) {
      const message = `The request has ${call.bytes} bytes, and maxMessageBytes is ${maxMessageBytes}. Raise it.`;
      throw new CairnError("TOO_LARGE", message);
    }
    return this.ledger.add(call);
  }

  /** Lets the reads and writes already issued finish, each within its timeout. */
  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    const { ledger } = this;
    this.#dropUnwanted();
    if (ledger.awaited > 0) await new Promise<void>((resolve) => (ledger.onIdle = resolve));
    if (ledger.connection !== undefined && ledger.numbers.name !== undefined) {
      const forget = new Call("read", { id: 0, lane: 0, forget: ledger.numbers.name });
      forget.timeoutMs = Math.min(FORGET_TIMEOUT_MS, this.#settings.requestTimeoutMs);
      forget.retries = Number.POSITIVE_INFINITY;
      // The server forgets a silent client by itself, only later.
      await ledger.add(forget).catch(() => {});
    }
    this.#dialer.stop();
    ledger.connection?.end(closed());
    ledger.clock.stop();
  }

  /** On closing: what streams or waits is of no more use, and only a write is worth reconnecting for. */
  #dropUnwanted(): void {
    const connected = this.ledger.connection !== undefined;
    for (const call of this.ledger.calls()) {
      if (call.writes || call.internal) continue;
      const { scan, next, watch, compact } = call.request;
      if (!connected || call.waitsForOthers || (scan ?? next ?? watch ?? compact))
        this.ledger.abandon(call, closed());
    }
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(this.#flush);
  }

  readonly #flush = (): void => {
    this.#leaveIfReplaced();
    const { ledger } = this;
    const { connection } = ledger;
    ledger.renewMap();
    if (connection?.deposed !== undefined) {
      // Once every write has its answer, none is left in doubt by the move.
      if (ledger.window.writes === 0) this.#leave(connection);
    } else if (connection !== undefined) {
      ledger.numbers.dropStaleName();
      if (ledger.restingWrites.size === 0) this.#drain(ledger.ordered, connection);
      this.#drain(ledger.unordered, connection);
      this.#packer.flush(connection);
      this.#recovery.scheduleRestingWrites();
    }
    this.#scheduled = false;
    if (connection === undefined && ledger.awaited > 0) this.#dialing ??= this.#reconnect(0);
  };

  #leave(connection: Connection): void {
    const end = (): void => connection.end(connection.deposed ?? closed());
    if (this.#recovery.needsLastAnswers()) setTimeout(end, LAST_ANSWERS_MS).unref();
    else setImmediate(end);
  }

  /** It does not wait for the writes in flight: the node may never answer, and its yes would count for nothing. */
  #leaveIfReplaced(): void {
    const { connection } = this.ledger;
    const objection = connection && this.#dialer.guide?.lateObjection?.(connection);
    if (connection === undefined || objection === undefined) return;
    connection.deposed = new CairnError("UNAVAILABLE", objection);
    connection.end(connection.deposed);
  }

  #drain(queue: CallQueue, connection: Connection): void {
    const { ledger } = this;
    for (let call = queue.peek(); call !== undefined; call = queue.peek()) {
      const obstacle = this.#obstacle(call, connection);
      if (obstacle !== undefined) {
        ledger.abandon(call, obstacle);
        continue;
      }
      if (!ledger.window.admits(call, connection)) return;
      if (call.kind === "write" && !ledger.numbers.assign(call)) {
        if (ledger.numbers.name === undefined && ledger.window.writes === 0) this.#register();
        return;
      }
      queue.shift();
      ledger.markSent(call, connection);
      this.#packer.add(call, connection);
    }
  }

  #obstacle(call: Call, connection: Connection): CairnError | undefined {
    if (call.kind === "notice")
      return call.needs?.connection === connection ? undefined : call.needs?.lostError();
    if (call.mayHaveRun && call.client !== this.ledger.numbers.name) {
      return new CairnError("UNAVAILABLE", "The server has forgotten this client's writes.");
    }
    return call.needs?.failure;
  }

  /** Only the first write does this, so that a reader adds nothing to the log. */
  #register(): void {
    if (this.#registering) return;
    this.#registering = true;
    const { ledger } = this;
    const call = new Call("read", { id: 0, lane: 0, register: {} });
    call.unordered = true;
    call.internal = true;
    // The writes that wait for it have timeouts of their own.
    call.timeoutMs = Number.POSITIVE_INFINITY;
    const refuseWrites = (error: CairnError): void => {
      // Whatever became of the registration, the writes themselves were not sent.
      const reason =
        error.code === "OUTCOME_UNKNOWN"
          ? new CairnError("UNAVAILABLE", `The server could not register this client. ${error.message}`, {
              cause: error,
            })
          : error;
      for (const queued of ledger.ordered) if (queued.kind === "write") ledger.abandon(queued, reason);
    };
    void ledger
      .add(call)
      .then(({ client }) => {
        if (!client) throw new CairnError("UNAVAILABLE", "The server did not give this client a name.");
        ledger.numbers.rename(client);
      })
      .catch((error: CairnError) => {
        // A lost connection is for the writes to wait out.
        if (ledger.connection !== undefined) refuseWrites(error);
      })
      .finally(() => {
        this.#registering = false;
        this.#schedule();
      });
  }

  #receive(answers: cairn.Answer[], connection: Connection): void {
    const { ledger } = this;
    if (connection.revision > this.#seen.revision) this.#seen.revision = connection.revision;
    for (const answer of answers) {
      const call = ledger.started.get(answer.id);
      if (call?.state !== "sent") continue;
      if (answer.more) {
        call.since = ledger.clock.moment;
        call.parts ??= [];
        if (answer.page !== undefined || answer.changes !== undefined) call.parts.push(answer);
      } else if (connection.deposed !== undefined && !call.writes) {
        // A view opened here would end with the connection, and may lack writes that are about to go elsewhere.
        call.withheld = call.joined(answer);
      } else if (answer.error === undefined) {
        if (call.kind === "write") ledger.noteDecided(call);
        ledger.succeed(call, call.joined(answer));
      } else if (isRedirect(answer.error) && this.#dialer.guide?.redirect !== undefined) {
        connection.deposed = errorFromWire(answer.error);
        this.#dialer.guide.redirect(answer.error.primaryAddress);
        this.#recovery.redirected(call, connection.deposed);
      } else {
        this.#recovery.refused(call, errorFromWire(answer.error));
      }
    }
    if (connection.deposed === undefined) this.#scheduleIfWaiting();
    else this.#schedule();
  }

  #scheduleIfWaiting(): void {
    const { ordered, unordered, restingWrites } = this.ledger;
    if (ordered.peek() ?? unordered.peek() ?? restingWrites.size > 0) this.#schedule();
  }

  #adopt(connection: Connection): void {
    const { ledger } = this;
    const { address } = this.#dialer;
    const onLost = (): void => {
      ledger.connection = undefined;
      this.#dialer.noteLost(connection, connection.failure ?? closed());
      this.#recovery.connectionLost(connection, address);
      if (this.#closing !== undefined) this.#dropUnwanted();
    };
    ledger.connection = connection;
    connection.listener = {
      onAnswers: (answers) => this.#receive(answers, connection),
      onSent: () => this.#scheduleIfWaiting(),
      onLost,
    };
    if (connection.failure !== undefined) onLost();
  }

  async #reconnect(tries: number): Promise<void> {
    const { ledger } = this;
    let triesLeft = tries;
    try {
      const connection = await this.#dialer.dial(() => triesLeft-- > 0 || ledger.awaited > 0);
      if (connection !== undefined) this.#adopt(connection);
    } catch (error) {
      const reason =
        error instanceof CairnError
          ? error
          : new CairnError("UNAVAILABLE", `Cannot connect: ${error}`, { cause: error });
      for (const call of ledger.calls()) ledger.abandon(call, reason);
    }
    this.#dialing = undefined;
    this.#schedule();
  }

  #timeoutError(timeoutMs: number): CairnError {
    if (this.ledger.connection === undefined) return this.#dialer.unavailable(timeoutMs);
    return new CairnError("TIMEOUT", `${this.#dialer.address} did not answer within ${timeoutMs} ms.`);
  }
}

function closed(): CairnError {
  return new CairnError("CLOSED", "The database is closed. Connect again to use it.");
}
