import type { Item } from "./row.js";
import { SeenKeys } from "./seen-keys.js";

/** Settles the steps of a log so that each key ends as the log has it, whatever the database held before. */
export class Replay {
  /** The highest version that followed another of its key. */
  deepest = 0;

  /** Marked with each key's version, or 0 after its deletion. */
  readonly #versions: SeenKeys = new SeenKeys();

  /** In place. */
  settle(item: Item): void {
    const previous = this.#versions.markOf(item.key);
    const version = item.step === "delete" ? 0 : (item.version ?? (previous ?? 0) + 1);
    this.#versions.mark(item.key, version);
    if (item.step === "delete") return;
    // Once the table is full, a key that it does not know may have come before.
    const first = previous === undefined && !this.#versions.full;
    if (first || version <= (previous ?? 0) || item.version === 1) item.step = "restart";
    else this.deepest = Math.max(this.deepest, version);
  }
}
