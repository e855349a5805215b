import type { Wal } from "@cairnkv/wal";
import { idOf } from "../core/matching.js";
import { readEntryId, readPage } from "../driver/log-reads.js";
import type { LocalNode } from "../node.js";
import type { EntryId, WalBatch } from "../transport.js";
import { batchCrc } from "../wire/checksums.js";
import type { Compressor } from "../wire/codec.js";
import { type PackedEntries, packEntries } from "../wire/entries.js";
import { fragmentsOf } from "../wire/fragments.js";
import type { Outflow } from "./known-peer.js";
import type { LogTail } from "./log-tail.js";

const NO_ENTRIES = Buffer.alloc(0);

/**
 * Reads a page only when the transport asks and the core allows, so a replica that stalls holds one page at
 * most. The log serves only synced entries, and newer ones come from the tail.
 */
export async function* walBatches(
  { driver, settings, counters }: LocalNode,
  peer: string,
  stream: Outflow,
  compressor: Compressor,
  tail: LogTail,
): AsyncGenerator<WalBatch> {
  const { core, wal } = driver;
  let previous: EntryId | undefined;
  while (!stream.signal.aborted) {
    const due = core.downstream.due(peer);
    const progress = core.downstream.progress(peer);
    if (!due || !progress) {
      await stream.wakeup.sleep();
      continue;
    }
    const { next: firstSequence, attempt } = progress;
    // Taken before the read: on a relay, what is not committed by now may be replaced while the page is on its way.
    const sendable = core.downstream.sendable(peer);
    const isOvertaken = () => stream.signal.aborted || progress.attempt !== attempt;
    if (previous?.sequence !== firstSequence - 1) previous = await readEntryId(wal, firstSequence - 1);
    let page: PackedEntries | undefined;
    if (due === "entries") {
      page = core.leader && tail.batch(firstSequence, sendable);
      if (!page && firstSequence <= driver.log.synced)
        page = await readPacked(wal, firstSequence, sendable, settings.batchBytes);
      // Too large for the tail, so it waits for its sync.
      else if (!page && !isOvertaken()) await stream.wakeup.sleep();
      if (!page) continue;
    }
    if (isOvertaken()) continue;

    const packed = page?.bytes ?? NO_ENTRIES;
    const { term } = wal.metadata;
    const commitSequence = driver.log.applicable;
    const header = { attempt, term, firstSequence, previous, commitSequence };
    const lastSequence = page?.last.sequence ?? firstSequence - 1;
    previous = page?.last ?? previous;
    driver.step({ type: "batchSent", peer, lastSequence, bytes: packed.length, commitSequence });
    for (const [fragment, bytes] of fragmentsOf(packed, settings.batchBytes)) {
      const batch = { ...header, fragment, ...(await compressor.encode(bytes)) };
      while (!progress.healthy && !isOvertaken()) await stream.wakeup.sleep();
      if (isOvertaken()) break;
      counters.bytesTransferred += batch.data.length;
      stream.progressed();
      yield { ...batch, crc: batchCrc(batch) };
    }
  }
}

async function readPacked(
  wal: Wal,
  firstSequence: number,
  toSequence: number,
  maxBytes: number,
): Promise<PackedEntries> {
  const entries = (await readPage(wal, firstSequence, maxBytes)).slice(0, toSequence + 1 - firstSequence);
  return { firstSequence, last: idOf(entries[entries.length - 1]), bytes: packEntries(entries) };
}
