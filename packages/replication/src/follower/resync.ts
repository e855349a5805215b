import type { WalMetadata } from "@cairnkv/wal";
import { type CommitRecord, encodeCommitRecord } from "@cairnkv/wal/internal";
import { recordWithoutVoters } from "../driver/recovery.js";
import { ReplicationError } from "../errors.js";
import { callerOf, type LocalNode } from "../node.js";
import type { Heartbeat, SnapshotChunk } from "../transport.js";
import { checkChunk, malformed } from "../wire/checks.js";
import { codecsFor, decode } from "../wire/codec.js";
import type { LeaderConnection } from "./leader-connection.js";

/** Makes an empty directory a replica of this primary. */
export function adopt({ driver }: LocalNode, primary: Heartbeat): Promise<void> {
  return driver.replaceLog(0, () =>
    driver.wal.updateMetadata({ ...lineageOf(primary, recordWithoutVoters(0)), term: 0, vote: null }),
  );
}

function lineageOf(
  { identity, forks }: Heartbeat,
  record: CommitRecord,
): Omit<WalMetadata, "nodeId" | "term" | "vote"> {
  return {
    clusterId: identity.clusterId,
    timeline: identity.timeline,
    forks,
    membership: encodeCommitRecord(record),
  };
}

/** Replaces the state and the log with the primary's snapshot. Until that is whole, nothing changes. */
export async function resync(link: LeaderConnection, primary: Heartbeat): Promise<void> {
  const { node, connection, signal } = link;
  const { driver, settings, counters } = node;
  const caller = callerOf(node);
  // It names the timeline that it expects, so that no other primary can answer in this one's place.
  const identity = { ...caller.identity, timeline: primary.identity.timeline };
  const request = { ...caller, identity, codecs: codecsFor(settings.compression) };
  const source = link.receive(connection.fetchSnapshot(request, signal));

  async function next(index: number): Promise<SnapshotChunk> {
    const { done, value: chunk } = await source.next();
    if (done) throw new ReplicationError("UNAVAILABLE", "The primary's snapshot ended early.");
    checkChunk(chunk);
    if (chunk.index !== index) throw malformed(`chunk ${index} of the snapshot is missing`);
    counters.bytesTransferred += chunk.data.length;
    return chunk;
  }

  async function* chunksFrom(first: SnapshotChunk): AsyncGenerator<Uint8Array> {
    for (let chunk = first; ; chunk = await next(chunk.index + 1)) {
      if (chunk.sequence !== first.sequence) throw malformed("a chunk is of another snapshot");
      if (chunk.data.length > 0) yield await decode(chunk.codec, chunk.data);
      if (chunk.last) return;
    }
  }

  try {
    const first = await next(0);
    const { sequence, entry, membership } = first;
    if (!membership) throw malformed("its snapshot has no membership");
    await driver.settle();
    signal.throwIfAborted();
    const { core, log } = driver;
    const sameTimeline = driver.wal.metadata.timeline === identity.timeline;
    if (sameTimeline && sequence < log.commit) {
      throw malformed(`its snapshot, at ${sequence}, is older than this replica's state`);
    }
    // Entries after that one may have been counted towards a commit, and must not go with the log.
    if (link.term !== undefined && sequence <= log.last && log.termAt(sequence) === first.term) {
      driver.step({ type: "commitKnown", sequence });
      return;
    }
    const record: CommitRecord = { ...membership, committed: sequence, terms: [[sequence, first.term]] };
    await driver.replaceLog(sequence, () => {
      signal.throwIfAborted();
      // Terms of different timelines have nothing to do with each other.
      const own = sameTimeline ? core.state : { term: 0, vote: null };
      const term = Math.max(primary.term, first.term, own.term);
      const vote = term === own.term ? own.vote : null;
      const metadata = { ...lineageOf(primary, record), nodeId: identity.nodeId, term, vote };
      return settings.machine.restore({ sequence, chunks: chunksFrom(first) }, metadata);
    });
    driver.step({ type: "commitKnown", sequence, lastEntry: entry });
    counters.resyncs++;
    settings.logger.info(`Installed the primary's snapshot at sequence ${sequence}.`);
  } catch (error) {
    // Ends a read that the machine may have left pending.
    link.end(error);
    throw error;
  } finally {
    await source.return(undefined);
  }
}
