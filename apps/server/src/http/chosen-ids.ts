import { createHash } from "node:crypto";
import {
  CairnError,
  checkRequestName,
  checkWrite,
  type Entry,
  type RequestName,
  type Write,
  type WriteOutcome,
} from "@cairnkv/contract";
import { Idempotency, IdempotencyError, type IdempotencyStats, parseReceiptKey } from "@cairnkv/idempotency";
import type { Engine, ReceiptOperation } from "@cairnkv/store";
import { ParseError, parseItem } from "structured-headers";
import type { Caller } from "../access/caller.js";
import type { Node } from "../node/node.js";
import type { Values } from "./input/fields.js";
import { text } from "./input/parameters.js";
import { malformed } from "./output/http-error.js";
import { READ, type ReadAnswer, ReadCache } from "./read-cache.js";

export type ChosenId = RequestName & { requestId: string };

export const ID_PARAMETERS = {
  client_id: text("With request_id: a repeat gets the first answer, and has no second effect."),
  request_id: text("Counts only together with client_id."),
};
export const ID_HEADERS = {
  "idempotency-key": text(
    "A quoted string, or the same bare. A repeat with it gets the first answer, and has no second effect.",
  ),
};

export function chosenId(
  query: Values<typeof ID_PARAMETERS>,
  headers?: Values<typeof ID_HEADERS>,
): ChosenId | undefined {
  const key = headers?.["idempotency-key"];
  const { client_id: clientId, request_id: requestId } = query;
  const fromQuery = clientId === undefined || requestId === undefined ? undefined : { clientId, requestId };
  if (key !== undefined && fromQuery !== undefined) {
    throw malformed("value_error", ["header", "idempotency-key"], "Send this or request_id, not both.");
  }
  if (fromQuery !== undefined) checkRequestName(fromQuery);
  return key === undefined ? fromQuery : { requestId: key };
}

/**
 * The id that the store knows a write by. One without a client is an `Idempotency-Key`, whose quotes are
 * syntax. Older nodes kept them as part of the id, so a receipt under the text as sent comes first.
 */
export function storedId({ engine }: Caller, sent: ChosenId, operation: ReceiptOperation): ChosenId {
  const isQuoted = sent.clientId === undefined && sent.requestId.startsWith('"');
  const unquotes = isQuoted && engine.findAnswer(sent, operation) === undefined;
  const id = unquotes ? { requestId: unquoted(sent.requestId) } : sent;
  checkRequestName(id);
  return id;
}

/** A structured-field string's content. Any other text is a bare key. */
function unquoted(key: string): string {
  try {
    return String(parseItem(key)[0]);
  } catch (error) {
    if (error instanceof ParseError) return key;
    throw error;
  }
}

const WRITES: readonly ReceiptOperation[] = ["put", "delete", "increment", "batch"];
const WRITERS_MAX = 10_000;

/**
 * Runs reads and writes under their chosen ids. The store remembers a write in the entry that commits it,
 * and this node's memory a read. py-distributed-kv has one set of counters, so the two are added up here.
 */
export class ChosenIds {
  readonly #engine: Engine;
  readonly #cache: ReadCache;
  readonly #reads: Idempotency;
  /** Each recent client's last write, so that one that reads as well is counted once. */
  readonly #lastWrites = new Map<string, ChosenId>();
  #writesAfterReads = 0;

  constructor({ store: { engine }, settings: { storeOptions } }: Node) {
    const clock = storeOptions?.clock ?? Date;
    this.#engine = engine;
    this.#cache = new ReadCache(clock, (id) => this.#wasWritten(id));
    const ttlMs = storeOptions?.requestIdTtlMs;
    this.#reads = new Idempotency({ storage: this.#cache, operations: [READ, "write"], ttlMs, clock });
  }

  async read(
    { scope }: Caller,
    id: ChosenId | undefined,
    { key, version }: Omit<ReadAnswer, "entry">,
    fetch: () => Promise<Entry | undefined>,
  ): Promise<Entry | undefined> {
    if (id === undefined) return fetch();
    const fingerprint = createHash("sha256").update(`${version}:`).update(key).digest("base64");
    const run = async (): Promise<ReadAnswer> => ({ key, version, entry: await fetch() });
    try {
      return (await this.#reads.run({ ...id, scope, operation: READ, fingerprint }, run)).entry;
    } catch (error) {
      if (!(error instanceof IdempotencyError)) throw error;
      // These two need claims or a bound on waits, and the reads have neither.
      if (error.code === "IN_PROGRESS" || error.code === "CLAIM_LOST") throw error;
      throw new CairnError(error.code, error.message);
    }
  }

  findRead({ scope }: Caller, id: ChosenId): ReadAnswer | undefined {
    checkRequestName(id);
    return this.#cache.find({ ...id, scope });
  }

  /** It takes no signal: a write goes on when its client leaves, and a repeat learns the outcome. */
  write(caller: Caller, sent: ChosenId | undefined, write: Write): Promise<WriteOutcome> {
    const { engine, scope } = caller;
    const id = sent && { ...storedId(caller, sent, write.type), scope };
    checkWrite(write);
    if (id?.clientId !== undefined) {
      if (this.#cache.find(id) !== undefined && !this.#wasWritten(id)) this.#writesAfterReads++;
      this.#lastWrites.delete(id.clientId);
      this.#lastWrites.set(id.clientId, id);
      const [oldest] = this.#lastWrites.keys();
      if (this.#lastWrites.size > WRITERS_MAX) this.#lastWrites.delete(oldest);
    }
    return engine.write(write, { sync: true, ...id });
  }

  async stats(): Promise<IdempotencyStats> {
    const [total, reads] = await Promise.all([this.#engine.deduplicationStats(), this.#reads.stats()]);
    for (const name of Object.keys(reads) as (keyof IdempotencyStats)[]) total[name] += reads[name];
    total.differentOperationDuplicates += this.#writesAfterReads;
    const clientsCountedTwice = new Set<string | undefined>();
    for (const id of this.#cache.keys().map(parseReceiptKey)) {
      const written = this.#wasWritten(id);
      if (written) total.uniqueRequestIds--;
      const lastWrite = this.#lastWrites.get(id.clientId ?? "");
      if (written || (lastWrite && this.#wasWritten(lastWrite))) clientsCountedTwice.add(id.clientId);
    }
    total.totalClientCount -= clientsCountedTwice.size;
    return total;
  }

  #wasWritten({ scope, clientId, requestId }: ChosenId): boolean {
    return WRITES.some((operation) => this.#engine.findAnswer({ scope, clientId, requestId }, operation));
  }
}
