import type { Snapshot } from "../api.js";
import { NO_MEMBERSHIP } from "../core/membership.js";
import { readEntryId } from "../driver/log-reads.js";
import { quote } from "../errors.js";
import type { LocalNode } from "../node.js";
import type { SnapshotChunk } from "../transport.js";
import { deferred, ignore, onAbort, until } from "../waiting.js";
import { chunkCrc } from "../wire/checksums.js";
import type { Compressor } from "../wire/codec.js";
import type { KnownPeer, Outflow } from "./known-peer.js";

const CHUNK_BYTES_MAX = 4 * 1024 * 1024;

export async function* snapshotChunks(
  node: LocalNode,
  replica: KnownPeer,
  transfer: Outflow,
  compressor: Compressor,
  isHealthy: () => boolean,
): AsyncGenerator<SnapshotChunk> {
  const { wal } = node.driver;
  // Held before the snapshot is taken, so that no moment passes in which what follows it could go.
  const hold = { fromSequence: wal.firstSequence, untilSequence: undefined, progressAt: transfer.progressAt };
  replica.hold = hold;
  const dropHold = (): void => {
    if (replica.hold === hold) replica.hold = undefined;
  };
  const keepHold = onAbort(transfer.signal, dropHold);
  const release = deferred();
  try {
    const { sequence, chunks } = await until(borrow(node, release.promise), transfer.signal);
    // The state may include entries that were proposed with `sync: false`.
    if (sequence > wal.syncedSequence) await wal.sync();
    const entry = await readEntryId(wal, sequence);
    const { log } = node.driver;
    const about = { sequence, entry, term: entry?.term ?? log.termAt(sequence) };
    const committedMembership = log.isFixed ? NO_MEMBERSHIP : log.committedMembership;
    hold.fromSequence = sequence + 1;
    let index = 0;
    const seal = async (bytes: Uint8Array, last: boolean): Promise<SnapshotChunk> => {
      const membership = index === 0 ? committedMembership : undefined;
      const chunk = { ...about, membership, index: index++, last, ...(await compressor.encode(bytes)) };
      while (!isHealthy() && !transfer.signal.aborted) await transfer.wakeup.sleep();
      transfer.signal.throwIfAborted();
      transfer.progressed();
      hold.progressAt = transfer.progressAt;
      node.counters.bytesTransferred += chunk.data.length;
      return { ...chunk, crc: chunkCrc(chunk) };
    };
    for await (const bytes of chunks) {
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES_MAX) {
        yield await seal(bytes.subarray(at, at + CHUNK_BYTES_MAX), false);
      }
    }
    const end = await seal(new Uint8Array(0), true);
    keepHold();
    release.resolve();
    node.counters.resyncs++;
    node.settings.logger.info(
      `Sent replica ${quote(replica.identity.name)} a snapshot at sequence ${sequence}.`,
    );
    yield end;
  } finally {
    release.resolve();
  }
}

/** The snapshot stays readable until `released` resolves. */
function borrow({ settings }: LocalNode, released: Promise<void>): Promise<Snapshot> {
  return new Promise((resolve, reject) => {
    const use = (snapshot: Snapshot): Promise<void> => {
      resolve(snapshot);
      return released;
    };
    settings.machine.snapshot(use).then(ignore, reject);
  });
}
