import { RecordView } from "../encoding/record.js";
import type { Cursor } from "../tree/cursor.js";
import { HEAD, KEY_END, KEY_START, NEWEST, NEXT, PREVIOUS, RECORD_HEADER_BYTES } from "./layout.js";
import { findBefore, type SkipList } from "./skip-list.js";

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

  record(): RecordView {
    const end = this.keyBytes.readUInt32LE(this.#record + 4);
    return this.#view.decode(this.keyBytes, this.#record + RECORD_HEADER_BYTES, end);
  }
}
