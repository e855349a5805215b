import { skipJsonSpace } from "@cairnkv/contract";
import type { Position } from "./row.js";

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
/** Above this, a window doubles before it is scanned again, which keeps a huge row from costing its square. */
const DOUBLING_FROM_BYTES = 64 * 1024;

/** The part of a UTF-8 stream that has been read and not yet used. */
export class TextWindow {
  bytes: Buffer = Buffer.alloc(0);
  /** Where `bytes` starts in the stream. */
  offset = 0;
  /** Whether `bytes` reaches the end of the stream. */
  ended = false;

  readonly #chunks: AsyncIterator<Buffer>;
  #counted = 0;
  #line = 1;
  #column = 1;
  #previous = 0;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Drops the bytes before `usedBytes` and reads on. Views of the old window stay valid. */
  async advance(usedBytes: number): Promise<void> {
    this.positionAt(usedBytes);
    this.#counted -= usedBytes;
    this.offset += usedBytes;
    const kept = this.bytes.subarray(usedBytes);
    const parts = [kept];
    for (let wanted = kept.length < DOUBLING_FROM_BYTES ? 1 : kept.length; wanted > 0 && !this.ended; ) {
      const next = await this.#chunks.next();
      if (next.done) this.ended = true;
      else parts.push(next.value);
      wanted -= next.done ? 0 : next.value.length;
    }
    this.bytes = Buffer.concat(parts);
  }

  /** The first that is not white space, if it is ASCII. Only a great deal of white space is used up. */
  async firstCharacter(): Promise<string | undefined> {
    while (skipJsonSpace(this.bytes, 0) === this.bytes.length) {
      if (this.ended) return undefined;
      await this.advance(this.bytes.length < DOUBLING_FROM_BYTES ? 0 : this.bytes.length);
    }
    return String.fromCharCode(this.bytes[skipJsonSpace(this.bytes, 0)]);
  }

  /** Hands all that is not yet used to another reader. */
  async *rest(): AsyncGenerator<Buffer> {
    yield this.bytes;
    yield* { [Symbol.asyncIterator]: () => this.#chunks };
  }

  /** Counts nothing, so that earlier offsets can still be asked for. */
  positionAhead(offset: number): Position {
    const before = [this.#counted, this.#line, this.#column, this.#previous];
    const position = this.positionAt(offset);
    [this.#counted, this.#line, this.#column, this.#previous] = before;
    return position;
  }

  /** Each byte is counted once, so the offsets asked for must not go back. */
  positionAt(offset: number): Position {
    const { bytes } = this;
    for (; this.#counted < offset; this.#counted++) {
      const byte = bytes[this.#counted];
      if (byte === LINE_FEED || byte === CARRIAGE_RETURN) {
        if (byte === CARRIAGE_RETURN || this.#previous !== CARRIAGE_RETURN) this.#line++;
        this.#column = 1;
      } else if ((byte & 0xc0) !== 0x80) {
        this.#column++;
      }
      this.#previous = byte;
    }
    return { line: this.#line, column: this.#column };
  }
}
