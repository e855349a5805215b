import { cairn, TRANSPORT } from "@cairnkv/protocol/internal";
import type { Connection } from "../transport/connection.js";
import type { Call } from "./call.js";
import type { WriteNumbers } from "./write-numbers.js";

/** Requests are packed up to this size, so that the server can start on them while more are on the way. */
const PACKED_BYTES = 1024 * 1024;
/** About what a request takes besides its keys and values. */
const REQUEST_BYTES = 48;
/** The same for each operation or key in one. A server also bounds how many of those a message holds. */
const ITEM_BYTES = 8;
const PIECE_FRAME_BYTES = 16;
const NO_REQUESTS: cairn.Requests = cairn.Requests.decode(new Uint8Array());

/** Puts requests into as few messages as the limit allows. */
export class Packer {
  readonly #numbers: WriteNumbers;
  readonly #messageBytes: number;
  readonly #packedBytes: number;
  #requests: cairn.Request[] = [];
  #bytes = 0;
  #hasWrites = false;

  constructor(numbers: WriteNumbers, maxMessageBytes: number) {
    this.#numbers = numbers;
    this.#messageBytes = Math.min(maxMessageBytes, TRANSPORT.messageBytes);
    this.#packedBytes = Math.min(maxMessageBytes, PACKED_BYTES);
  }

  add(call: Call, connection: Connection): void {
    const bytes = call.bytes + REQUEST_BYTES + ITEM_BYTES * itemsIn(call.request);
    if (this.#bytes + bytes > this.#packedBytes) this.flush(connection);
    this.#requests.push(call.request);
    this.#bytes += bytes;
    this.#hasWrites ||= call.kind === "write";
  }

  flush(connection: Connection): void {
    if (this.#requests.length === 0) return;
    const message = { ...NO_REQUESTS, requests: this.#requests };
    if (this.#hasWrites) {
      message.client = this.#numbers.name ?? "";
      message.lowestAwaited = this.#numbers.lowestAwaited;
      this.#numbers.noteUse();
    }
    this.#requests = [];
    this.#bytes = 0;
    this.#hasWrites = false;
    const encoded = cairn.Requests.encode(message).toBuffer();
    if (encoded.length <= this.#messageBytes) connection.send(encoded);
    else this.#sendInPieces(encoded, connection);
  }

  /** The options of a batch's operations can take it past the limit, though its keys and values are within it. */
  #sendInPieces(encoded: Buffer, connection: Connection): void {
    const step = this.#packedBytes - PIECE_FRAME_BYTES;
    for (let start = 0; start < encoded.length; start += step) {
      const piece = {
        piece: encoded.subarray(start, start + step),
        morePieces: start + step < encoded.length,
      };
      connection.send(cairn.Requests.encode({ ...NO_REQUESTS, ...piece }).toBuffer());
    }
  }
}

function itemsIn({ write, getMany, begin }: cairn.Request): number {
  const listed = (write?.batch ?? write?.commit)?.operations ?? getMany?.keys;
  const reads = write?.commit?.reads ?? begin?.turn?.protect;
  return (listed?.length ?? 0) + (reads === undefined ? 0 : reads.keys.length + reads.ranges.length);
}
