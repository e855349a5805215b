import type { Database, Transaction } from "@cairnkv/contract";
import { usage } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { tell } from "../output/streams.js";
import { counted } from "../output/words.js";
import { kindOf, type Opened, openTarget, type TargetFlags } from "../target.js";

export interface OpenTransaction {
  handle: Transaction;
  readOnly: boolean;
  writes: number;
}

/** What a shell holds between its commands: a database, and perhaps a transaction. */
export class Session {
  readonly flags: TargetFlags;
  /** It stays here after it expires, so that the writes meant for it never run outside it. */
  transaction: OpenTransaction | undefined;
  /** Whether writes were rolled back that no ROLLBACK had asked to drop. */
  droppedWrites = false;

  #target: string | undefined;
  #opened: Opened | undefined;

  /** The flags' target is opened when it is first needed, so that a script can start with `.open`. */
  constructor(flags: TargetFlags) {
    this.flags = flags;
    this.#target = flags.db;
  }

  get target(): string | undefined {
    return this.#target;
  }

  get prompt(): string {
    const place = this.#target === undefined ? "" : `:${this.#target.replace(/^cairn:\/\//, "")}`;
    const mode = this.transaction === undefined ? "" : this.transaction.readOnly ? "[RO]" : "[RW]";
    return safeLine(`cairn${place}${mode}> `);
  }

  async opened(): Promise<Opened> {
    if (this.#target === undefined) throw usage("No database is open. Open one with .open PATH.");
    this.#opened ??= await openTarget({ ...this.flags, db: this.#target }, { create: true });
    return this.#opened;
  }

  /** Where reads and writes go. */
  async scope(): Promise<Database | Transaction> {
    return this.transaction?.handle ?? (await this.opened()).db;
  }

  async open(target: string): Promise<void> {
    kindOf(target);
    await this.close();
    this.#opened = await openTarget({ ...this.flags, db: target }, { create: true });
    this.#target = target;
  }

  /** Hands over the transaction for its commit or rollback. */
  takeTransaction(): OpenTransaction {
    const { transaction } = this;
    if (transaction === undefined) throw usage("No transaction is open. Start one with BEGIN.");
    this.transaction = undefined;
    return transaction;
  }

  async close(): Promise<void> {
    if (this.transaction !== undefined) {
      const { handle, writes } = this.takeTransaction();
      // Its writes never left this process, so they are gone even if the server cannot be told.
      await handle.rollback().catch(() => {});
      this.droppedWrites ||= writes > 0;
      tell(`Rolled back the open transaction${writes > 0 ? ` and its ${counted(writes, "write")}` : ""}.`);
    }
    const opened = this.#opened;
    this.#opened = undefined;
    this.#target = undefined;
    await opened?.db.close();
  }
}
