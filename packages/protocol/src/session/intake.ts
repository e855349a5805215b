import { CairnError, tooLarge } from "@cairnkv/contract";
import * as cairn from "../generated/cairn/v1/cairn.js";
import { TRANSPORT } from "../transport.js";
import type { Budget, SessionStream } from "./ports.js";

const NO_MESSAGE: cairn.Requests = cairn.Requests.decode(new Uint8Array());
const PIECES_MAX = 65_536;

/** Hands out a stream's requests one at a time, and reads a message only when the last is used up. */
export class Intake {
  /** The message that the last request came in. */
  message: cairn.Requests = NO_MESSAGE;
  /** Each request's share of that message. It counts as pending until the session gives it back. */
  requestBytes = 0;
  /** When that message was read, by `performance.now()`. */
  arrivedAt = 0;
  readonly #stream: SessionStream;
  readonly #pending: Budget | undefined;
  #index = 0;
  #pieces: Buffer[] = [];
  #piecesBytes = 0;

  constructor(stream: SessionStream, pending: Budget | undefined) {
    this.#pending = pending;
    this.#stream = stream;
  }

  /** Whether the client has ended its side, and every request has been handed out. */
  get ended(): boolean {
    return this.#stream.exhausted && this.#index === this.message.requests.length;
  }

  /** Returns `undefined` when none has arrived. Throws on a message that ends the session. */
  next(): cairn.Request | undefined {
    while (this.#index === this.message.requests.length) {
      this.message = NO_MESSAGE;
      this.#index = 0;
      const bytes = this.#stream.read();
      if (bytes === undefined) return undefined;
      this.#accept(bytes);
    }
    return this.message.requests[this.#index++];
  }

  #accept(bytes: Buffer): void {
    this.arrivedAt = performance.now();
    const pending = this.#pending;
    let message = decode(bytes);
    let size = bytes.length;
    if (message.piece.length > 0) {
      this.#pieces.push(message.piece);
      this.#piecesBytes += message.piece.length;
      pending?.add(message.piece.length);
      size = this.#piecesBytes;
      const [what, count] = ["The message in pieces", this.#pieces.length];
      if (size > TRANSPORT.joinedMessageBytes) throw tooLarge(what, size, TRANSPORT.joinedMessageBytes);
      if (count > PIECES_MAX) throw tooLarge(what, count, PIECES_MAX, "pieces");
      pending?.assertRoom(size);
      if (message.morePieces) return;
      pending?.add(-size);
      message = decode(Buffer.concat(this.#pieces.splice(0)));
      this.#piecesBytes = 0;
    }
    this.message = message;
    this.requestBytes = Math.ceil(size / Math.max(message.requests.length, 1));
    pending?.add(this.requestBytes * message.requests.length);
  }
}

function decode(bytes: Buffer): cairn.Requests {
  try {
    return cairn.Requests.decode(bytes);
  } catch (cause) {
    const why = cause instanceof Error ? cause.message : String(cause);
    throw new CairnError("INVALID_ARGUMENT", `The message is not a valid cairn.v1.Requests: ${why}.`, {
      cause,
    });
  }
}
