/**
 * A memtable holds the newest writes in memory until it is flushed to a table. A hash index serves point
 * reads, and a skip list (`skip-list.ts`) gives scans their order. `layout.ts` draws its two arrays.
 */

import { nextTurn } from "../../0-base/time.js";
import { ByteWriter } from "../encoding/byte-writer.js";
import { compareBytes, hashBytes } from "../encoding/bytes.js";
import { takeBuffer } from "../encoding/spare-buffers.js";
import { FIRST_NODE, HASH, HEAD, HEIGHT, HEIGHT_MAX, KEY_END, KEY_START, NEWEST, NEXT } from "./layout.js";
import { findBefore, type SkipList } from "./skip-list.js";

/** Keys made to collide fall back on the skip list, so they cannot make a lookup linear. */
const PROBES_MAX = 24;
/** Filling fresh memory is slow enough that a whole memtable at once would stall the event loop. */
const COPY_STEP_BYTES = 2 * 1024 * 1024;

/** Where one write lies in a log entry. */
export interface LoggedWrite {
  readonly bytes: Buffer;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly bodyStart: number;
  readonly bodyEnd: number;
}

/** The newest writes, in key order, with a hash index so that a point read needs no search. */
export class Memtable implements SkipList {
  nodes: Int32Array;
  nodesEnd: number = FIRST_NODE;
  linkedEnd: number = FIRST_NODE;
  readonly #arena: ByteWriter;
  /** Pairs of a node and its hash, so that a probe which misses reads nothing else. */
  #slots: Int32Array;
  #keyCount = 0;
  /** A bit for each first byte among its keys. */
  #spaces = 0;

  /** It starts with room for as much as its predecessor held, which saves growing. Untouched room takes no memory. */
  constructor(predecessor?: Memtable) {
    const [nodesEnd, keys, bytes] = predecessor
      ? [predecessor.nodesEnd, predecessor.#keyCount, predecessor.#arena.length]
      : [0, 0, 0];
    this.nodes = new Int32Array(1024 + nodesEnd + (nodesEnd >>> 3));
    this.#arena = new ByteWriter(4096 + bytes + (bytes >>> 3));
    this.#slots = new Int32Array(Math.max(512, 2 ** Math.ceil(Math.log2(4 * keys))));
  }

  get arena(): Buffer {
    return this.#arena.bytes;
  }

  get isEmpty(): boolean {
    return this.#keyCount === 0;
  }

  get sizeBytes(): number {
    return this.#arena.length + this.nodesEnd * 4 + this.#keyCount * 16;
  }

  hasKeysIn(space: number): boolean {
    return (this.#spaces & (1 << space)) !== 0;
  }

  /** The key's node, or `HEAD` when it has none. */
  find(key: Uint8Array, start: number, end: number, hash: number): number {
    const slots = this.#slots;
    for (let probe = 0; probe < PROBES_MAX; probe++) {
      const slot = slotOf(slots, hash, probe);
      const node = slots[slot];
      if (node === HEAD || (slots[slot + 1] === hash && this.#holds(node, key, start, end))) return node;
    }
    const node = this.nodes[findBefore(this, key, start, end) + NEXT];
    return node !== HEAD && this.#holds(node, key, start, end) ? node : HEAD;
  }

  /** Adds the key's newest record. */
  add({ bytes, keyStart, keyEnd, bodyStart, bodyEnd }: LoggedWrite, revision: number, time: number): void {
    const hash = hashBytes(bytes, keyStart, keyEnd);
    const found = this.find(bytes, keyStart, keyEnd, hash);
    const node = found === HEAD ? this.#insert(bytes, keyStart, keyEnd, hash) : found;
    const arena = this.#arena;
    // A key comes before any record, so offset 0 can mean that there is no older one.
    const offset = arena.length;
    arena.uint32(this.nodes[node + NEWEST]);
    arena.uint32(0);
    arena.varint(revision);
    arena.varint(time);
    arena.raw(bytes, bodyStart, bodyEnd);
    arena.bytes.writeUInt32LE(arena.length, offset + 4);
    this.nodes[node + NEWEST] = offset;
  }

  /** A copy with buffers of its own, which can be transferred to a worker. Nothing may be added meanwhile. */
  async copy(): Promise<SkipList> {
    const arena = takeBuffer(this.#arena.length).subarray(0, this.#arena.length);
    for (let start = 0; start < arena.length; start += COPY_STEP_BYTES) {
      if (start > 0) await nextTurn();
      this.arena.copy(arena, start, start, start + COPY_STEP_BYTES);
    }
    // In one step, since any scan may link more of them.
    const { nodesEnd, linkedEnd } = this;
    return { nodes: this.nodes.slice(0, nodesEnd), arena, nodesEnd, linkedEnd };
  }

  #holds(node: number, key: Uint8Array, start: number, end: number): boolean {
    return (
      compareBytes(this.arena, this.nodes[node + KEY_START], this.nodes[node + KEY_END], key, start, end) ===
      0
    );
  }

  #insert(key: Uint8Array, start: number, end: number, hash: number): number {
    let height = 1;
    while (height < HEIGHT_MAX && Math.random() < 0.25) height++;
    const node = this.#allocate(NEXT + height);
    const { nodes } = this;
    nodes[node + KEY_START] = this.#arena.length;
    this.#arena.raw(key, start, end);
    nodes[node + KEY_END] = this.#arena.length;
    this.#spaces |= 1 << key[start];
    nodes[node + HASH] = hash;
    nodes[node + HEIGHT] = height;
    if (++this.#keyCount * 4 > this.#slots.length) this.#reindex();
    else this.#index(node);
    return node;
  }

  #allocate(count: number): number {
    if (this.nodesEnd + count > this.nodes.length) {
      const grown = new Int32Array(this.nodes.length * 2);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    this.nodesEnd += count;
    return this.nodesEnd - count;
  }

  #reindex(): void {
    this.#slots = new Int32Array(this.#slots.length * 2);
    for (let node = FIRST_NODE; node < this.nodesEnd; node += NEXT + this.nodes[node + HEIGHT])
      this.#index(node);
  }

  #index(node: number): void {
    const slots = this.#slots;
    const hash = this.nodes[node + HASH];
    for (let probe = 0; probe < PROBES_MAX; probe++) {
      const slot = slotOf(slots, hash, probe);
      if (slots[slot] !== HEAD) continue;
      slots[slot] = node;
      slots[slot + 1] = hash;
      return;
    }
  }
}

/** The steps grow, since equal ones would make runs long enough to reach the limit by chance. */
function slotOf(slots: Int32Array, hash: number, probe: number): number {
  return ((hash << 1) + probe * (probe + 1)) & (slots.length - 1);
}
