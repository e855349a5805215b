/** A damaged header must lead to a resend, and never be taken for a history that has diverged. */
import { crc32 } from "@cairnkv/wal";
import type { EntryId, SnapshotChunk, WalBatch } from "../transport.js";

export function batchCrc(batch: Omit<WalBatch, "crc">): number {
  const { attempt, term, firstSequence, previous, commitSequence, fragment, codec, data } = batch;
  return crcOf([attempt, term, firstSequence, show(previous), commitSequence, fragment, codec, data.length]);
}

export function chunkCrc(chunk: Omit<SnapshotChunk, "crc">): number {
  const { sequence, entry, term, membership, index, codec, data, last } = chunk;
  const voters = membership?.voters.flatMap(({ nodeId, name, address }) => [nodeId, name, address]) ?? [];
  const seats = JSON.stringify([membership?.sequence, voters, membership?.removed]);
  // An earlier release knows nothing of `start`, and is never sent one beyond 0.
  const resumed = chunk.start?.offset ? [chunk.start.snapshotId, chunk.start.offset] : [];
  return crcOf([
    sequence,
    show(entry),
    term,
    seats,
    index,
    codec,
    last,
    data.length,
    crc32(data),
    ...resumed,
  ]);
}

function show(entry: EntryId | undefined): string {
  return entry ? `${entry.sequence}/${entry.term}/${entry.crc}` : "-";
}

function crcOf(fields: readonly (string | number | boolean)[]): number {
  return crc32(Buffer.from(fields.join(" ")));
}
