const CHUNK_LENGTH = 64 * 1024;

/**
 * Gathers the text of a streamed answer. It hands over bytes and keeps nothing, because text that waits for a
 * slow reader would lie on the JavaScript heap, which a few dozen large values can fill.
 */
export class Chunker {
  #text = "";

  get isFull(): boolean {
    return this.#text.length >= CHUNK_LENGTH;
  }

  get isEmpty(): boolean {
    return this.#text === "";
  }

  add(text: string): void {
    this.#text += text;
  }

  take(): Buffer {
    const chunk = Buffer.from(this.#text);
    this.#text = "";
    return chunk;
  }
}
