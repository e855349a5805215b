import {
  CairnError,
  checkKey,
  checkKeys,
  type Entry,
  LIMITS,
  type ReadSource,
  tooLarge,
  type View,
} from "@cairnkv/contract";
import { checkIndexName } from "@cairnkv/contract/internal";
import type * as cairn from "../generated/cairn/v1/cairn.js";
import { nodeInfoToWire } from "../node-info.js";
import { entryBytes, entryToWire, foundToWire, indexesToWire, SMALL_ANSWER_BYTES } from "./answers.js";
import {
  invalid,
  toBeginRequest,
  toClientName,
  toIndexRequest,
  toRange,
  toReadContext,
  toScanRequest,
  toWatchRequest,
  toWrite,
  toWriteContext,
} from "./arguments.js";
import type { Handles, ScanHandle, WatchHandle } from "./handles.js";
import { historyPages } from "./history.js";
import type { SessionEngine, SessionHost } from "./ports.js";

/** The first page is small, since many scans want only their first few entries. */
const FIRST_PAGE_BYTES = 16 * 1024;
const PAGE_BYTES = 256 * 1024;
/** A scan that matches little still answers soon, with what it has. */
const ENGINE_PAGES_MAX = 32;

/** Of the engine's pages of a history. */
const HISTORY_PAGE_ENTRIES = 256;
/** What `LIMITS.answerBytes` counts for an entry, besides its key and value. */
const ENTRY_OVERHEAD_BYTES = 128;

/** Sends a part of a request's answer, and resolves once there is room for the next: with false if none is wanted. */
export type SendPart = (request: cairn.Request, page: cairn.Page) => Promise<boolean>;

/** Translates each request into a call of the engine. That call is made before `start` returns. */
export class Operations {
  readonly #engine: SessionEngine;
  readonly #host: SessionHost;
  readonly #handles: Handles;
  readonly #sendPart: SendPart;

  constructor(engine: SessionEngine, host: SessionHost, handles: Handles, sendPart: SendPart) {
    this.#sendPart = sendPart;
    this.#engine = engine;
    this.#host = host;
    this.#handles = handles;
  }

  /** May throw, as well as reject. It resolves with nothing if the answer was broken off. */
  start(request: cairn.Request, message: cairn.Requests): Promise<cairn.Answer | undefined> {
    const { id, get, write, history } = request;
    if (history !== undefined) return this.#history(request, history);
    if (write !== undefined) return this.#write(id, write, message);
    if (get === undefined) return this.#other(request);
    const found = this.#source(get.view).entry(checkKey(get.key), toReadContext(request, get.version));
    return found.then((entry) => ({ id, more: false, entry: foundToWire(entry) }));
  }

  waitsForOthers({ begin, next }: cairn.Request): boolean {
    return begin?.turn !== undefined || (next !== undefined && this.#handles.isWatch(next.cursor));
  }

  /** The entries that it holds at once. A read in a transaction may be waiting for the writer's turn, so it counts none. */
  keysAsked({ getMany, history }: cairn.Request): number {
    const read = getMany ?? history;
    if (read === undefined || this.#handles.transactionId(read.view) !== 0) return 0;
    return getMany?.keys.length ?? HISTORY_PAGE_ENTRIES;
  }

  #write(id: number, write: cairn.Write, message: cairn.Requests): Promise<cairn.Answer> {
    if (write.commit !== undefined) return this.#commit(id, write, write.commit.transaction, message);
    const written = this.#engine.write(toWrite(write, 0), toWriteContext(write, message));
    return written.then((outcome) => ({ id, more: false, outcome }));
  }

  async #commit(
    id: number,
    write: cairn.Write,
    view: number,
    message: cairn.Requests,
  ): Promise<cairn.Answer> {
    const transactionId = this.#handles.transactionId(view);
    try {
      const outcome = await this.#engine.write(toWrite(write, transactionId), toWriteContext(write, message));
      return { id, more: false, outcome };
    } finally {
      if (transactionId !== 0) this.#handles.release(view);
    }
  }

