/**
 * A line's `crc` is the CRC-32 of the line without it, as Python writes JSON with sorted keys. Scalars are
 * taken as the line spells them, since a trip through JavaScript's numbers would change `1.0`.
 */
import { crc32 } from "node:zlib";
import { skipJsonSpace, skipJsonValue } from "@cairnkv/contract";

/** For a line that is a valid JSON object. */
export function checksumOf(line: Buffer): number {
  return crc32(Buffer.from(new Canonical(line).value(true), "latin1"));
}

/** Walks the text once. Its strings have a character for each byte. */
class Canonical {
  readonly #bytes: Buffer;
  readonly #text: string;
  #at = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#text = bytes.toString("latin1");
  }

  value(outermost = false): string {
    const opener = this.#peek();
    if (opener === "[") return `[${this.#parts("]", () => this.value()).join(", ")}]`;
    if (opener !== "{") return this.#scalar();
    const members = this.#parts("}", () => this.#member())
      .filter(({ name }) => !(outermost && name === "crc"))
      .sort((a, b) => byCodePoint(a.name, b.name));
    return `{${members.map(({ text }) => text).join(", ")}}`;
  }

  #parts<T>(closer: string, read: () => T): T[] {
    const parts: T[] = [];
    this.#at++;
    while (this.#peek() !== closer) {
      if (parts.length > 0) this.#at++;
      parts.push(read());
    }
    this.#at++;
    return parts;
  }

  #member(): { name: string; text: string } {
    const spelt = this.value();
    const name = /[\\\x80-\xff]/.test(spelt)
      ? JSON.parse(Buffer.from(spelt, "latin1").toString())
      : spelt.slice(1, -1);
    this.#peek();
    this.#at++;
    return { name, text: `${spelt}: ${this.value()}` };
  }

  #scalar(): string {
    const start = this.#at;
    this.#at = skipJsonValue(this.#bytes, start);
    return this.#text.slice(start, this.#at);
  }

  #peek(): string {
    this.#at = skipJsonSpace(this.#bytes, this.#at);
    return this.#text[this.#at];
  }
}

/** JavaScript's own order is by UTF-16 unit, which puts an emoji before U+FF5E. */
function byCodePoint(a: string, b: string): number {
  for (let at = 0; ; at++) {
    const [left, right] = [a.codePointAt(at) ?? -1, b.codePointAt(at) ?? -1];
    if (left !== right || left === -1) return left - right;
  }
}
