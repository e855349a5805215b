import type { BeginRequest, CairnError, CommitWrite, View } from "@cairnkv/contract";
import type { Commit } from "../write/user-write.js";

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
