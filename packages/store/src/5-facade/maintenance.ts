/** The calls that take several of the store's parts in turn. */
import type { CompactResult, KeyRange, RequestName } from "@cairnkv/contract";
import { receiptKey } from "@cairnkv/idempotency";
import { openedReadOnly } from "../0-base/errors.js";
import { Space, storedKey } from "../1-format/encoding/stored-key.js";
import type { Hold } from "../2-tree/storage/snapshots.js";
import { RangeScan } from "../3-calls/read/range-scan.js";
import { deleteScanned } from "../3-calls/write/housekeeping.js";
import { decodeReceipt, identityOf } from "../3-calls/write/receipts.js";
import type { ReceiptOperation, StoredAnswer } from "../api/store.js";
import type { Services, State } from "./state.js";

export async function flush({ config, stats }: Services, { pipeline, compaction }: State): Promise<void> {
  if (config.readOnly) throw openedReadOnly(config.directory);
  const startedAt = performance.now();
  await pipeline.afterWrites(() => {});
  await compaction.flush();
  stats.timed("flush", startedAt);
}

export async function compact(
  { config, stats }: Services,
  { pipeline, compaction, expiry, feed, log }: State,
  mode: "drop the log" | "keep the log",
  signal: AbortSignal | undefined,
): Promise<CompactResult> {
  if (config.readOnly) throw openedReadOnly(config.directory);
  const startedAt = performance.now();
  await pipeline.afterWrites(() => {});
  // On a full disk the deletions cannot be logged, and dropping the log is what may free it.
  await expiry.sweepNow().catch((error) => (error.code === "DISK_FULL" ? undefined : Promise.reject(error)));
  const result = await compaction.compactFully(
    mode === "drop the log"
      ? () => Math.min(feed.oldestNeeded, log.needs().replicas, log.heldFrom())
      : undefined,
    signal,
  );
  stats.timed("compact", startedAt);
  return result;
}

/** Like any write that was issued before it, this runs to its end when the database is closed. */
export async function deleteRange(
  { pipeline, storage, reads, gate, log }: State,
  range: KeyRange,
  signal: AbortSignal | undefined,
): Promise<number> {
  const host = { storage, pacer: reads.pacer, assertOpen() {}, pageRead() {} };
  const refusal = log.refusal();
  if (refusal !== undefined) throw refusal;
  const request = { ...range, reverse: false, keysOnly: true };
  let hold: Hold | undefined;
  const scan = await gate
    .afterWrites({}, (moment) => {
      hold = storage.snapshots.hold(moment.revision);
      return new RangeScan(host, Space.user, request, moment, hold);
    })
    .catch((error: unknown) => {
      hold?.release();
      throw error;
    });
  return deleteScanned(pipeline, scan, signal);
}

export function findAnswer(
  { reads }: State,
  name: RequestName & { requestId: string },
  operation: ReceiptOperation,
): StoredAnswer | undefined {
  const record = reads.live(storedKey(Space.receipt, Buffer.from(receiptKey(identityOf(name, operation)))));
  if (record === undefined) return undefined;
  const { key: stored, answer } = decodeReceipt(record.toState(true)).result;
  const key = operation === "commit" ? undefined : stored;
  return answer instanceof Error ? { key, refusal: answer } : { key, outcome: answer };
}

export async function* receiptKeys({ reads }: State): AsyncIterable<string> {
  const scan = reads.scanSpace(Space.receipt);
  try {
    for (let done = false; !done; ) {
      const page = await scan.next();
      for (const { key } of page.entries) yield key.toString();
      done = page.done;
    }
  } finally {
    scan.close();
  }
}
