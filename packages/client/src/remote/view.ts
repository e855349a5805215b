import {
  type BeginRequest,
  CairnError,
  type View,
  type ViewOpening,
  type WriteOutcome,
} from "@cairnkv/contract";
import { type cairn, TRANSPORT } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import { Handle, transactionExpired } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { addConsistency, expected, readSetBytes } from "./messages.js";
import { RemoteReads } from "./reads.js";

/** A snapshot or a transaction. The client names it, so its reads need not wait for it to open. */
export class RemoteView extends RemoteReads implements View {
  readonly handle: Handle;
  readonly #opening: Call;
  readonly #opened: Promise<cairn.Answer>;
  readonly #onClose: (view: RemoteView) => void;
  /** The last call that tells the server that it is in use. */
  #lastCall: Call;
  readonly #openedAt = performance.now();
  #hasReads = false;
  #closed = false;

  /** Without a request it is a snapshot. */
  constructor(pipeline: Pipeline, request: BeginRequest | undefined, onClose: (view: RemoteView) => void) {
    const handle = new Handle(request === undefined ? "snapshot" : "transaction");
    super(pipeline, handle);
    this.handle = handle;
    this.#onClose = onClose;
    this.#opening =
      request === undefined ? new Call("read", { id: 0, lane: 0, snapshot: {} }) : beginCall(request);
    this.#opening.opens = handle;
    this.#lastCall = this.#opening;
    try {
      this.#opened = pipeline.submit(this.#opening);
    } catch (error) {
      if (!(error instanceof CairnError)) throw error;
      this.#opening.state = "settled";
      handle.openFailure = error;
      this.#opened = Promise.reject(error);
    }
    this.#opened.catch(() => {});
  }

  get id(): number {
    return this.handle.id;
  }

  override assertOpen(): void {
    super.assertOpen();
    const failure = this.#closed ? this.#closedError() : this.handle.failure;
    if (failure !== undefined) throw failure;
  }

  async opened(): Promise<ViewOpening> {
    return expected((await this.#opened).opened);
  }

  keepAlive(): void {
    if (this.#lastCall.state === "queued") return;
    this.#lastCall = this.pipeline.ledger.notify(this.handle, { id: 0, lane: 0, keepAlive: this.id });
  }

  /** The server forgets an expired transaction in time, and would then take its commit for a resend. */
  assertRemembered(): void {
    if (performance.now() - this.#openedAt >= TRANSPORT.idleMs) throw transactionExpired();
  }

  /** A commit that writes nothing needs no number, and so no registration. */
  async commitNothing(call: Call): Promise<WriteOutcome> {
    const { outcome } = await this.read(call);
    this.handle.released = true;
    return expected(outcome);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#onClose(this);
    const { ledger } = this.pipeline;
    // Reads issued before the close are still answered, so they need it to open.
    if (this.#opening.state !== "settled" && !this.#hasReads)
      ledger.abandon(this.#opening, this.#closedError());
    ledger.release(this.handle);
  }

  protected override read(call: Call): Promise<cairn.Answer> {
    this.assertOpen();
    call.needs = this.handle;
    const answered = super.read(call);
    this.#hasReads = true;
    this.#lastCall = call;
    return answered;
  }

  #closedError(): CairnError {
    return this.handle.kind === "snapshot"
      ? new CairnError("CLOSED", "The snapshot is closed. Take a new one.")
      : new CairnError("TRANSACTION_ENDED", "The transaction has ended. Begin a new one.");
  }
}

function beginCall(request: BeginRequest): Call {
  const { readOnly, turn, requestId, clientId, fingerprint, keyspace, signal } = request;
  const begin = { readOnly, turn, requestId, clientId, fingerprint, keyspace };
  const call = new Call("read", { id: 0, lane: 0, begin }, turn ? readSetBytes(turn.protect) : 0, signal);
  addConsistency(call.request, request);
  if (turn !== undefined) {
    call.waitsForOthers = true;
    call.extraMs = turn.waitMs;
  }
  return call;
}
