/**
 * `update` and `migrate`: read a value, change it, and write it unless another write came between. Both
 * work on the stored bytes, through the database's own keyspace, and keep each key's expiry.
 */
import type { MigrateOptions } from "../api/collection-options.js";
import type { Keyspace, Shape } from "../api/database.js";
import type { BatchOperation } from "../api/options.js";
import type { Entry, MigrateProgress } from "../api/results.js";
import { CairnError, throwIfCancelled, untilCancelled } from "../errors.js";
import { decodeOrSkip, SKIPPED } from "../handles/codec.js";
import { QUOTE } from "../json/scanner.js";
import { type StoredValue, storeJson } from "../json/stored-value.js";
import type { CollectionCodec } from "./codec.js";

/** A chunk is one batch. With one value of the largest size on top, it still fits in one. */
const CHUNK_ENTRIES = 256;
const CHUNK_BYTES: number = 4 * 1024 * 1024;

/** Gives the write that an entry needs, if any. */
type Plan = (entry: Entry | undefined) => Promise<BatchOperation | undefined>;

export async function update<S extends Shape>(
  raw: Keyspace,
  codec: CollectionCodec<S>,
  key: Buffer,
  change: (value: S["value"] | undefined) => unknown,
  signal: AbortSignal | undefined,
): Promise<S["value"] | undefined> {
  let result: S["value"] | undefined;
  await rewrite(raw, key, signal, async (entry) => {
    const next = await change(entry && (await codec.decodeValue(key, entry, entry.revision)));
    const stored = next === undefined ? undefined : await codec.encodeValue(key, next, undefined);
    // What a read will give, which a schema or JSON may have made other than `next`.
    result = stored && (await codec.decodeValue(key, { ...stored, value: Buffer.from(stored.value) }));
    return stored === undefined ? { type: "delete", key } : putOf(key, stored);
  });
  return result;
}

export async function migrate<S extends Shape>(
  raw: Keyspace,
  codec: CollectionCodec<S>,
  change: (value: S["value"], key: S["key"]) => unknown,
  { onProgress, signal }: MigrateOptions,
): Promise<MigrateProgress> {
  const decode = decodeOrSkip(codec, (entry: Entry) => codec.decodeEntry(entry));
  const plan: Plan = async (entry) => {
    if (entry === undefined) return undefined;
    // A codec may hand out the bytes themselves, and `change` may alter them.
    const decoded = await decode({ ...entry, value: Buffer.from(entry.value) });
    const next = decoded === SKIPPED ? undefined : await change(decoded.value, decoded.key);
    if (next === undefined) return undefined;
    const stored = await codec.encodeValue(entry.key, next, undefined);
    return isStoredAs(entry, stored) ? undefined : putOf(entry.key, stored);
  };

  const progress: MigrateProgress = { scanned: 0, rewritten: 0 };
  const { prefix } = codec;
  // It stops at the key that is last now, or a writer that keeps appending would keep it going.
  const [last] = await raw.scan({ prefix, reverse: true, keysOnly: true, limit: 1, signal }).toArray();
  for (let after = prefix; last !== undefined && after.compare(last.key) < 0; ) {
    const chunk = await readChunk(raw, prefix, after, last.key, signal);
    if (chunk.length === 0) break;
    const { scanned, rewritten } = await rewriteChunk(raw, chunk, plan, signal);
    after = chunk[scanned - 1].key;
    progress.scanned += scanned;
    progress.rewritten += rewritten;
    await onProgress?.({ ...progress });
  }
  return progress;
}

/** The scan is closed before the user's function runs, so a slow one holds no snapshot. */
async function readChunk(
  raw: Keyspace,
  prefix: Buffer,
  after: Buffer,
  last: Buffer,
  signal: AbortSignal | undefined,
): Promise<Entry[]> {
  const chunk: Entry[] = [];
  let bytes = 0;
  for await (const entry of raw.scan({ prefix, after, limit: CHUNK_ENTRIES, signal })) {
    if (entry.key.compare(last) > 0) break;
    chunk.push(entry);
    bytes += entry.value.length;
    if (bytes >= CHUNK_BYTES) break;
  }
  return chunk;
}

/** Takes the first entries of `chunk`: all, unless their new values are too many bytes for a batch. */
async function rewriteChunk(
  raw: Keyspace,
  chunk: readonly Entry[],
  plan: Plan,
  signal: AbortSignal | undefined,
): Promise<MigrateProgress> {
  const writes: BatchOperation[] = [];
  const planned: Entry[] = [];
  let [scanned, bytes] = [0, 0];
  while (scanned < chunk.length && bytes < CHUNK_BYTES) {
    throwIfCancelled(signal);
    const entry = chunk[scanned++];
    const write = await untilCancelled(plan(entry), signal);
    if (write?.type !== "put") continue;
    writes.push({ ...write, ifRevision: entry.revision });
    planned.push(entry);
    bytes += write.key.length + write.value.length;
  }
  if (writes.length === 0 || (await applied(raw, writes, signal)))
    return { scanned, rewritten: writes.length };

  // Another writer changed some of them. Each now goes alone, and only those are planned again.
  const outcomes = await Promise.allSettled(
    writes.map(
      async (write, index) =>
        (await applied(raw, [write], signal)) || rewrite(raw, planned[index].key, signal, plan),
    ),
  );
  let rewritten = 0;
  for (const outcome of outcomes) {
    if (outcome.status === "rejected") throw outcome.reason;
    if (outcome.value) rewritten++;
  }
  return { scanned, rewritten };
}

/**
 * Resolves with whether it wrote. A conditional write is the cheapest way, and holds nothing open. Under
 * contention a transaction takes over, since those queue for their turn.
 */
async function rewrite(
  raw: Keyspace,
  key: Buffer,
  signal: AbortSignal | undefined,
  plan: Plan,
): Promise<boolean> {
  const entry = await raw.entry(key, { signal });
  const write = await untilCancelled(plan(entry), signal);
  if (write === undefined) return false;
  if (await applied(raw, [{ ...write, ifRevision: entry?.revision ?? 0 }], signal)) return true;
  return raw.transaction(
    async (tx) => {
      const again = await plan(await tx.entry(key));
      if (again !== undefined) await tx.batch([again]);
      return again !== undefined;
    },
    { signal },
  );
}

/** Resolves with `false` if a condition did not hold. */
async function applied(
  raw: Keyspace,
  writes: readonly BatchOperation[],
  signal: AbortSignal | undefined,
): Promise<boolean> {
  try {
    await raw.batch(writes, { signal });
    return true;
  } catch (error) {
    if (error instanceof CairnError && error.code === "CONFLICT" && error.reason === "condition")
      return false;
    throw error;
  }
}

function putOf(key: Buffer, { value, format }: StoredValue): BatchOperation {
  return { type: "put", key, value, format, keepTtl: true };
}

function isStoredAs(entry: Entry, next: StoredValue): boolean {
  const isString = next.format === "json" && next.value[0] === QUOTE;
  const { value, format } = isString ? storeJson(entry.key, next.value) : next;
  return format === entry.format && value.equals(entry.value);
}
