import type { Wal } from "@cairnkv/wal";
import { LogShape, type Standing } from "../core/log-shape.js";
import { isCluster, NO_MEMBERSHIP } from "../core/membership.js";
import { ReplicationError } from "../errors.js";
import { decodeStanding, membershipIn } from "../wire/membership.js";
import { PAGE_BYTES, readPage } from "./log-reads.js";

/** For a log that has only ever had one voter, in which every synced entry is committed. */
export function soleStanding(committed: number): Standing {
  return { ...NO_MEMBERSHIP, committed, terms: [] };
}

/** Reads the part of a synced log that is not known to be committed, for its terms and memberships. */
export async function readShape(wal: Wal, appliedSequence: number): Promise<LogShape> {
  const { firstSequence, lastSequence, metadata } = wal;
  const standing =
    metadata.membership === null ? soleStanding(lastSequence) : decodeStanding(metadata.membership);
  const committed = Math.max(standing.committed, appliedSequence);
  if (committed > lastSequence || appliedSequence + 1 < firstSequence) {
    const message =
      `The state is at sequence ${appliedSequence}, and ${committed} is committed, which does not fit a log ` +
      `that runs from ${firstSequence} to ${lastSequence}.`;
    throw new ReplicationError("CORRUPTED", message);
  }
  const log = new LogShape({ ...standing, committed });
  while (log.last < lastSequence) {
    for (const entry of await readPage(wal, log.last + 1, PAGE_BYTES)) {
      log.append(entry.sequence, entry.term, membershipIn(entry));
    }
  }
  log.synced = lastSequence;
  if (!isCluster(log.membership)) log.commit = lastSequence;
  return log;
}
