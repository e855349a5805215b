import { randomBytes } from "node:crypto";
import { type Client, LIMITS } from "@cairnkv/client";
import type { Ledger } from "./ledger.js";
import type { Load } from "./load.js";
import { PATIENCE_MS } from "./nodes.js";

export const SMALL_PREFIX = "small/";
/** Only one, so that every compaction comes to its old versions, and the disk settles early in the run. */
export const LARGE_KEY = "large";
const SMALL_KEYS = 1000;
const SMALL_BYTES = 1024;
const WRITES_PER_ROUND = 10;

function smallKey(number: number): string {
  return `${SMALL_PREFIX}${number % SMALL_KEYS}`;
}

async function writeAndRead(db: Client, ledger: Ledger, key: string, bytes: number): Promise<void> {
  // Random bytes do not compress, so they cost their full size on disk and between nodes.
  const value = randomBytes(bytes);
  await ledger.put(db, key, value);
  if (!(await db.get(key))?.equals(value)) throw new Error(`${key} did not read back as it was written.`);
}

/** Gives the other loads something to read from their first round on. */
export async function fill(db: Client, ledger: Ledger): Promise<void> {
  const keys = Array.from({ length: SMALL_KEYS }, (_, number) => smallKey(number));
  await Promise.all(keys.map((key) => ledger.put(db, key, randomBytes(SMALL_BYTES))));
  await ledger.put(db, LARGE_KEY, randomBytes(LIMITS.valueBytes));
}

export function goodLoads(steady: Client, bulky: Client, ledger: Ledger): Load[] {
  return [
    {
      name: "10 puts, each read back",
      pauseMs: 250,
      wellBehaved: true,
      async round({ number }) {
        const keys = Array.from({ length: WRITES_PER_ROUND }, (_, at) =>
          smallKey(number * WRITES_PER_ROUND + at),
        );
        await Promise.all(keys.map((key) => writeAndRead(steady, ledger, key, SMALL_BYTES)));
      },
    },
    {
      name: "A watched transaction, and a scan",
      pauseMs: 1000,
      wellBehaved: true,
      async round({ number }) {
        const [key, value] = ["watched", Buffer.from(String(number))];
        const watch = steady.watch({ key, signal: AbortSignal.timeout(2 * PATIENCE_MS) });
        try {
          await ledger.record(key, value, () =>
            steady.transaction(async (tx) => {
              await tx.get(key);
              await tx.put(key, value);
            }),
          );
          const { value: change } = await watch.next();
          if (!change?.value?.equals(value)) throw new Error(`The watch missed the write of ${number}.`);
        } finally {
          await watch.close();
        }
        const count = await steady.scan({ prefix: SMALL_PREFIX }).count();
        if (count !== SMALL_KEYS) throw new Error(`A scan found ${count} of ${SMALL_KEYS} keys.`);
      },
    },
    {
      name: "A 10 MiB put, read back",
      pauseMs: 15_000,
      wellBehaved: true,
      round: () => writeAndRead(bulky, ledger, LARGE_KEY, LIMITS.valueBytes),
    },
  ];
}
