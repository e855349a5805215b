/** Checks what either version of Keyv passes to a store. */
import { CairnError, LIMITS, quote } from "@cairnkv/contract";

export function checkKey(key: unknown): string {
  if (typeof key === "string") return key;
  throw invalid(`A key must be a string, but is ${quote(key)}.`);
}

export function checkValue(value: unknown): string {
  if (typeof value === "string") return value;
  throw invalid(`Keyv's serialize option must give a string, but gave ${quote(value)}.`);
}

/** To Keyv a ttl of 0 is none, and a negative one has already passed. */
export function toTtlMs(ttl: unknown): number | "expired" | undefined {
  if (ttl === undefined || ttl === null || ttl === 0) return undefined;
  if (typeof ttl !== "number" || Number.isNaN(ttl)) {
    throw invalid(`A ttl must be a number of milliseconds, but is ${quote(ttl)}.`);
  }
  if (ttl < 0) return "expired";
  return ttl > LIMITS.ttlMs ? undefined : Math.ceil(ttl);
}

export function invalid(message: string): CairnError {
  return new CairnError("INVALID_ARGUMENT", message);
}
