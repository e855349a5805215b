import type { Entry, ReadContext, ReadSource, ScanRequest } from "@cairnkv/contract";
import type { cairn } from "@cairnkv/protocol/internal";
import { Call } from "../pipeline/call.js";
import type { Handle } from "../pipeline/handle.js";
import type { Pipeline } from "../pipeline/pipeline.js";
import { addConsistency, expected, keysBytes, toEntry, toFound } from "./messages.js";
import { RemoteScan } from "./scan.js";

/** From this many keys on, a `getMany` counts as a large read. */
const BULKY_KEYS = 64;

export interface RemoteContext extends ReadContext {
  /** In place of `requestTimeoutMs`. For a scan, it covers the first page. */
  timeoutMs?: number;
}

/** The reads of the present state, or of one view. */
export class RemoteReads implements ReadSource {
  protected readonly pipeline: Pipeline;
  readonly #view: Handle | undefined;

  constructor(pipeline: Pipeline, view?: Handle) {
    this.pipeline = pipeline;
    this.#view = view;
  }

  assertOpen(): void {
    this.pipeline.assertOpen();
  }

  entry(key: Buffer, options: RemoteContext): Promise<Entry | undefined> {
    const { version, signal } = options;
    const get = { key, view: this.#view?.id ?? 0, version };
    const answered = this.#readAs(new Call("read", { id: 0, lane: 0, get }, key.length, signal), options);
    return answered.then(({ entry }) => toFound(expected(entry), key));
  }

  async entries(keys: readonly Buffer[], options: RemoteContext): Promise<(Entry | undefined)[]> {
    if (keys.length === 1) return [await this.entry(keys[0], options)];
    const getMany = { keys: [...keys], view: this.#view?.id ?? 0, version: options.version };
    const call = new Call("read", { id: 0, lane: 0, getMany }, keysBytes(keys), options.signal);
    call.bulky = keys.length >= BULKY_KEYS;
    const { entries } = expected((await this.#readAs(call, options)).page);
    return keys.map((key, index) => toFound(expected(entries[index]), key));
  }

  async history(key: Buffer, options: RemoteContext): Promise<Entry[]> {
    const history = { key, view: this.#view?.id ?? 0 };
    const call = new Call("read", { id: 0, lane: 0, history }, key.length, options.signal);
    const { page } = await this.#readAs(call, options);
    return expected(page).entries.map((entry) => toEntry(entry, Buffer.from(key)));
  }

  scan(request: ScanRequest, options: RemoteContext): RemoteScan {
    return new RemoteScan(this.pipeline, this, this.#view, request, (call) => this.#readAs(call, options));
  }

  #readAs(call: Call, options: RemoteContext): Promise<cairn.Answer> {
    call.timeoutMs = options.timeoutMs;
    if (this.#view === undefined) addConsistency(call.request, options);
    return this.read(call);
  }

  protected read(call: Call): Promise<cairn.Answer> {
    return this.pipeline.submit(call);
  }
}
