/**
 * Checks a call's arguments, and names the keys of its lock. All of them expire, so an unused lock leaves none.
 *
 *     lock:NAME/holder           Exists while the lock is held. Safety rests on this key alone.
 *     lock:NAME/queue            Exists while anyone may be waiting.
 *     lock:NAME/waiter/TICKET    One for each waiter, in the order of arrival.
 */
import {
  CALL_RULES,
  CairnError,
  checkOptions,
  type Database,
  quote,
  type Rules,
  toBytes,
  tooLarge,
  wholeNumber,
} from "@cairnkv/contract";
import type { LockOptions } from "./types.js";

/** With these, a key stays within the database's limit even if every byte of the name is escaped. */
const NAME_BYTES_MAX = 1024;
const PREFIX_BYTES_MAX = 512;
const TICKET_DIGITS: number = String(Number.MAX_SAFE_INTEGER).length;

export const LOCK_RULES: Rules = {
  ttlMs: wholeNumber(100, 24 * 3600 * 1000),
  prefix: (value) => (typeof value === "string" ? undefined : "a string"),
  ...CALL_RULES,
};

/** One lock in one database, as one call asks for it. */
export interface Target {
  readonly db: Database;
  readonly name: string;
  readonly ttlMs: number;
  readonly holderKey: string;
  readonly queueKey: string;
  waiterKey(ticket: number): string;
}

export function targetOf(
  call: string,
  db: Database,
  name: string,
  options: LockOptions | undefined,
  rules: Rules = LOCK_RULES,
): Target {
  // A collection has `batch` too, but its prefix would be missing from the lock's check.
  if (typeof db?.batch !== "function" || typeof db.stats !== "function") {
    throw invalid(`${call} needs a database, not a collection or a transaction, but got ${quote(db)}.`);
  }
  if (typeof name !== "string" || name === "") {
    throw invalid(`The name of a lock must be a non-empty string, but is ${quote(name)}.`);
  }
  checkText("The name of a lock", name, NAME_BYTES_MAX);
  const { ttlMs = 10_000, prefix = "lock:" } = checkOptions(call, options, rules);
  checkText("The prefix of a lock", prefix, PREFIX_BYTES_MAX);
  // Without a slash in it, no name can reach into the keys of another.
  const base = prefix + name.replace(/[%/]/g, encodeURIComponent);
  return {
    db,
    name,
    ttlMs,
    holderKey: `${base}/holder`,
    queueKey: `${base}/queue`,
    waiterKey: (ticket) => `${base}/waiter/${String(ticket).padStart(TICKET_DIGITS, "0")}`,
  };
}

export function ticketOf(waiterKey: Buffer): number {
  const ticket = Number(waiterKey.toString().slice(-TICKET_DIGITS));
  if (Number.isSafeInteger(ticket) && waiterKey.at(-TICKET_DIGITS - 1) === "/".charCodeAt(0)) return ticket;
  throw invalid(
    `Key ${quote(waiterKey)} is among a lock's waiters, but is not one. Give the lock another prefix.`,
  );
}

export function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}

function checkText(what: string, text: string, bytesMax: number): void {
  const { length } = toBytes(what, text);
  if (length > bytesMax) throw tooLarge(what, length, bytesMax);
}