  async #history(request: cairn.Request, { key, view }: cairn.History): Promise<cairn.Answer | undefined> {
    let bytes = 0;
    for await (const { entries, done } of historyPages(
      this.#source(view),
      checkKey(key),
      toReadContext(request),
    )) {
      for (const entry of entries) bytes += entryBytes(entry) + ENTRY_OVERHEAD_BYTES;
      if (bytes > LIMITS.answerBytes)
        throw tooLarge("The first part of the answer", bytes, LIMITS.answerBytes);
      const page = { entries: entries.map(foundToWire), done };
      if (done) return { id: request.id, more: false, page };
      if (!(await this.#sendPart(request, page))) break;
    }
    return undefined;
  }

  async #other(request: cairn.Request): Promise<cairn.Answer> {
    return { id: request.id, more: false, ...(await this.#resultOf(request)) };
  }

  async #resultOf(request: cairn.Request): Promise<Partial<cairn.Answer>> {
    const [engine, handles] = [this.#engine, this.#handles];
    const { id, getMany, scan, next, begin, watch, deleteRange, openIndex, dropIndex } = request;
    if (getMany !== undefined) {
      checkKeys(getMany.keys);
      const options = toReadContext(request, getMany.version);
      return wholePage(await this.#source(getMany.view).entries(getMany.keys, options));
    }
    if (scan !== undefined) {
      const parent = scan.view === 0 ? undefined : handles.view(scan.view);
      const cursor = handles.openScan(id, parent, () =>
        (parent?.source ?? engine).scan(toScanRequest(scan), toReadContext(request)),
      );
      return this.#pullScan(id, cursor, scan.count, FIRST_PAGE_BYTES);
    }
    if (next !== undefined) {
      const cursor = handles.cursor(next.cursor);
      if (cursor.pulling) throw invalid(`The last pull from cursor ${next.cursor} has not been answered.`);
      if (cursor.kind === "watch") return this.#pullWatch(next.cursor, cursor);
      return this.#pullScan(next.cursor, cursor, next.count, PAGE_BYTES);
    }
    if (begin !== undefined)
      return opening(
        handles.openView(id, true, () => engine.begin(toBeginRequest(begin, toReadContext(request)))),
      );
    if (request.snapshot !== undefined) return opening(handles.openView(id, false, () => engine.snapshot()));
    if (watch !== undefined) return this.#openWatch(id, watch);
    if (deleteRange !== undefined) return { count: await this.#deleteRange(id, deleteRange) };
    if (openIndex !== undefined) {
      const index = await handles.awaitIndex(id, (signal) =>
        engine.indexes.open(toIndexRequest(openIndex), signal),
      );
      return { indexes: indexesToWire([index]) };
    }
    if (dropIndex !== undefined)
      return {
        count: Number(
          await handles.awaitIndex(id, (signal) => engine.indexes.drop(checkIndexName(dropIndex), signal)),
        ),
      };
    if (request.listIndexes !== undefined) return { indexes: indexesToWire(await engine.indexes.list()) };
    if (request.register !== undefined) return { client: await engine.registerClient() };
    if (request.stats !== undefined) return { stats: await engine.stats() };
    if (request.nodeInfo !== undefined) return { nodeInfo: nodeInfoToWire(this.#host.nodeInfo()) };
    if (request.compact !== undefined)
      return { compacted: await handles.runJob(id, (signal) => engine.compact(signal)) };
    if (request.release !== undefined) handles.release(request.release);
    else if (request.keepAlive !== undefined) handles.view(request.keepAlive).source.keepAlive();
    else if (request.forget !== undefined) await engine.forgetClient(toClientName(request.forget));
    else throw invalid("The request holds no operation that this server knows.");
    return {};
  }

  #source(view: number): ReadSource {
    return view === 0 ? this.#engine : this.#handles.view(view).source;
  }

  #deleteRange(id: number, range: cairn.Range): Promise<number> {
    return this.#handles.runJob(id, async (signal) => {
      try {
        return await this.#engine.deleteRange(toRange(range), signal);
      } catch (cause) {
        if (!signal.aborted) throw cause;
        throw new CairnError("OUTCOME_UNKNOWN", "The range delete was stopped part of the way. Repeat it.", {
          cause,
        });
      }
    });
  }

  async #openWatch(id: number, watch: cairn.Watch): Promise<Partial<cairn.Answer>> {
    const source = this.#handles.openWatch(id, () => this.#engine.watch(toWatchRequest(watch)));
    try {
      return { opened: await source.opened() };
    } catch (error) {
      this.#handles.release(id);
      throw error;
    }
  }

  async #pullWatch(id: number, cursor: WatchHandle): Promise<Partial<cairn.Answer>> {
    cursor.pulling = true;
    try {
      return { changes: await cursor.source.next() };
    } catch (error) {
      this.#handles.release(id);
      throw error;
    } finally {
      cursor.pulling = false;
    }
  }

  async #pullScan(
    id: number,
    cursor: ScanHandle,
    count: boolean,
    pageBytes: number,
  ): Promise<Partial<cairn.Answer>> {
    let finished = true;
    cursor.pulling = true;
    try {
      if (count) return { count: await cursor.source.count() };
      const entries: cairn.Entry[] = [];
      let [bytes, done] = [0, false];
      for (let pages = 0; !done && bytes < pageBytes && pages < ENGINE_PAGES_MAX; pages++) {
        const page = await cursor.source.next();
        cursor.source.handedOver?.();
        // A closed source has no more pages, which must not pass for the end of the range.
        if (this.#handles.cursor(id) !== cursor) throw invalid(`The id ${id} has been used again.`);
        done = page.done;
        for (let at = 0; at < page.entries.length; at++) {
          const entry = entryToWire(page.entries[at], page.entries[at].key, page.positions?.[at]);
          entries.push(entry);
          bytes += entryBytes(entry) + SMALL_ANSWER_BYTES;
        }
      }
      finished = done;
      return { page: { entries, done } };
    } finally {
      cursor.pulling = false;
      if (finished) this.#handles.release(id);
    }
  }
}

function wholePage(entries: (Entry | undefined)[]): Partial<cairn.Answer> {
  return { page: { entries: entries.map(foundToWire), done: true } };
}

async function opening(view: View): Promise<Partial<cairn.Answer>> {
  return { opened: await view.opened() };
}
