import type { WalMetadata } from "@cairnkv/wal";
import { ReplicationError } from "../errors.js";
import { callerOf } from "../node.js";
import type { Heartbeat, SnapshotChunk } from "../transport.js";
import { checkChunk, malformed } from "../wire/checks.js";
import { codecsFor, decode } from "../wire/codec.js";
import type { Session } from "./session.js";

/** What makes a directory a replica of this primary. The membership names the voters, as JSON. */
export function replicaMetadata({ identity, forks }: Heartbeat): Omit<WalMetadata, "nodeId" | "term"> {
  const membership = Buffer.from(JSON.stringify({ voters: [identity.nodeId] }));
  return { clusterId: identity.clusterId, timeline: identity.timeline, forks, vote: null, membership };
}

/** Replaces the state and the log with the primary's snapshot. Until that is whole, nothing changes. */
export async function resync(session: Session, primary: Heartbeat): Promise<void> {
  const { node, connection, signal } = session;
  const { driver, settings, counters } = node;
  const caller = callerOf(node);
  // It names the timeline that it expects, so that no other primary can answer in this one's place.
  const identity = { ...caller.identity, timeline: primary.identity.timeline };
  const request = { ...caller, identity, codecs: codecsFor(settings.compression) };
  const source = session.receive(connection.fetchSnapshot(request, signal));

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
    const { sequence, entry } = first;
    const { metadata: own, lastSequence } = driver.wal;
    if (own.timeline === identity.timeline && sequence < lastSequence) {
      throw malformed(`its snapshot, at ${sequence}, is older than this replica's state`);
    }
    // Terms of different timelines have nothing to do with each other.
    const term = Math.max(primary.term, entry?.term ?? 0, own.timeline === identity.timeline ? own.term : 0);
    const metadata = { ...replicaMetadata(primary), nodeId: own.nodeId, term };
    const snapshot = { sequence, chunks: chunksFrom(first) };
    await driver.replaceLog(sequence, () => settings.machine.restore(snapshot, metadata));
    if (entry) driver.step({ type: "lastEntryKnown", entry });
    counters.resyncs++;
    settings.logger.info(`Installed the primary's snapshot at sequence ${sequence}.`);
  } catch (error) {
    // Ends a read that the machine may have left pending.
    session.end(error);
    throw error;
  } finally {
    await source.return(undefined);
  }
}
