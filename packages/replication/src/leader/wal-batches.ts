import { idOf } from "../core/matching.js";
import { readEntryId, readPage } from "../driver/log-reads.js";
import type { LocalNode } from "../node.js";
import type { EntryId, WalBatch } from "../transport.js";
import { batchCrc } from "../wire/checksums.js";
import type { Compressor } from "../wire/codec.js";
import { packEntries } from "../wire/entries.js";
import { fragmentsOf } from "../wire/fragments.js";
import type { Outflow } from "./known-peer.js";

/**
 * Reads a page only when the transport asks and the core allows, so a replica that stalls holds one page at
 * most. The log serves only synced entries.
 */
export async function* walBatches(
  { driver, settings, counters }: LocalNode,
  peer: string,
  stream: Outflow,
  compressor: Compressor,
): AsyncGenerator<WalBatch> {
  const { core, wal } = driver;
  let previous: EntryId | undefined;
  while (!stream.signal.aborted) {
    const due = core.leader?.peers.due(peer);
    const progress = core.leader?.peers.progress(peer);
    if (!due || !progress) {
      await stream.wakeup.sleep();
      continue;
    }
    const { next: firstSequence, attempt } = progress;
    const isOvertaken = () => stream.signal.aborted || progress.attempt !== attempt;
    if (previous?.sequence !== firstSequence - 1) previous = await readEntryId(wal, firstSequence - 1);
    const page = due === "entries" ? await readPage(wal, firstSequence, settings.batchBytes) : [];
    if (isOvertaken()) continue;

    const packed = packEntries(page);
    const { term } = wal.metadata;
    const commitSequence = driver.log.applicable;
    const header = { attempt, term, firstSequence, previous, commitSequence };
    const lastSequence = firstSequence + page.length - 1;
    if (page.length > 0) previous = idOf(page[page.length - 1]);
    page.length = 0;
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
