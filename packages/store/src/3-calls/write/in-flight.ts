import { Queue } from "../../0-base/queue.js";
import type { Catalog } from "../../1-format/catalog.js";
import { hashBytes } from "../../1-format/encoding/bytes.js";
import type { KeyState } from "../../1-format/encoding/record.js";
import type { Note } from "../../1-format/log-entry.js";
import { answerWeight } from "../../2-tree/storage/clients.js";
import type { StorageManager } from "../../2-tree/storage/storage-manager.js";
import { type Slot, SlotMap } from "./slot-map.js";

const RENEW_AFTER_SLOTS = 512;

/** The state that the next decision sees: what is applied, under the writes that are still in flight. */
export class InFlight {
  /** What the entries in flight add to the registered clients. */
  registrations = 0;
  answerBytes = 0;
  readonly #forgotten = new Set<number>();
  readonly #storage: StorageManager;
  /** The newest that an entry in flight has made. */
  #catalog: Catalog | undefined;
  #slots = new SlotMap([]);
  /** The newest entry's slots join the map only when it is asked, which for a lone writer is never. */
  #unmapped: readonly Slot[] | undefined;
  #removedSinceRenewal = 0;
  /** Rising in both members, so the first has the earliest expiry that any entry in flight has overtaken. */
  readonly #overtaken = new Queue<{ revision: number; expiresAt: number }>();
  /** For each client with writes in flight, the highest number among them. */
  readonly #numbers = new Map<number, { revision: number; number: number }>();

  constructor(storage: StorageManager) {
    this.#storage = storage;
  }

  get catalog(): Catalog {
    return this.#catalog ?? this.#storage.catalog;
  }

  /**
   * The latest time that a read of the applied state may go by. A write that found a key alive must not
   * let a reader see it expire, and only then take effect.
   */
  get readTimeMax(): number {
    return (this.#overtaken.first?.expiresAt ?? Number.POSITIVE_INFINITY) - 1;
  }

  /** The state may be expired. Its value is empty unless asked for. */
  current(
    key: Buffer,
    withValue: boolean,
    hash: number = hashBytes(key, 0, key.length),
  ): KeyState | undefined {
    const slot = this.pending(key, hash);
    if (slot !== undefined) return slot.after;
    const record = this.#storage.tree.find(key, Number.POSITIVE_INFINITY, undefined, hash);
    return record === undefined || record.deleted ? undefined : record.toState(withValue);
  }

  /** The key's part in the newest entry in flight that changes it. */
  pending(key: Buffer, hash: number = hashBytes(key, 0, key.length)): Slot | undefined {
    return this.#mapped().get(key, hash);
  }

  keys(): Buffer[] {
    return this.#mapped()
      .values()
      .map(({ key }) => key);
  }

  highestNumber(client: number): number {
    return this.#numbers.get(client)?.number ?? 0;
  }

  isForgotten(client: number): boolean {
    return this.#forgotten.has(client);
  }

  add({ revision, slots, notes, newCatalog, validUntil: expiresAt }: Effects): void {
    this.#catalog = newCatalog ?? this.#catalog;
    this.#mapped();
    this.#unmapped = slots;
    if (notes !== undefined) for (const note of notes) this.#addNote(note, revision);
    if (expiresAt === Number.POSITIVE_INFINITY) return;
    while ((this.#overtaken.last?.expiresAt ?? 0) >= expiresAt) this.#overtaken.pop();
    this.#overtaken.push({ revision, expiresAt });
  }

  /** The oldest entry in flight has been applied. */
  remove({ revision, slots, notes, newCatalog }: Effects): void {
    if (this.#catalog === newCatalog) this.#catalog = undefined;
    if (this.#unmapped === slots) this.#unmapped = undefined;
    else for (const slot of slots) this.#slots.delete(slot);
    this.#renewMap(slots.length);
    if (this.#overtaken.first?.revision === revision) this.#overtaken.shift();
    if (notes !== undefined) for (const note of notes) this.#removeNote(note, revision);
  }

  /** For when the entries in flight will never be applied, so that keys do not stay alive waiting for them. */
  releaseReadTime(): void {
    this.#overtaken.takeFrom(0);
  }

  clear(): void {
    this.#slots = new SlotMap([]);
    this.#unmapped = undefined;
    this.#catalog = undefined;
    this.releaseReadTime();
    this.#numbers.clear();
    this.#forgotten.clear();
    this.registrations = 0;
    this.answerBytes = 0;
  }

  #addNote(note: Note, revision: number): void {
    if (note.kind === "register") this.registrations++;
    if (note.kind === "forget") this.#forgotten.add(note.client);
    if (note.kind !== "answer") return;
    this.answerBytes += answerWeight(note.answer);
    this.#numbers.set(note.client, { revision, number: note.number });
  }

  #removeNote(note: Note, revision: number): void {
    if (note.kind === "register") this.registrations--;
    if (note.kind === "forget") this.#forgotten.delete(note.client);
    if (note.kind !== "answer") return;
    this.answerBytes -= answerWeight(note.answer);
    if (this.#numbers.get(note.client)?.revision === revision) this.#numbers.delete(note.client);
  }

  #mapped(): SlotMap {
    if (this.#unmapped !== undefined) for (const slot of this.#unmapped) this.#slots.set(slot);
    this.#unmapped = undefined;
    return this.#slots;
  }

  /**
   * V8 chains each table that a map has outgrown to the next, with its entries. Once one is in the old
   * generation, every later slot would survive each minor collection. A fresh map now and then cuts the chain.
   */
  #renewMap(removed: number): void {
    this.#removedSinceRenewal += removed;
    if (this.#removedSinceRenewal < RENEW_AFTER_SLOTS + 4 * this.#slots.size) return;
    this.#removedSinceRenewal = 0;
    this.#slots = new SlotMap(this.#slots.values());
  }
}

/** What an entry changes, for as long as it is in flight. */
export interface Effects {
  readonly revision: number;
  readonly slots: readonly Slot[];
  /** The earliest expiry among the keys that its decision found alive, or infinity. */
  readonly validUntil: number;
  readonly notes: readonly Note[] | undefined;
  readonly newCatalog: Catalog | undefined;
}
