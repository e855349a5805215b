import { ByteReader, malformed } from "../encoding/byte-reader.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { compareBytes, copyBytes } from "../encoding/bytes.js";
import { NO_VALUE } from "../encoding/record.js";
import { STORED_KEY_BYTES_MAX } from "../encoding/stored-key.js";

/** A block or its frame: `bytes[start..end]`. */
export class BlockSlice {
  bytes: Buffer = NO_VALUE;
  start = 0;
  end = 0;

  set(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
  }
}

/** Steps through the entries of one data block, whose layout is drawn in `table-builder.ts`. */
export class BlockCursor {
  readonly block: BlockSlice = new BlockSlice();
  /** The current key is `key[0..keyLength]`. */
  key: Buffer = Buffer.allocUnsafe(64);
  keyLength = 0;
  hasOlder = false;
  recordStart = 0;
  recordEnd = 0;
  readonly #reader = new ByteReader();
  #restartCount = 0;
  /** For stepping back: pairs of an entry's offset in the block and its key's offset in `#markedKeys`. */
  readonly #marks: number[] = [];
  #markedKeys: ByteWriter | undefined;

  get isAtLast(): boolean {
    return this.#reader.done;
  }

  /** Whether `stepBack` has another key to go to. */
  get hasMarks(): boolean {
    return this.#marks.length > 0;
  }

  /** Call after pointing `block` at another block. */
  loaded(): void {
    const { bytes, start, end } = this.block;
    this.#restartCount = end - start < 2 ? 0 : bytes.readUInt16LE(end - 2);
    const entriesEnd = end - 2 - 2 * this.#restartCount;
    if (this.#restartCount === 0 || entriesEnd <= start) throw malformed("a block has no entries");
    this.#reader.reset(bytes, start, entriesEnd);
    this.keyLength = 0;
  }

  /** Moves so that stepping on meets the last entry below `key`, if there is one, within 16 steps. */
  approach(key: Uint8Array): void {
    const reader = this.#reader;
    let low = 0;
    let high = this.#restartCount - 1;
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      this.#toRestart(middle);
      reader.varint();
      const length = reader.varint();
      reader.varint();
      const start = reader.skip(length);
      if (compareBytes(reader.bytes, start, reader.offset, key, 0, key.length) < 0) low = middle;
      else high = middle - 1;
    }
    this.#toRestart(low);
  }

  /** Returns false at the end of the block, and then keeps the current entry. */
  step(): boolean {
    const reader = this.#reader;
    if (reader.done) return false;
    const head = reader.varint();
    const shared = head >>> 1;
    const unshared = reader.varint();
    const recordLength = reader.varint();
    if (shared > this.keyLength) throw malformed("a key shares more than the key before it has");
    if (shared + unshared === 0) throw malformed("a key is empty");
    if (shared + unshared > this.key.length) this.#growKey(shared + unshared);
    const start = reader.skip(unshared);
    copyBytes(reader.bytes, start, reader.offset, this.key, shared);
    this.keyLength = shared + unshared;
    this.hasOlder = (head & 1) === 1;
    this.recordStart = reader.skip(recordLength);
    this.recordEnd = reader.offset;
    return true;
  }

  /**
   * An entry can only be decoded after the one before it. So to go backwards, one pass first marks where
   * each key starts. With `below`, it marks only the keys below that.
   */
  markKeys(below: Uint8Array | undefined): void {
    this.#markedKeys ??= new ByteWriter(1024);
    const keys = this.#markedKeys;
    keys.reset();
    this.#marks.length = 0;
    this.#toRestart(0);
    let startsKey = true;
    for (let offset = this.#reader.offset; this.step(); offset = this.#reader.offset) {
      if (startsKey) {
        if (below !== undefined && !this.isBelow(below)) return;
        this.#marks.push(offset - this.block.start, keys.length);
        keys.raw(this.key, 0, this.keyLength);
      }
      startsKey = !this.hasOlder;
    }
  }

  /** To the last key that is marked, which loses its mark. The block must be the one that was marked. */
  stepBack(): boolean {
    const keys = this.#markedKeys;
    const keyStart = this.#marks.pop();
    if (keys === undefined || keyStart === undefined) return false;
    copyBytes(keys.bytes, keyStart, keys.length, this.key, 0);
    this.keyLength = keys.length - keyStart;
    keys.length = keyStart;
    this.#reader.offset = this.block.start + (this.#marks.pop() as number);
    return this.step();
  }

  toFirst(): void {
    this.#toRestart(0);
  }

  isBelow(key: Uint8Array): boolean {
    return compareBytes(this.key, 0, this.keyLength, key, 0, key.length) < 0;
  }

  #toRestart(index: number): void {
    const reader = this.#reader;
    reader.offset = this.block.start + reader.bytes.readUInt16LE(reader.end + 2 * index);
    this.keyLength = 0;
  }

  #growKey(length: number): void {
    if (length > STORED_KEY_BYTES_MAX) throw malformed(`a key has ${length} bytes`);
    const grown = Buffer.allocUnsafe(2 * length);
    this.key.copy(grown);
    this.key = grown;
  }
}
