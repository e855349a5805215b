/** What each kind of write does to a draft. A refusal is returned, and the caller reverts the draft. */
import {
  CairnError,
  type Conditions,
  type IncrementWrite,
  incremented,
  type Operation,
  type PutOperation,
  quote,
  type TouchWrite,
  type Write,
  type WriteOutcome,
} from "@cairnkv/contract";
import type { KeyState } from "../../1-format/encoding/record.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import type { Draft } from "./draft.js";
import { IndexUpkeep } from "./index-upkeep.js";
import type { Slot } from "./slot-map.js";

/** The outcome's revision is the draft's own, whether or not that ends up logged. */
export function decideWrite(draft: Draft, write: Write, history: number): WriteOutcome | CairnError {
  const outcome = decideKeys(draft, write, history);
  if (outcome instanceof Error || draft.catalog.kept.length === 0) return outcome;
  return new IndexUpkeep(draft).follow(draft.slots) ?? outcome;
}

function decideKeys(draft: Draft, write: Write, history: number): WriteOutcome | CairnError {
  switch (write.type) {
    case "put":
    case "delete":
      return decideOperations(draft, [write], history, true);
    case "batch":
    case "commit":
      return (
        readCounters(draft, write.operations) ?? decideOperations(draft, write.operations, history, false)
      );
    case "increment":
      return decideIncrement(draft, write, history);
    case "touch":
      return decideTouch(draft, write, history);
  }
}

/** Comes first, since a slot has its value only if its first use asks for that. */
function readCounters(draft: Draft, operations: readonly Operation[]): CairnError | undefined {
  for (const operation of operations) {
    if (operation.type !== "put" || operation.increment === undefined) continue;
    const refusal = draft.checkOldValues(draft.slot(storedKey(Space.user, operation.key), true));
    if (refusal !== undefined) return refusal;
  }
  return undefined;
}

function decideOperations(
  draft: Draft,
  operations: readonly Operation[],
  history: number,
  single: boolean,
): WriteOutcome | CairnError {
  let version = 0;
  let changed = false;
  for (const operation of operations) {
    const slot = draft.slot(storedKey(Space.user, operation.key));
    const refusal = draft.checkOldValues(slot) ?? checkConditions(operation.key, operation, slot.before);
    if (refusal !== undefined) return refusal;
    if (operation.type === "put") {
      const put = decidePut(draft, slot, operation, history);
      if (typeof put !== "number") return put;
      version = put;
      changed = true;
    } else if (operation.type === "delete") {
      changed ||= slot.after !== undefined;
      draft.delete(slot);
    }
  }
  return { revision: draft.revision, version: single ? version : 0, changed };
}

function decidePut(draft: Draft, slot: Slot, put: PutOperation, history: number): number | CairnError {
  const { key, value, format, ttlMs, keepTtl, asVersion, aboveVersion } = put;
  if (put.increment !== undefined) {
    const added = decideIncrement(draft, { ...put.increment, type: "increment", key }, history);
    return added instanceof Error ? added : added.version;
  }
  const current = slot.restarts ? undefined : slot.before;
  const floor = asVersion ?? aboveVersion;
  if (floor !== undefined && floor <= (current?.version ?? 0)) {
    return conflict(key, current, `version ${floor} is not above that`);
  }
  const version = asVersion ?? (current === undefined ? aboveVersion : undefined);
  const keptExpiry = keepTtl ? (slot.after?.expiresAt ?? 0) : 0;
  // An expiry that is written back as it was read is in the database's time already.
  let given = put.expiresAt;
  if (given !== undefined && given !== slot.before?.expiresAt) given = draft.expiryFor(given);
  const expiresAt = given ?? (ttlMs === undefined ? keptExpiry : draft.time + ttlMs);
  return draft.put(slot, { value, json: format === "json", expiresAt, version }, history);
}

function decideIncrement(draft: Draft, write: IncrementWrite, history: number): WriteOutcome | CairnError {
  const slot = draft.slot(storedKey(Space.user, write.key), true);
  const value = incremented(write, slot.after);
  if (typeof value !== "number") return value;
  const expiresAt = slot.after?.expiresAt ?? (write.ttlMs === undefined ? 0 : draft.time + write.ttlMs);
  const version = draft.put(slot, { value: Buffer.from(String(value)), json: true, expiresAt }, history);
  return { revision: draft.revision, version, changed: true, value };
}

function decideTouch(draft: Draft, write: TouchWrite, history: number): WriteOutcome | CairnError {
  const slot = draft.slot(storedKey(Space.user, write.key), true);
  const refusal = checkConditions(write.key, write, slot.before);
  if (refusal !== undefined) return refusal;
  if (slot.before === undefined) return { revision: draft.revision, version: 0, changed: false };
  const { value, json } = slot.before;
  const version = draft.put(slot, { value, json, expiresAt: draft.time + write.ttlMs }, history);
  return { revision: draft.revision, version, changed: true };
}

function checkConditions(
  key: Buffer,
  { ifVersion, ifRevision }: Conditions,
  current: KeyState | undefined,
): CairnError | undefined {
  if (ifVersion !== undefined && ifVersion !== (current?.version ?? 0)) {
    return conflict(key, current, `ifVersion was ${ifVersion}`);
  }
  if (ifRevision !== undefined && ifRevision !== (current?.revision ?? 0)) {
    return conflict(key, current, `ifRevision was ${ifRevision}`);
  }
  return undefined;
}

function conflict(key: Buffer, current: KeyState | undefined, but: string): CairnError {
  const state =
    current === undefined
      ? "does not exist"
      : `is at version ${current.version}, revision ${current.revision}`;
  return new CairnError("CONFLICT", `Key ${quote(key)} ${state}, but ${but}. Read it again before writing.`, {
    reason: "condition",
    key: Buffer.from(key),
    currentVersion: current?.version ?? 0,
    currentRevision: current?.revision ?? 0,
  });
}
