/**
 * How indexes are stored. All of it is ordinary records, so it is logged, replicated, backed up and read at a
 * snapshot like any other.
 *
 *     catalog  key 4                                      the definitions, as JSON: see `Saved`
 *     record   key 5, id, values, the key's rest          the length of the values (2 bytes)
 *     claim    key 6, id, values                          the rest of the key that holds them
 *
 * An id has 4 bytes, and numbers are big-endian. A key's rest is what follows its collection's prefix. Only a
 * unique index has claims. A record belongs with its key and a claim to no key, so that the two can live apart.
 */
import {
  type CairnError,
  checkIndexName,
  checkIndexShape,
  collectionRange,
  Indexer,
  type IndexName,
  type IndexShape,
  type IndexStatus,
  type KeyRange,
} from "@cairnkv/contract/internal";
import { malformed } from "./encoding/byte-reader.js";
import { copyBytes } from "./encoding/bytes.js";
import { INDEX_ID_BYTES, Space, type StoredRange, storedRange } from "./encoding/stored-key.js";

export const CATALOG_KEY: Buffer = Buffer.of(Space.catalog);
const HEAD_BYTES: number = 1 + INDEX_ID_BYTES;

export type IndexSpace = typeof Space.index | typeof Space.claim;

export interface Definition extends IndexShape {
  /** Never used again, so that an index that is made anew meets no record of the old one. */
  readonly id: number;
  readonly prefix: string;
  readonly name: string;
  /** One that is `dropping` is no longer kept up or found by name. It waits for its records to be deleted. */
  readonly state: IndexStatus["state"] | "dropping";
  readonly scannedKeys: number;
  /** The stored key from which its build or its removal goes on, in base64. */
  readonly resumeAt?: string;
}

interface Saved {
  readonly nextId: number;
  readonly indexes: readonly Definition[];
}

/** One index: its definition, and the keys of its records. */
export class StoredIndex implements IndexName {
  readonly definition: Definition;
  readonly prefix: Buffer;
  readonly name: string;
  readonly indexer: Indexer;

  constructor(definition: Definition) {
    this.definition = definition;
    this.prefix = Buffer.from(definition.prefix);
    this.name = definition.name;
    this.indexer = new Indexer(definition.name, definition);
  }

  get resumeAt(): Buffer | undefined {
    const { resumeAt } = this.definition;
    return resumeAt === undefined ? undefined : Buffer.from(resumeAt, "base64");
  }

  /** The stored keys of its collection. */
  get keys(): StoredRange {
    return storedRange(Space.user, collectionRange(this.prefix));
  }

  covers(stored: Buffer): boolean {
    const { prefix } = this;
    if (stored[0] !== Space.user || stored.length <= 1 + prefix.length) return false;
    for (let at = 0; at < prefix.length; at++) if (stored[1 + at] !== prefix[at]) return false;
    return true;
  }

  /** See `Indexer.valuesOf`. Only JSON is indexed. */
  valuesOf(
    stored: Buffer,
    state: { json: boolean; value: Buffer } | undefined,
  ): readonly string[] | CairnError {
    return state?.json ? this.indexer.valuesOf(stored.subarray(1), state.value) : [];
  }

  restOf(stored: Buffer): Buffer {
    return stored.subarray(1 + this.prefix.length);
  }

  /** The user's key, from its rest. */
  keyOf(rest: Buffer): Buffer {
    return Buffer.concat([this.prefix, rest]);
  }

  recordKey(values: string, stored: Buffer): Buffer {
    const restStart = 1 + this.prefix.length;
    const key = this.#key(Space.index, values, stored.length - restStart);
    copyBytes(stored, restStart, stored.length, key, HEAD_BYTES + values.length);
    return key;
  }

  claimKey(values: string): Buffer {
    return this.#key(Space.claim, values, 0);
  }

