import { createHash } from "node:crypto";
import type { Database } from "@cairnkv/client";

interface Account {
  acknowledged: number;
  lastDigest: string | undefined;
  /** Of the writes that got no acknowledgement, and may have happened all the same. */
  doubtfulDigests: string[];
}

function digestOf(value: Uint8Array): string {
  return createHash("sha1").update(value).digest("hex");
}

/**
 * What was acknowledged. Keys are overwritten, but a key's version counts its writes, so a write that was
 * lost or made twice still shows at the end. Each key must have one writer, which awaits each write.
 */
export class Ledger {
  readonly #accounts = new Map<string, Account>();
  acknowledged = 0;

  /** `write` must put `value` at `key`, once. */
  async record(key: string, value: Uint8Array, write: () => Promise<unknown>): Promise<void> {
    const account = this.#accounts.get(key) ?? {
      acknowledged: 0,
      lastDigest: undefined,
      doubtfulDigests: [],
    };
    this.#accounts.set(key, account);
    const digest = digestOf(value);
    account.doubtfulDigests.push(digest);
    await write();
    account.doubtfulDigests.pop();
    account.lastDigest = digest;
    account.acknowledged++;
    this.acknowledged++;
  }

  put(db: Database, key: string, value: Uint8Array): Promise<void> {
    return this.record(key, value, () => db.put(key, value));
  }

  /** One line for each key that `db` does not hold as it should. */
  async differences(db: Database): Promise<string[]> {
    // The strong read has a replica catch up. The others are then answered from its own copy.
    await db.get("any");
    const found: string[] = [];
    for (const [key, { acknowledged, lastDigest, doubtfulDigests }] of this.#accounts) {
      const entry = await db.entry(key, { consistency: "eventual" });
      const version = entry?.version ?? 0;
      if (version < acknowledged || version > acknowledged + doubtfulDigests.length) {
        found.push(`${key} is at version ${version} after ${acknowledged} acknowledged writes`);
      } else if (entry !== undefined && ![lastDigest, ...doubtfulDigests].includes(digestOf(entry.value))) {
        found.push(`${key} does not hold the value last acknowledged`);
      }
    }
    return found;
  }
}
