import type { Snapshot } from "../api.js";
import { NO_MEMBERSHIP } from "../core/membership.js";
import { readEntryId } from "../driver/log-reads.js";
import { quote } from "../errors.js";
import type { LocalNode } from "../node.js";
import { randomId } from "../settings.js";
import type { ResumePoint, SnapshotChunk } from "../transport.js";
import { deferred, ignore, onAbort, until } from "../waiting.js";
import { chunkCrc } from "../wire/checksums.js";
import type { Compressor } from "../wire/codec.js";
import { endLoan, type KnownPeer, type Loan, type Outflow } from "./known-peer.js";
import type { Pacer } from "./pacer.js";

const CHUNK_BYTES_MAX = 4 * 1024 * 1024;
/** Under a rate limit, so that a transfer is steady and never looks stalled. */
const CHUNKS_PER_SECOND_MIN = 10;
/** A replica that gets no further must not hold the log for ever. */
const RESUMES_IN_VAIN_MAX = 8;

export interface Sending {
  readonly compressor: Compressor;
  readonly pacers: readonly Pacer[];
  readonly resume: ResumePoint | undefined;
  isHealthy(): boolean;
}

export async function* snapshotChunks(
  node: LocalNode,
  replica: KnownPeer,
  transfer: Outflow,
  { compressor, pacers, resume, isHealthy }: Sending,
): AsyncGenerator<SnapshotChunk> {
  const kept = resume && resumeLoan(replica, resume);
  const loan = kept ?? (await lend(node, replica, transfer));
  const { snapshot, about, hold } = loan;
  const { offset } = loan.resumed;
  const start = snapshot.chunksFrom && { snapshotId: loan.id, offset };
  const abandon = (): void => {
    if (replica.loan === loan) endLoan(replica);
    if (replica.hold === hold) replica.hold = undefined;
  };
  const keepHold = start ? ignore : onAbort(transfer.signal, abandon);
  const rate = Math.min(...pacers.map((pacer) => pacer.bytesPerSecond));
  const chunkBytes = Math.min(CHUNK_BYTES_MAX, Math.ceil(rate / CHUNKS_PER_SECOND_MIN));
  let index = 0;
  const seal = async (bytes: Uint8Array, last: boolean): Promise<SnapshotChunk> => {
    const opening = index === 0 ? start && { start } : { membership: undefined };
    const chunk = { ...about, ...opening, index: index++, last, ...(await compressor.encode(bytes)) };
    for (const pacer of pacers) await pacer.admit(chunk.data.length, transfer.signal);
    while (!isHealthy() && !transfer.signal.aborted) await transfer.wakeup.sleep();
    transfer.signal.throwIfAborted();
    transfer.progressed();
    hold.progressAt = transfer.progressAt;
    node.counters.bytesTransferred += chunk.data.length;
    return { ...chunk, crc: chunkCrc(chunk) };
  };
  try {
    for await (const bytes of (kept && snapshot.chunksFrom?.(offset)) ?? snapshot.chunks) {
      for (let at = 0; at < bytes.length; at += chunkBytes) {
        yield await seal(bytes.subarray(at, at + chunkBytes), false);
      }
    }
  } catch (error) {
    if (!transfer.signal.aborted) abandon();
    throw error;
  }
  const end = await seal(new Uint8Array(0), true);
  keepHold();
  // Megabytes may still be under way, so one that can be resumed stays until the replica asks for entries.
  if (!start) endLoan(replica);
  if (!loan.wasSentWhole) {
    loan.wasSentWhole = true;
    node.counters.resyncs++;
    const { name } = replica.identity;
    node.settings.logger.info(`Sent replica ${quote(name)} a snapshot at sequence ${about.sequence}.`);
  }
  yield end;
}

function resumeLoan({ loan }: KnownPeer, { snapshotId, offset }: ResumePoint): Loan | undefined {
  if (loan?.id !== snapshotId || !loan.snapshot.chunksFrom) return undefined;
  loan.resumed = { offset, inVain: offset > loan.resumed.offset ? 0 : loan.resumed.inVain + 1 };
  return loan.resumed.inVain > RESUMES_IN_VAIN_MAX ? undefined : loan;
}

/** Takes a snapshot for the replica, in place of any that it had. */
async function lend(node: LocalNode, replica: KnownPeer, transfer: Outflow): Promise<Loan> {
  const { wal } = node.driver;
  endLoan(replica);
  // Held before the snapshot is taken, so that no moment passes in which what follows it could go.
  const hold = { fromSequence: wal.firstSequence, untilSequence: undefined, progressAt: transfer.progressAt };
  replica.hold = hold;
  const released = deferred();
  const keep = onAbort(transfer.signal, () => {
    released.resolve();
    if (replica.hold === hold) replica.hold = undefined;
  });
  const snapshot = await until(borrow(node, released.promise), transfer.signal);
  const { sequence } = snapshot;
  // The state may include entries that were proposed with `sync: false`.
  if (sequence > wal.syncedSequence) await wal.sync();
  const entry = await readEntryId(wal, sequence);
  transfer.signal.throwIfAborted();
  keep();
  const { log } = node.driver;
  const membership = log.isFixed ? NO_MEMBERSHIP : log.committedMembership;
  hold.fromSequence = sequence + 1;
  replica.loan = {
    ...{ id: randomId(node.settings.random), snapshot, hold, release: released.resolve },
    about: { sequence, entry, term: entry?.term ?? log.termAt(sequence), membership },
    resumed: { offset: 0, inVain: 0 },
    wasSentWhole: false,
  };
  return replica.loan;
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
