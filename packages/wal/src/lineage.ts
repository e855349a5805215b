/**
 * What a log's metadata says of its place among other logs: its timeline, and who may append to it. Replication
 * writes both, and a store that opens a directory alone, or restores one, must go by the same rules.
 */
import type { Wal } from "./wal.js";

/** The metadata's `membership`: what must be remembered of committed entries, since the log may drop them. */
export interface CommitRecord {
  readonly committed: number;
  /** Where each term begins, oldest first. It is exact from `committed` on, and just before each segment. */
  readonly terms: readonly (readonly [sequence: number, term: number])[];
  /** Of the entry that made this membership. */
  readonly sequence: number;
  /** Empty on a replica of a primary that is in no cluster. */
  readonly voters: readonly { readonly nodeId: string; readonly name: string; readonly address: string }[];
  readonly removed: readonly string[];
}

export function encodeCommitRecord({ committed, terms, sequence, voters, removed }: CommitRecord): Buffer {
  return Buffer.from(JSON.stringify({ committed, terms, sequence, voters, removed }));
}

/** `undefined` for bytes that are not one. */
export function decodeCommitRecord(bytes: Uint8Array): CommitRecord | undefined {
  try {
    const record: CommitRecord = JSON.parse(Buffer.from(bytes).toString());
    const { committed, terms, sequence, voters, removed } = record;
    const numbers = [committed, sequence, ...terms.flat()];
    const texts = [...voters.flatMap(({ nodeId, name, address }) => [nodeId, name, address]), ...removed];
    const isWhole = numbers.every((number) => Number.isSafeInteger(number) && number >= 0);
    return isWhole && texts.every((text) => typeof text === "string") ? record : undefined;
  } catch {
    return undefined;
  }
}

/** Only a `soleVoter` may append without replication. Either other would part from its peers. */
export async function roleOfLog(wal: Wal): Promise<"soleVoter" | "member" | "replica"> {
  const { membership, nodeId } = wal.metadata;
  if (membership === null) return "soleVoter";
  const record = decodeCommitRecord(membership);
  if (record === undefined || record.voters.length === 0) return "replica";
  if (record.voters.length > 1 || record.voters[0].nodeId !== nodeId) return "member";
  for await (const { kind } of wal.entries(Math.max(record.sequence + 1, wal.firstSequence))) {
    if (kind === "membership") return "member";
  }
  return "soleVoter";
}

/**
 * The first sequence of a new timeline, which is also its number. It lies far above `issued`, the newest that
 * is known of any old one, so that no sequence is used twice though that timeline went on unseen. It rises with
 * the clock, also for the time since `issued` was known, so a second restore of a backup starts above the first.
 */
export function newTimelineStart(issued: number, nowMs: number, knownAtMs: number = nowMs): number {
  return Math.floor(Math.max(nowMs * 1000, issued + 2 ** 32 + Math.max(0, nowMs - knownAtMs) * 1000));
}
