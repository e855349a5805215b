/**
 * The receipts of chosen ids: records of their own key space, which expire like any other.
 *
 *     value = fingerprint length, fingerprint, key length, the write's key if it has one, answer
 *
 * A transaction has no key. In its place stands a zero byte and the prefix of the collection that ran it,
 * unless its caller did not say which. It is not part of the fingerprint, which earlier releases compare whole.
 */
import { createHash } from "node:crypto";
import { CairnError, type Operation, quote, type RequestName, type Write } from "@cairnkv/contract";
import { type Receipt, type RequestIdentity, RequestLedger, receiptKey } from "@cairnkv/idempotency";
import type { Time } from "../../0-base/time.js";
import { ByteReader } from "../../1-format/encoding/byte-reader.js";
import { ByteWriter } from "../../1-format/encoding/byte-writer.js";
import { isExpired, type KeyState, NO_VALUE } from "../../1-format/encoding/record.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import type { ReceiptOperation } from "../../api/store.js";
import { type Answer, decodeAnswer, encodeAnswer } from "./answer.js";
import type { Draft } from "./draft.js";
import type { InFlight } from "./in-flight.js";

const OPERATIONS: readonly ReceiptOperation[] = ["put", "delete", "increment", "touch", "batch", "commit"];
const FINGERPRINT_BYTES = 16;

export interface FirstRun {
  /** The entry that holds the receipt. It may still be in flight. */
  readonly revision: number;
  readonly key: Buffer | undefined;
  readonly answer: Answer;
}

/** A request with a chosen id. */
export interface NamedRequest {
  readonly identity: RequestIdentity;
  readonly fingerprint: string;
}

export class Receipts {
  readonly ledger: RequestLedger<FirstRun>;
  readonly #inFlight: InFlight;
  readonly #time: Time;

  constructor(inFlight: InFlight, time: Time) {
    this.#inFlight = inFlight;
    this.#time = time;
    this.ledger = new RequestLedger({ find: (key) => this.#find(key) }, { operations: OPERATIONS });
  }

  /** Looks without counting, and past any claim. */
  find(identity: RequestIdentity): Receipt<FirstRun> | undefined {
    return this.#find(receiptKey(identity));
  }

  /** Puts the receipt into the same entry as its write. */
  record(
    draft: Draft,
    { identity, fingerprint }: NamedRequest,
    key: Buffer | undefined,
    answer: Answer,
    ttlMs: number,
  ): void {
    const writer = new ByteWriter(64);
    writer.sized(Buffer.from(fingerprint, "latin1"));
    writer.sized(key ?? NO_VALUE);
    writer.raw(encodeAnswer(answer));
    const slot = draft.slot(storedKey(Space.receipt, Buffer.from(receiptKey(identity))));
    draft.put(slot, { value: writer.view(), json: false, expiresAt: draft.time + ttlMs }, 1);
    this.ledger.recorded();
  }

  #find(name: string): Receipt<FirstRun> | undefined {
    const key = storedKey(Space.receipt, Buffer.from(name));
    const state = this.#inFlight.current(key, true);
    return state === undefined || isExpired(state, this.#time.now()) ? undefined : decodeReceipt(state);
  }
}

export function decodeReceipt({ value, revision }: KeyState): Receipt<FirstRun> {
  const reader = new ByteReader(value);
  const fingerprint = reader.sized().toString("latin1");
  const key = reader.sized();
  const answer = decodeAnswer(value.subarray(reader.offset));
  return { fingerprint, result: { revision, key: key.length === 0 ? undefined : Buffer.from(key), answer } };
}

export function identityOf(
  { requestId, clientId, scope }: RequestName & { requestId: string },
  operation: ReceiptOperation,
): RequestIdentity {
  return { requestId, clientId, scope, operation };
}

/** A transaction's is of its caller's text alone, since another run may rightly write something else. */
export function textFingerprint(text: string | undefined): string {
  return digest(createHash("sha256").update(text ?? ""));
}

/** What a receipt holds as its write's key. */
export function receiptKeyOf(write: Write): Buffer | undefined {
  if (write.type === "commit") return write.keyspace && Buffer.concat([Buffer.of(0), write.keyspace]);
  return "key" in write ? write.key : undefined;
}

/** Whether a transaction's receipt is known to come from another collection. */
export function isOfOtherKeyspace({ key }: FirstRun, keyspace: Buffer | undefined): boolean {
  return key !== undefined && keyspace !== undefined && !key.subarray(1).equals(keyspace);
}

/** Covers all that decides a write's effect. It is stored, so what goes into it is part of the format. */
export function fingerprintOf(write: Write): string {
  if (write.type === "commit") return textFingerprint(write.fingerprint);
  const hash = createHash("sha256");
  const add = (fields: unknown[], key: Buffer, value: Buffer = NO_VALUE): void => {
    hash
      .update(JSON.stringify([key.length, value.length, ...fields]))
      .update(key)
      .update(value);
  };
  if (write.type === "increment") add([write.by, write.min, write.max, write.ttlMs], write.key);
  else if (write.type === "touch") add([write.ttlMs, write.ifRevision], write.key);
  else
    for (const operation of write.type === "batch" ? write.operations : [write]) {
      add(fieldsOf(operation), operation.key, operation.type === "put" ? operation.value : undefined);
    }
  return digest(hash);
}

export function reused({ requestId }: RequestIdentity): CairnError {
  const message = `Request id ${quote(requestId)} was already used for a different request. Give each request its own.`;
  return new CairnError("REQUEST_ID_REUSED", message);
}

function fieldsOf(operation: Operation): unknown[] {
  const common = [operation.type, operation.ifVersion, operation.ifRevision];
  if (operation.type !== "put") return common;
  const { increment } = operation;
  if (increment !== undefined)
    return [...common, increment.by, increment.min, increment.max, increment.ttlMs];
  const { format, ttlMs, expiresAt, keepTtl = false, asVersion, aboveVersion } = operation;
  return [...common, format, ttlMs, expiresAt, keepTtl, asVersion, aboveVersion];
}

function digest(hash: ReturnType<typeof createHash>): string {
  return hash.digest().toString("latin1", 0, FINGERPRINT_BYTES);
}
