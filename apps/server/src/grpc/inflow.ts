import { TRANSPORT } from "@cairnkv/protocol";
import type { Holding } from "../limits/quota.js";

/** A flag for compression, then the length in four bytes. */
const HEADER_BYTES = 5;
/** The most that deflate can expand. */
const INFLATION_MAX = 1032;

/**
 * Follows the bytes of a call's messages as they arrive, and counts them as pending. grpc-js shows only
 * whole messages, so it would hold any number of half-sent ones, for any time.
 */
export class Inflow {
  /** What the message that is arriving, or else the last one, may take in memory so far. */
  messageBytes = 0;
  /** Of the whole messages that the handler has not taken. */
  waitingBytes = 0;
  readonly #pending: Holding;
  readonly #header = Buffer.alloc(HEADER_BYTES);
  readonly #waiting: number[] = [];
  #headerBytes = 0;
  #missingBytes = 0;

  constructor(pending: Holding) {
    this.#pending = pending;
  }

  get isMidMessage(): boolean {
    return this.#headerBytes > 0;
  }

  /** Returns whether a message began in this chunk. */
  arrived(chunk: Buffer): boolean {
    let began = false;
    for (let at = 0; at < chunk.length; ) {
      if (this.#headerBytes === 0) {
        began = true;
        this.messageBytes = 0;
      }
      if (this.#headerBytes < HEADER_BYTES) {
        this.#header[this.#headerBytes++] = chunk[at++];
        this.#grow(1);
        if (this.#headerBytes < HEADER_BYTES) continue;
        this.#missingBytes = this.#header.readUInt32BE(1);
      }
      const bytes = Math.min(this.#missingBytes, chunk.length - at);
      at += bytes;
      this.#missingBytes -= bytes;
      this.#grow(bytes);
      if (this.#missingBytes === 0) this.#complete();
    }
    return began;
  }

  /** The handler has taken the oldest message, and counts for itself whatever it keeps of it. */
  taken(): void {
    const bytes = this.#waiting.shift() ?? 0;
    this.waitingBytes -= bytes;
    this.#pending.add(-bytes);
  }

  #complete(): void {
    if (this.#header[0] !== 0) {
      const inflated = Math.min(this.messageBytes * INFLATION_MAX, TRANSPORT.messageBytes);
      this.#grow(Math.max(inflated - this.messageBytes, 0));
    }
    this.#headerBytes = 0;
    this.#waiting.push(this.messageBytes);
    this.waitingBytes += this.messageBytes;
  }

  #grow(bytes: number): void {
    this.messageBytes += bytes;
    this.#pending.add(bytes);
  }
}
