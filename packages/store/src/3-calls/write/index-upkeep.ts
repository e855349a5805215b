/**
 * Keeps the indexes in the same entry as the write. The rule is that every stored key has exactly the records and
 * claims of its value, whether it has expired or not. So reads skip an expired key, and a write that wants its
 * unique value deletes it first.
 */
import { CairnError, LIMITS, quote, tooLarge } from "@cairnkv/contract";
import { recordValue, type StoredIndex } from "../../1-format/catalog.js";
import { Space, storedKey } from "../../1-format/encoding/stored-key.js";
import { WORK } from "../../2-tree/pacer.js";
import { type Draft, isChanged } from "./draft.js";
import type { Slot } from "./slot-map.js";

interface Claim {
  readonly index: StoredIndex;
  readonly values: string;
  /** The stored key that wants it. */
  readonly key: Buffer;
}

/** For one draft. Each method returns the refusal, if there is one, and the caller then reverts the draft. */
export class IndexUpkeep {
  readonly #draft: Draft;
  /** Of the values that a build has read by itself, and so not through the draft. */
  #addedBytes = 0;
  #records = 0;
  #recordBytes = 0;

  constructor(draft: Draft) {
    this.#draft = draft;
  }

  /** Work that can be split over several entries ends this one now. */
  get isFull(): boolean {
    const bytes = this.#draft.oldValueBytes + this.#addedBytes + this.#recordBytes;
    return bytes + this.#records * WORK.step >= WORK.perTurn;
  }

  /** Follows the changes in these slots, which must be final. A deletion alone is never refused. */
  follow(slots: readonly Slot[]): CairnError | undefined {
    const wanted: Claim[] = [];
    // The draft's own list grows meanwhile.
    for (let at = 0, count = slots.length; at < count; at++) {
      const slot = slots[at];
      if (!isChanged(slot)) continue;
      for (const index of this.#draft.catalog.kept) {
        const refusal = index.covers(slot.key) ? this.#change(index, slot, wanted) : undefined;
        if (refusal !== undefined) return refusal;
      }
    }
    // Only now, when every old value is free, so that a batch may swap two.
    return this.#claimAll(wanted);
  }

  /** For a build: adds a key that is alive, and that writes may already have added. */
  add(index: StoredIndex, key: Buffer, state: { json: boolean; value: Buffer }): CairnError | undefined {
    this.#addedBytes += state.value.length;
    const all = index.valuesOf(key, state);
    if (all instanceof Error) return all;
    for (const values of all) this.#setRecord(index, values, key, true);
    return index.definition.unique
      ? this.#claimAll(all.map((values) => ({ index, values, key })))
      : undefined;
  }

  /** Harmless for a key that this draft has deleted already. */
  deleteExpired(slot: Slot): CairnError | undefined {
    if (slot.restarts) return undefined;
    this.#draft.delete(slot);
    return this.follow([slot]);
  }

  #change(index: StoredIndex, { key, stored, before, after }: Slot, wanted: Claim[]): CairnError | undefined {
    const next = index.valuesOf(key, after);
    if (next instanceof Error) return next;
    const found = index.valuesOf(key, stored);
    // A value from before the index, which its build has yet to meet, can be past a limit. It has no records.
    const old = found instanceof Error ? [] : found;
    for (const values of without(old, next)) {
      this.#setRecord(index, values, key, false);
      if (index.definition.unique) this.#release(index, values, key);
    }
    // A key that returns after its expiry is written anew, or a transaction that saw it absent would miss it.
    for (const values of before === undefined ? next : without(next, old)) {
      this.#setRecord(index, values, key, true);
      if (index.definition.unique) wanted.push({ index, values, key });
    }
    return this.#checkSize(index);
  }

  #setRecord(index: StoredIndex, values: string, key: Buffer, exists: boolean): void {
    const recordKey = index.recordKey(values, key);
    this.#draft.setIndexRecord(recordKey, exists ? recordValue(values) : undefined);
    const copies = index.definition.unique ? 2 : 1;
    this.#records += copies;
    this.#recordBytes += copies * recordKey.length;
  }

  /** During a build the claim can be another key's, which has the same value. */
  #release(index: StoredIndex, values: string, key: Buffer): void {
    const claim = this.#draft.slot(index.claimKey(values), true);
    if (claim.after?.value.equals(index.restOf(key))) this.#draft.delete(claim);
  }

  #claimAll(wanted: readonly Claim[]): CairnError | undefined {
    const draft = this.#draft;
    for (const { index, values, key } of wanted) {
      const claim = draft.slot(index.claimKey(values), true);
      const [holderRest, rest] = [claim.after?.value, index.restOf(key)];
      if (holderRest?.equals(rest)) continue;
      if (holderRest !== undefined) {
        const holder = draft.slot(storedKey(Space.user, index.keyOf(holderRest)));
        if (holder.after !== undefined) return duplicate(index, key, holder.key);
        const refusal = draft.checkOldValues(holder) ?? this.deleteExpired(holder);
        if (refusal !== undefined) return refusal;
      }
      draft.put(claim, { value: rest, json: false, expiresAt: 0 }, 1);
    }
    return undefined;
  }

  #checkSize({ name }: StoredIndex): CairnError | undefined {
    const isNumerous = this.#records > LIMITS.indexRecordsPerWrite;
    if (!isNumerous && this.#recordBytes <= LIMITS.indexBytesPerWrite) return undefined;
    const what = `What the first part of the write changes in ${quote(name)} and other indexes`;
    const { message } = isNumerous
      ? tooLarge(what, this.#records, LIMITS.indexRecordsPerWrite, "records")
      : tooLarge(what, this.#recordBytes, LIMITS.indexBytesPerWrite);
    return new CairnError("TOO_LARGE", message, { index: name });
  }
}

function without(all: readonly string[], others: readonly string[]): readonly string[] {
  if (all.length === 0 || others.length === 0) return all;
  const left = new Set(others);
  return all.filter((values) => !left.has(values));
}

function duplicate({ name }: StoredIndex, stored: Buffer, storedHolder: Buffer): CairnError {
  const [key, holder] = [stored.subarray(1), storedHolder.subarray(1)];
  const message = `Key ${quote(key)} has the same value as key ${quote(holder)} for the unique index ${quote(name)}.`;
  return new CairnError("CONFLICT", message, { reason: "unique", index: name, key: Buffer.from(holder) });
}