  /** The stored keys of a range of positions, or of all. */
  range(space: IndexSpace, positions?: KeyRange): StoredRange {
    const at = (position: Buffer | undefined, fallback: string): Buffer =>
      this.#key(space, position?.toString("latin1") ?? fallback, 0);
    // No value starts with FF.
    return { start: at(positions?.start, ""), end: at(positions?.end, "\xff") };
  }

  #key(space: IndexSpace, values: string, spareBytes: number): Buffer {
    const key = Buffer.allocUnsafe(HEAD_BYTES + values.length + spareBytes);
    key[0] = space;
    key.writeUInt32BE(this.definition.id, 1);
    for (let at = 0; at < values.length; at++) key[HEAD_BYTES + at] = values.charCodeAt(at);
    return key;
  }
}

export function recordValue(values: string): Buffer {
  const value = Buffer.allocUnsafe(2);
  value.writeUInt16BE(values.length);
  return value;
}

/** The rest of the key that a record at this position stands for. */
export function restIn(position: Buffer, value: Buffer): Buffer {
  if (value.length !== 2 || value.readUInt16BE() >= position.length)
    throw malformed("an index record names no key");
  return position.subarray(value.readUInt16BE());
}

/** Every definition, as of one revision. A change makes a new catalog. */
export class Catalog {
  static readonly EMPTY: Catalog = new Catalog({ nextId: 1, indexes: [] });

  readonly all: readonly StoredIndex[];
  /** Those that writes keep up. */
  readonly kept: readonly StoredIndex[];
  readonly #saved: Saved;

  private constructor(saved: Saved) {
    this.#saved = saved;
    this.all = saved.indexes.map((definition) => new StoredIndex(definition));
    this.kept = this.all.filter(({ definition }) => definition.state !== "dropping");
  }

  static decode(value: Buffer): Catalog {
    try {
      const catalog = new Catalog(JSON.parse(value.toString()));
      for (const index of catalog.all) {
        checkIndexShape(checkIndexName(index).definition);
        // This throws for an id that does not fit.
        index.claimKey("");
      }
      return catalog;
    } catch {
      throw malformed("the definitions of the indexes cannot be read");
    }
  }

  encode(): Buffer {
    return Buffer.from(JSON.stringify(this.#saved));
  }

  covers(stored: Buffer): boolean {
    for (const index of this.kept) if (index.covers(stored)) return true;
    return false;
  }

  named({ prefix, name }: IndexName): StoredIndex | undefined {
    return this.kept.find((index) => index.name === name && index.prefix.equals(prefix));
  }

  withId(id: number): StoredIndex | undefined {
    return this.all.find(({ definition }) => definition.id === id);
  }

  adding({ prefix, name }: IndexName, { on, unique, ignoreCase }: IndexShape): Catalog {
    const { nextId: id, indexes } = this.#saved;
    const added = { id, prefix: prefix.toString(), name, on, unique, ignoreCase };
    return new Catalog({
      nextId: id + 1,
      indexes: [...indexes, { ...added, state: "building", scannedKeys: 0 }],
    });
  }

  /** Without a change, the definition is removed. */
  changing(id: number, change?: Partial<Pick<Definition, "state" | "scannedKeys" | "resumeAt">>): Catalog {
    const changed = (old: Definition): Definition[] => (change === undefined ? [] : [{ ...old, ...change }]);
    const indexes = this.#saved.indexes.flatMap((old) => (old.id === id ? changed(old) : old));
    return new Catalog({ ...this.#saved, indexes });
  }

  dropping(id: number): Catalog {
    return this.changing(id, { state: "dropping", resumeAt: undefined });
  }

  /** For a database that has lost every record and claim. */
  unbuilt(): Catalog {
    const start = { state: "building", scannedKeys: 0, resumeAt: undefined } as const;
    return new Catalog({
      ...this.#saved,
      indexes: this.kept.map(({ definition }) => ({ ...definition, ...start })),
    });
  }
}
