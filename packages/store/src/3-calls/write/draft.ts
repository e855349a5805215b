import { CairnError, LIMITS, quote, tooLarge } from "@cairnkv/contract";
import type { Time } from "../../0-base/time.js";
import { CATALOG_KEY, Catalog } from "../../1-format/catalog.js";
import { hashBytes } from "../../1-format/encoding/bytes.js";
import { isExpired, type KeyState, NO_VALUE } from "../../1-format/encoding/record.js";
import { expiryKey, Space } from "../../1-format/encoding/stored-key.js";
import type { EntryWriter, Note } from "../../1-format/log-entry.js";
import { Format } from "../../1-format/manifest.js";
import type { Effects, InFlight } from "./in-flight.js";
import { type Slot, SlotMap } from "./slot-map.js";

export const INDEX_RECORD: KeyState = {
  revision: 0,
  version: 1,
  kept: 1,
  expiresAt: 0,
  json: false,
  value: NO_VALUE,
};

export interface NewValue {
  readonly value: Buffer;
  readonly json: boolean;
  readonly expiresAt: number;
  /** Default: the next. */
  readonly version?: number;
}

/**
 * One log entry while it is decided. It keeps the versions, the key count and the expiry index right. Whoever
 * changes a user's key also keeps the indexes right, through `index-upkeep.ts`.
 */
export class Draft implements Effects {
  /** What the entry gets if it is logged. */
  readonly revision: number;
  readonly time: number;
  slots: Slot[] = [];
  validUntil: number = Number.POSITIVE_INFINITY;
  notes: Note[] | undefined;
  newCatalog: Catalog | undefined;
  /** For a repeated request: the revision of its first run, which is all that its answer depends on. */
  repeats: number | undefined;
  /** The entry is logged even if it holds nothing but its time. */
  logsTime = false;
  /** Of the stored values that its slots have read. A small write can need large ones, to find their index records. */
  oldValueBytes = 0;
  readonly #inFlight: InFlight;
  readonly #clock: Time;
  readonly #agreedTime: number;
  #byKey: SlotMap | undefined;

  /** `agreedTime` is the latest that every node would go by. An expiry after it must be logged once it is seen. */
  constructor(inFlight: InFlight, clock: Time, revision: number, time: number, agreedTime: number) {
    this.#clock = clock;
    this.#agreedTime = agreedTime;
    this.#inFlight = inFlight;
    this.revision = revision;
    this.time = time;
  }

  get isEmpty(): boolean {
    return !this.logsTime && this.notes === undefined && !this.slots.some(isChanged);
  }

  /** The indexes before this entry. */
  get catalog(): Catalog {
    return this.#inFlight.catalog;
  }

  /** A value is read only if the key is indexed, or the first call for it asks. */
  slot(key: Buffer, withValue = false): Slot {
    const hash = hashBytes(key, 0, key.length);
    // Most entries have one key, and need no map.
    if (this.slots.length > 0) this.#byKey ??= new SlotMap(this.slots);
    const known = this.#byKey?.get(key, hash);
    if (known !== undefined) return known;
    const readsValue = withValue || this.catalog.covers(key);
    const stored = this.#inFlight.current(key, readsValue, hash);
    const before = stored !== undefined && isExpired(stored, this.time) ? undefined : stored;
    if (stored !== undefined) {
      this.sawExpiry(stored.expiresAt);
      if (readsValue) this.oldValueBytes += stored.value.length;
    }
    const slot: Slot = { key, hash, stored, before, after: before, restarts: false };
    this.slots.push(slot);
    this.#byKey?.set(slot);
    return slot;
  }

