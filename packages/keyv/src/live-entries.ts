import { CairnError, type Database } from "@cairnkv/contract";

/** Keyv judges expiry by this process's clock, and `expiresAt` is by the database's. */
const CLOCK_SKEW_MS_MAX = 60_000;

interface Range {
  start: string;
  end: string;
}

interface Pair {
  key: Buffer;
  value: Buffer;
}

/**
 * A scan gives entries as they were at its start, and Keyv deletes the key of any that has expired since, even
 * if it has been set again. So an entry that is near its expiry is read afresh.
 */
export async function* liveEntries(database: Database, range: Range): AsyncGenerator<Pair, void> {
  let after: Buffer | undefined;
  for (;;) {
    const resumedAfter = after;
    try {
      for await (const { key, value, expiresAt } of database.scan({ ...range, after })) {
        const mayHaveExpired = expiresAt !== undefined && expiresAt <= Date.now() + CLOCK_SKEW_MS_MAX;
        const current = mayHaveExpired ? await database.get(key) : value;
        after = key;
        if (current !== undefined) yield { key, value: current };
      }
      return;
    } catch (error) {
      // A server closes a scan that a slow reader leaves unread.
      const dropped = error instanceof CairnError && error.reason === "expired";
      if (!dropped || after === resumedAfter) throw error;
    }
  }
}
