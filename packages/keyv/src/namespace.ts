/**
 * Where one namespace's keys are stored:
 *
 *     PREFIX NAMESPACE ":" KEY    for the "NAMESPACE:KEY" that Keyv 5 passes by default
 *     PREFIX NAMESPACE ";" KEY    for any other, as with `useKeyPrefix: false` or with no namespace
 *
 * In NAMESPACE, "%", ":" and ";" are percent-encoded, so `a` and `a:b` share no key. The two separators are
 * neighbours in byte order, so a namespace is one range.
 *
 * Keyv 6 passes just KEY. That is stored where Keyv 5 stores it by default, so that both see the same data.
 */
export class Namespace {
  readonly range: { start: string; end: string };
  /** What may come before a KEY of Keyv 6. It writes after the first, and only older data has the others. */
  readonly starts: readonly string[];
  readonly #base: string;
  readonly #keyPrefix: string;

  constructor(prefix: string, name = "") {
    this.#base = prefix + name.replace(/[%:;]/g, encodeURIComponent);
    this.#keyPrefix = `${name}:`;
    this.range = { start: `${this.#base}:`, end: `${this.#base}<` };
    // A store that Keyv 6 takes for a plain map has no namespace, and is passed "NAMESPACE::KEY".
    this.starts = name ? [`${this.#base}:`, `${this.#base};`, `${prefix};${name}::`] : [`${prefix};`];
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

/** The keys that begin with one of a namespace's `starts`, each of which ends with a separator. */
export function rangeOf(start: string): { start: string; end: string } {
  return { start, end: start.slice(0, -1) + (start.endsWith(":") ? ";" : "<") };
}