  /** The refusal, if the slots up to this one have read too much. */
  checkOldValues({ key }: Slot): CairnError | undefined {
    if (this.oldValueBytes <= LIMITS.oldValueBytesPerWrite) return undefined;
    const index = this.catalog.kept.find((kept) => kept.covers(key))?.name;
    const purpose = index === undefined ? "its increments" : `index ${quote(index)}`;
    const what = `What the first part of the write must read for ${purpose}`;
    const { message } = tooLarge(what, this.oldValueBytes, LIMITS.oldValueBytesPerWrite);
    return new CairnError("TOO_LARGE", `${message} Write fewer keys at once.`, { index });
  }

  /** The expiry to store for one that a caller gave by the clock. */
  expiryFor(expiresAt: number): number {
    return this.#clock.expiryFor(expiresAt, this.time);
  }

  /** The decision rests on a key with this expiry, or 0 for none. */
  sawExpiry(expiresAt: number): void {
    if (expiresAt > this.time && expiresAt < this.validUntil) this.validUntil = expiresAt;
    if (expiresAt <= this.time && expiresAt > this.#agreedTime) this.logsTime = true;
  }

  /** `history` is how many versions to keep at most, or 0 for all. Returns the version. */
  put(slot: Slot, { value, json, expiresAt, version }: NewValue, history: number): number {
    const predecessor = slot.restarts ? undefined : slot.before;
    const kept = (predecessor?.kept ?? 0) + 1;
    slot.after = {
      revision: this.revision,
      version: version ?? (predecessor?.version ?? 0) + 1,
      kept: history === 0 ? kept : Math.min(kept, history),
      expiresAt,
      json,
      value,
    };
    return slot.after.version;
  }

  /** Also removes a key that has expired, which counts as a change of what is stored. */
  delete(slot: Slot): void {
    slot.after = undefined;
    slot.restarts = true;
  }

  /** Adds an index record, or without a value removes one. It spares the lookup, so do it once for each. */
  setIndexRecord(key: Buffer, value: Buffer | undefined): void {
    const hash = hashBytes(key, 0, key.length);
    const before = value === undefined ? INDEX_RECORD : undefined;
    const after = value && { revision: this.revision, version: 1, kept: 1, expiresAt: 0, json: false, value };
    this.slots.push({ key, hash, stored: before, before, after, restarts: false });
  }

  setCatalog(catalog: Catalog): void {
    this.newCatalog = catalog;
    this.put(this.slot(CATALOG_KEY), { value: catalog.encode(), json: true, expiresAt: 0 }, 1);
  }

  note(note: Note): void {
    this.notes ??= [];
    this.notes.push(note);
  }

  /** Undoes every put and delete, for a write that is refused. */
  revert(): void {
    this.slots = [];
    this.#byKey = undefined;
  }

  /** Afterwards, `slots` holds only the keys that change. */
  encode(writer: EntryWriter): Buffer {
    if (!this.slots.every(isChanged)) this.slots = this.slots.filter(isChanged);
    this.#byKey = undefined;
    let created = 0;
    let deleted = 0;
    let bytes = 0;
    for (const { key, stored, after } of this.slots) {
      bytes += key.length + (after?.value.length ?? 0);
      if (key[0] !== Space.user) continue;
      if (stored === undefined) created++;
      else if (after === undefined) deleted++;
    }
    const format = (this.newCatalog ?? this.catalog) === Catalog.EMPTY ? Format.plain : Format.indexed;
    writer.begin(format, this.time, created, deleted);
    writer.expect(this.slots.length + (this.notes?.length ?? 0), bytes);
    for (const { key, stored, after } of this.slots) {
      writer.write(key, after);
      const was = stored?.expiresAt ?? 0;
      const is = after?.expiresAt ?? 0;
      if (was !== is && was !== 0) writer.write(expiryKey(was, key), undefined);
      if (was !== is && is !== 0) writer.write(expiryKey(is, key), INDEX_RECORD);
    }
    for (const note of this.notes ?? []) writer.note(note);
    return writer.finish();
  }
}

export function isChanged({ stored, before, after, restarts }: Slot): boolean {
  return after !== before || (restarts && stored !== undefined);
}
