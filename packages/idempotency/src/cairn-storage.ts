/**
 * Receipts and claims in a Cairn database. A request has up to three keys, each under the prefix:
 *
 *   receipt:KEY   its receipt, as JSON
 *   lease:KEY     the fingerprint of the running request. It expires unless it is renewed.
 *   owner:KEY     empty. Its revision names the claimant, and every write of that claimant checks it.
 *
 * The owner is apart from the lease so that a renewal does not conflict with the request's own transaction.
 * The database times the lease, so the processes need not agree on the time.
 */
import { invalid } from "./errors.js";
import { checkFunction, checkMembers } from "./options.js";
import type { Claim, ClaimOutcome, ClaimTerms, ReceiptStorage, StoredReceipt } from "./storage.js";

/** The part of Cairn's `Database` that is used here, written out so that this package needs no other. */
export interface CairnDatabase {
  entry(
    key: string,
    options: { consistency: "strong" },
  ): Promise<{ value: Uint8Array; revision: number } | undefined>;
  scan(options: { prefix: string; keysOnly: true }): AsyncIterable<{ key: Uint8Array }>;
  batch(operations: readonly CairnOperation[]): Promise<{ revision: number }>;
}

export type CairnOperation =
  | { type: "put"; key: string; value: string; ttlMs: number; ifRevision?: number; format?: "json" }
  | { type: "delete" | "check"; key: string; ifRevision?: number };

export interface CairnStorageOptions {
  /** Of every key that the storage writes. Default: `"idempotency:"`. */
  prefix?: string | undefined;
}

const DAY_MS = 24 * 3_600_000;
/** The owner key of a dead claimant whose request is never repeated goes after this long. No request can outlast it. */
const OWNER_TTL_MS = 30 * DAY_MS;
/** The longest that Cairn takes. */
const TTL_MS_MAX = 1000 * 365 * DAY_MS;
const CLAIM_TRIES_MAX = 3;
/** Whatever the client's default is, since a lagging replica could miss a receipt. */
const STRONG = { consistency: "strong" } as const;

/** A storage in any Cairn `Database`, embedded or remote, whose claims hold across processes. */
export function cairnStorage(db: CairnDatabase, options: CairnStorageOptions = {}): ReceiptStorage {
  for (const name of ["entry", "scan", "batch"] as const) checkFunction(`db.${name}`, db?.[name]);
  if ("prefix" in db) throw invalid("db", "a database and not a collection", db);
  checkMembers("options", options, ["prefix"]);
  const { prefix = "idempotency:" } = options;
  if (typeof prefix !== "string") throw invalid("prefix", "a string", prefix);
  const keysOf = (key: string): Keys => ({
    receipt: `${prefix}receipt:${key}`,
    lease: `${prefix}lease:${key}`,
    owner: `${prefix}owner:${key}`,
  });

  return {
    async get(key) {
      const entry = await db.entry(keysOf(key).receipt, STRONG);
      return entry && decodeReceipt(entry.value);
    },
    set: (key, receipt) => db.batch([putReceipt(keysOf(key), receipt, receipt.expiresAt - Date.now())]),
    async *keys() {
      const receipts = keysOf("").receipt;
      for await (const { key } of db.scan({ prefix: receipts, keysOnly: true })) {
        yield textOf(key).slice(receipts.length);
      }
    },
    claim: (key, terms) => claim(db, keysOf(key), terms),
  };
}

type Keys = Record<"receipt" | "lease" | "owner", string>;

interface CairnTransaction {
  entry(key: string): Promise<{ revision: number } | undefined>;
  batch(operations: readonly CairnOperation[]): Promise<void>;
}

async function claim(db: CairnDatabase, keys: Keys, terms: ClaimTerms): Promise<ClaimOutcome> {
  for (let tries = 0; tries < CLAIM_TRIES_MAX; tries++) {
    // Reading first keeps those who wait from writing to the log at each look.
    const [lease, stored] = await Promise.all([db.entry(keys.lease, STRONG), db.entry(keys.receipt, STRONG)]);
    const receipt = stored && decodeReceipt(stored.value);
    if (receipt && !(receipt.expiresAt <= terms.now)) return { kind: "finished", receipt };
    if (lease) return { kind: "running", fingerprint: JSON.parse(textOf(lease.value)) };
    const taken = await unlessConflict(
      db.batch([
        { type: "check", key: keys.receipt, ifRevision: stored?.revision ?? 0 },
        { ...putLease(keys, terms), ifRevision: 0 },
        { type: "put", key: keys.owner, value: "", ttlMs: OWNER_TTL_MS },
      ]),
    );
    if (taken) return { kind: "claimed", claim: heldClaim(db, keys, terms, taken.value.revision) };
  }
  // Others keep taking the claim and giving it up. The caller waits, and asks again.
  return { kind: "running", fingerprint: terms.fingerprint };
}

function heldClaim(db: CairnDatabase, keys: Keys, terms: ClaimTerms, revision: number): Claim {
  const asOwner = async (operations: CairnOperation[]): Promise<boolean> => {
    const written = db.batch([{ type: "check", key: keys.owner, ifRevision: revision }, ...operations]);
    return (await unlessConflict(written)) !== undefined;
  };
  const ending: CairnOperation[] = [
    { type: "delete", key: keys.lease },
    { type: "delete", key: keys.owner },
  ];
  const completion = (receipt: StoredReceipt): CairnOperation[] => [
    putReceipt(keys, receipt, terms.ttlMs),
    ...ending,
  ];
  return {
    renew: () => asOwner([putLease(keys, terms)]),
    complete: async (receipt) => asOwner(completion(receipt)),
    async completeIn(scope, receipt) {
      const tx = scope as CairnTransaction;
      // A takeover after this read makes the commit conflict, and the next try then sees it.
      if ((await tx.entry(keys.owner))?.revision !== revision) return false;
      await tx.batch(completion(receipt));
      return true;
    },
    release: () => asOwner(ending),
  };
}

async function unlessConflict<T>(write: Promise<T>): Promise<{ value: T } | undefined> {
  try {
    return { value: await write };
  } catch (error) {
    if (Object(error).code === "CONFLICT") return undefined;
    throw error;
  }
}

function putLease(keys: Keys, { fingerprint, leaseMs }: ClaimTerms): CairnOperation {
  return { type: "put", key: keys.lease, value: JSON.stringify(fingerprint), ttlMs: leaseMs };
}

function putReceipt(keys: Keys, receipt: StoredReceipt, ttlMs: number): CairnOperation {
  const { result, ...rest } = receipt;
  // JSON leaves out an error's name and message.
  const stored =
    receipt.failed && result instanceof Error
      ? { ...rest, error: { ...result, name: result.name, message: result.message } }
      : receipt;
  return {
    type: "put",
    key: keys.receipt,
    value: JSON.stringify(stored),
    format: "json",
    ttlMs: Math.min(Math.max(Math.ceil(ttlMs), 1), TTL_MS_MAX),
  };
}

function decodeReceipt(bytes: Uint8Array): StoredReceipt {
  const { error, ...receipt }: StoredReceipt & { error?: { message: string } } = JSON.parse(textOf(bytes));
  return error ? { ...receipt, result: Object.assign(new Error(error.message), error) } : receipt;
}

function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString();
}
