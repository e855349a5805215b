import type { Cursor, RecordSearch } from "../cursor.js";
import { lowerBound } from "../encoding/bytes.js";
import { RecordView } from "../encoding/record.js";
import { HEAD, KEY_END, KEY_START, NEWEST, NEXT, PREVIOUS, RECORD_HEADER_BYTES } from "./layout.js";
import { findBefore, type SkipList } from "./skip-list.js";

/** Past this many records of one key, a search in a list of them is quicker than stepping. */
const STEPS_BEFORE_SEARCH = 16;

/** For the keys whose history has been searched: the offsets of their records by node, oldest first. */
const histories: WeakMap<SkipList, Map<number, number[]>> = new WeakMap();

export class MemtableCursor implements Cursor {
  valid = false;
  keyBytes: Buffer;
  keyStart = 0;
  keyEnd = 0;
  readonly #list: SkipList;
  readonly #view = new RecordView();
  #node = HEAD;
  #record = 0;

  constructor(list: SkipList) {
    this.#list = list;
    this.keyBytes = list.arena;
  }

  moveTo(node: number): void {
    const { nodes, arena } = this.#list;
    this.#node = node;
    this.#record = nodes[node + NEWEST];
    this.valid = node !== HEAD;
    this.keyBytes = arena;
    this.keyStart = nodes[node + KEY_START];
    this.keyEnd = nodes[node + KEY_END];
  }

  seek(key: Buffer): void {
    this.moveTo(this.#list.nodes[findBefore(this.#list, key, 0, key.length) + NEXT]);
  }

  seekBefore(key: Buffer): void {
    this.moveTo(findBefore(this.#list, key, 0, key.length));
  }

  nextKey(): void {
    this.moveTo(this.#list.nodes[this.#node + NEXT]);
  }

  previousKey(): void {
    this.moveTo(this.#list.nodes[this.#node + PREVIOUS]);
  }

  older(): boolean {
    const older = this.keyBytes.readUInt32LE(this.#record);
    if (older !== 0) this.#record = older;
    return older !== 0;
  }

  seekOlder(search: RecordSearch): RecordView | undefined {
    for (let steps = 0; ; steps++) {
      const record = this.record();
      if (!search.isTooNew(record)) return record;
      if (steps >= STEPS_BEFORE_SEARCH) this.#toOldestTooNew(search, search.reach(record));
      if (!this.older()) return undefined;
    }
  }

  record(): RecordView {
    return this.#decode(this.#record);
  }

  #decode(offset: number): RecordView {
    const end = this.keyBytes.readUInt32LE(offset + 4);
    return this.#view.decode(this.keyBytes, offset + RECORD_HEADER_BYTES, end);
  }

  #toOldestTooNew(search: RecordSearch, reach: number): void {
    const offsets = this.#history();
    const current = lowerBound(offsets.length, (index) => offsets[index] < this.#record);
    const from = Math.max(0, current - reach);
    const isOldEnough = (index: number): boolean => !search.isTooNew(this.#decode(offsets[from + index]));
    this.#record = offsets[from + lowerBound(current - from, isOldEnough)];
  }

  /** It is made at the first search and extended by later ones, so that writes pay nothing for it. */
  #history(): number[] {
    const { nodes, arena } = this.#list;
    const byNode = histories.get(this.#list) ?? new Map<number, number[]>();
    const offsets = byNode.get(this.#node) ?? [];
    histories.set(this.#list, byNode.set(this.#node, offsets));
    const newer: number[] = [];
    const known = offsets.at(-1) ?? 0;
    for (let at = nodes[this.#node + NEWEST]; at !== known; at = arena.readUInt32LE(at)) newer.push(at);
    for (const offset of newer.reverse()) offsets.push(offset);
    return offsets;
  }
}
