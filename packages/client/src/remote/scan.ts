import {
  CairnError,
  type ReadSource,
  type ScanPage,
  type ScanRequest,
  type ScanSource,
} from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import { Handle } from "../pipeline/handle.js";
import type { Ledger } from "../pipeline/ledger.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { abandoned } from "./abandoned.js";
import { expected, rangeBytes, toEntry, toWireRange } from "./messages.js";

/** A cursor on the server, which sends a page only when asked: a reader that stops costs it nothing more. */
export class RemoteScan implements ScanSource {
  readonly #pipeline: Pipeline;
  readonly #source: ReadSource;
  readonly #handle: Handle;
  /** The last pull, and its answer until that is taken. */
  #call: Call;
  #ahead: Promise<cairn.Answer> | undefined;
  #pagesTaken = 0;
  readonly #isIndexed: boolean;

  constructor(
    pipeline: Pipeline,
    source: ReadSource,
    view: Handle | undefined,
    request: ScanRequest,
    open: (call: Call) => Promise<cairn.Answer>,
  ) {
    const { reverse, keysOnly, limit, index } = request;
    const scan = {
      range: toWireRange(request),
      view: view?.id ?? 0,
      reverse,
      keysOnly,
      limit,
      count: false,
      index,
    };
    this.#isIndexed = index !== undefined;
    this.#pipeline = pipeline;
    this.#source = source;
    this.#handle = new Handle(view?.kind ?? "scan");
    this.#call = new Call("read", { id: 0, lane: 0, scan }, rangeBytes(request));
    this.#call.opens = this.#handle;
    this.#ahead = open(this.#call);
    // A failure reaches whoever reads the scan, if anyone does.
    this.#ahead.then((answer) => this.#opened(answer)).catch(() => {});
  }

  /** Settles with the first answer, and leaves it to be taken. */
  async opened(): Promise<void> {
    await this.#ahead;
  }

  async next(): Promise<ScanPage> {
    const { entries, done } = expected((await this.#take(false)).page);
    // A reader that has come back for a second page is likely to want the third.
    if (!done && ++this.#pagesTaken > 1 && !this.#handle.released) {
      this.#ahead = this.#pull(false);
      this.#ahead.catch(() => {});
    }
    // A server from before indexes would give the collection in the order of its keys, and no positions.
    const positions = this.#isIndexed ? entries.map(({ position }) => expected(position)) : undefined;
    return { entries: entries.map((entry) => toEntry(entry, entry.key)), positions, done };
  }

  async count(): Promise<number> {
    const { state, request } = this.#call;
    // Asked in the turn that opened it, the server need not send a page at all.
    if (state === "queued" && request.scan !== undefined) request.scan.count = true;
    const { page, count } = await this.#take(true);
    if (page === undefined) return expected(count);
    return page.entries.length + (page.done ? 0 : expected((await this.#take(true)).count));
  }

  close(): void {
    const { ledger } = this.#pipeline;
    this.#ahead = undefined;
    abandoned.unregister(this);
    if (this.#call.state !== "settled")
      ledger.abandon(this.#call, new CairnError("CLOSED", "The scan is closed."));
    ledger.release(this.#handle);
  }

  #opened(answer: cairn.Answer): void {
    this.#noteEnd(answer);
    if (!this.#handle.released) abandoned.register(this, releaser(this.#pipeline.ledger, this.#handle), this);
  }

  #noteEnd({ page }: cairn.Answer): void {
    if (page === undefined || page.done) this.#handle.released = true;
  }

  async #take(count: boolean): Promise<cairn.Answer> {
    const pending = this.#ahead ?? this.#pull(count);
    this.#ahead = undefined;
    try {
      const answer = await pending;
      this.#noteEnd(answer);
      return answer;
    } catch (error) {
      // If its snapshot was closed meanwhile, that is the cause to report.
      this.#source.assertOpen();
      throw error;
    }
  }

  async #pull(count: boolean): Promise<cairn.Answer> {
    const call = new Call("read", { id: 0, lane: 0, next: { cursor: this.#handle.id, count } });
    call.needs = this.#handle;
    call.unordered = true;
    call.bulky = !count;
    const answered = this.#pipeline.submit(call);
    this.#call = call;
    return answered;
  }
}

function releaser(ledger: Ledger, handle: Handle): () => void {
  return () => ledger.release(handle);
}
