import type { Database, Raw } from "../api/database.js";
import type { IndexInfo } from "../api/indexes.js";
import type { CallOptions } from "../api/options.js";
import type { CompactResult, Stats } from "../api/results.js";
import { CALL_RULES, checkOptions } from "../arguments/options.js";
import type { Backend } from "../backend.js";
import { RAW_CODEC } from "./codec.js";
import { listIndexes } from "./indexes.js";
import { KeyspaceHandle } from "./keyspace.js";

/** A `Database` over any backend. The store and the client each add a few calls of their own. */
export class DatabaseHandle extends KeyspaceHandle<Raw> implements Database {
  readonly #backend: Backend;

  constructor(backend: Backend) {
    super(backend, RAW_CODEC);
    this.#backend = backend;
  }

  indexes(options?: CallOptions): Promise<IndexInfo[]> {
    return listIndexes(this.#backend, undefined, options);
  }

  async stats(options?: CallOptions): Promise<Stats> {
    return this.#backend.stats(checkOptions("stats", options, CALL_RULES).signal);
  }

  async compact(options?: CallOptions): Promise<CompactResult> {
    return this.#backend.compact(checkOptions("compact", options, CALL_RULES).signal);
  }

  close(): Promise<void> {
    return this.#backend.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
