import { Queue } from "../../0-base/queue.js";
import type { LogEntry } from "../../1-format/log-entry.js";

const BYTES_MAX = 2 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 128;

/** The newest applied entries, kept in memory while a watch or a transaction may ask what has changed. */
export class RecentEntries {
  readonly #entries = new Queue<LogEntry>();
  #bytes = 0;
  #users = 0;

  retain(): void {
    this.#users++;
  }

  release(): void {
    if (--this.#users > 0) return;
    this.#entries.takeFrom(0);
    this.#bytes = 0;
  }

  applied(entry: LogEntry): void {
    if (this.#users === 0) return;
    this.#entries.push(entry);
    this.#bytes += entry.payload.length + ENTRY_OVERHEAD_BYTES;
    while (this.#bytes > BYTES_MAX) {
      this.#bytes -= (this.#entries.shift()?.payload.length ?? 0) + ENTRY_OVERHEAD_BYTES;
    }
  }

  /** The applied entries of these revisions, or `undefined` unless all are held. Their payloads are shared. */
  between(first: number, last: number): LogEntry[] | undefined {
    if (first > last) return [];
    const offset = first - (this.#entries.first?.revision ?? Number.POSITIVE_INFINITY);
    if (offset < 0) return undefined;
    return Array.from(
      { length: last - first + 1 },
      (_, index) => this.#entries.at(offset + index) as LogEntry,
    );
  }
}
