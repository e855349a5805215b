/**
 * Where one namespace's keys are stored:
 *
 *     PREFIX NAMESPACE ":" KEY    for the "NAMESPACE:KEY" that Keyv passes by default
 *     PREFIX NAMESPACE ";" KEY    for any other, as with `useKeyPrefix: false` or with no namespace
 *
 * In NAMESPACE, "%", ":" and ";" are percent-encoded, so `a` and `a:b` share no key. The two separators are
 * neighbours in byte order, so a namespace is one range.
 */
export class Namespace {
  readonly range: { start: string; end: string };
  readonly #base: string;
  readonly #keyPrefix: string;

  constructor(prefix: string, name = "") {
    this.#base = prefix + name.replace(/[%:;]/g, encodeURIComponent);
    this.#keyPrefix = `${name}:`;
    this.range = { start: `${this.#base}:`, end: `${this.#base}<` };
  }

  encode(key: string): string {
    return key.startsWith(this.#keyPrefix)
      ? `${this.#base}:${key.slice(this.#keyPrefix.length)}`
      : `${this.#base};${key}`;
  }

  decode(stored: string): string {
    const key = stored.slice(this.#base.length + 1);
    return stored[this.#base.length] === ":" ? this.#keyPrefix + key : key;
  }
}
