import type { Wal } from "@cairnkv/wal";
import { type CommitRecord, decodeCommitRecord } from "@cairnkv/wal/internal";
import { LogShape } from "../core/log-shape.js";
import { NO_MEMBERSHIP } from "../core/membership.js";
import { ReplicationError } from "../errors.js";
import type { Voter } from "../transport.js";
import { membershipIn } from "../wire/membership.js";
import { PAGE_BYTES, readPage } from "./log-reads.js";

/** For a log that names no voters, in which every synced entry is committed. */
export function recordWithoutVoters(committed: number): CommitRecord {
  return { ...NO_MEMBERSHIP, committed, terms: [] };
}

/**
 * Reads the part of a synced log that is not known to be committed, for its terms and memberships. A log with
 * no stored membership has `soleVoter` as its only voter, if that is given.
 */
export async function readShape(wal: Wal, appliedSequence: number, soleVoter?: Voter): Promise<LogShape> {
  const { firstSequence, lastSequence, metadata } = wal;
  const isFixed = metadata.membership === null && soleVoter !== undefined;
  const record =
    metadata.membership === null
      ? { ...recordWithoutVoters(lastSequence), voters: soleVoter ? [soleVoter] : [] }
      : decodeCommitRecord(metadata.membership);
  if (!record)
    throw new ReplicationError("CORRUPTED", "The membership in the log's metadata cannot be read.");
  const committed = Math.max(record.committed, appliedSequence);
  if (committed > lastSequence || appliedSequence + 1 < firstSequence) {
    const message =
      `The state is at sequence ${appliedSequence}, and ${committed} is committed, which does not fit a log ` +
      `that runs from ${firstSequence} to ${lastSequence}.`;
    throw new ReplicationError("CORRUPTED", message);
  }
  const log = new LogShape({ ...record, committed }, isFixed);
  while (log.last < lastSequence) {
    for (const entry of await readPage(wal, log.last + 1, PAGE_BYTES)) {
      log.append(entry.sequence, entry.term, membershipIn(entry));
    }
  }
  log.synced = lastSequence;
  if (!log.isOfCluster) log.commit = lastSequence;
  return log;
}
