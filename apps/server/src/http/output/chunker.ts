import type { JsonText } from "./json-text.js";

const CHUNK_LENGTH = 64 * 1024;

/**
 * Gathers the text of a streamed answer. It hands over bytes and keeps nothing, because text that waits for a
 * slow reader would lie on the JavaScript heap, which a few dozen large values can fill.
 */
export class Chunker {
  /** Long texts, and what came before each. */
  #bytes: Buffer[] = [];
  #text = "";

  get isFull(): boolean {
    return this.#bytes.length > 0 || this.#text.length >= CHUNK_LENGTH;
  }

  get isEmpty(): boolean {
    return this.#bytes.length === 0 && this.#text === "";
  }

  add(...texts: JsonText[]): void {
    for (const text of texts) {
      if (typeof text === "string") {
        this.#text += text;
      } else {
        this.#bytes.push(Buffer.from(this.#text), text);
        this.#text = "";
      }
    }
  }

  take(): Buffer {
    const last = Buffer.from(this.#text);
    this.#text = "";
    return this.#bytes.length === 0 ? last : Buffer.concat([...this.#bytes.splice(0), last]);
  }
}
