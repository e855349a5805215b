import type { BeginRequest, CairnError, CommitWrite, View, WriteOutcome } from "@cairnkv/contract";
import type { Draft } from "../write/draft.js";

/** A transaction whose commit has been issued. It can no longer be rolled back, or expire. */
export interface Commit {
  /** Validates for one turn, and returns whether `validate` now has little left to do. */
  prepare(revision: number, time: number): boolean;
  /** Called while the commit is decided. Returns why it must be refused, if it must. */
  validate(draft: Draft): CairnError | undefined;
  /** The outcome if it only read: it then took place at its snapshot, and needs no entry. */
  readOnlyOutcome(): Promise<WriteOutcome>;
  /** Called once it is answered. */
  end(): void;
}

/**
 * Gives each transaction a snapshot, and validates its reads at commit. A commit that passes read only what
 * is still true at its place in the log, so the log's order is a serial order that respects real time.
 */
export interface TransactionManager {
  readonly lastId: number;
  begin(request: BeginRequest): View;
  commit(write: CommitWrite): Commit;
  /** Ends every open transaction with its primary's term, so that `transaction(fn)` starts over. */
  lose(): void;
  /** Ends every open transaction. */
  close(ending: () => CairnError): void;
}
