import type { Collection, Database, TransactionScope, Typed } from "@cairnkv/contract";
import type { DatabaseClock } from "./clock.js";

/** One queue, as its parts need it. */
export interface QueueContext {
  readonly name: string;
  readonly db: Database;
  readonly keys: Collection<string>;
  readonly clock: DatabaseClock;
  readonly keepCompletedMs: number;
  readonly keepFailedMs: number;
}

/** A transaction's view of the queue's keys. */
export type Tx = TransactionScope<Typed<string>>;
