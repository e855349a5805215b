import { CairnError, type KeyRange, quote, type ReadSet } from "@cairnkv/contract";
import { copyOut, lowerBound } from "../encoding/bytes.js";
import { isExpired, type KeyState } from "../encoding/record.js";
import { hasSuffix, Space, storedKey, storedRange } from "../encoding/stored-key.js";
import type { Moment } from "../read/moment.js";
import type { Reads } from "../read/reads.js";
import { compareWithKey } from "../tree/merge-cursor.js";
import type { Draft } from "../write/draft.js";
import type { InFlight } from "../write/in-flight.js";

/** Compares what a transaction read at its snapshot with the state at its commit. */
export class Validation {
  readonly #reads: Reads;
  readonly #inFlight: InFlight;
  readonly #snapshot: Moment;
  readonly #draft: Draft;

  constructor(reads: Reads, inFlight: InFlight, snapshot: Moment, draft: Draft) {
    this.#reads = reads;
    this.#inFlight = inFlight;
    this.#snapshot = snapshot;
    this.#draft = draft;
  }

  /** `scannedExpiry` is the earliest expiry among the entries that the transaction's scans met. */
  firstConflict({ keys, ranges }: ReadSet, scannedExpiry: number): CairnError | undefined {
    let changed = keys.map((key) => storedKey(Space.user, key)).find((key) => this.#hasChanged(key));
    if (changed === undefined && ranges.length > 0) {
      const names = this.#inFlight.names().sort();
      // Unless something read may have expired, only tables with newer writes can hold a change.
      const afterRevision = scannedExpiry <= this.#draft.time ? 0 : this.#snapshot.revision;
      this.#draft.sawExpiry(scannedExpiry);
      for (const range of ranges)
        changed ??= this.#inFlightChange(range, names) ?? this.#appliedChange(range, afterRevision);
    }
    return changed && this.conflictAt(changed.subarray(1), "changed after the transaction read it");
  }

  conflictAt(key: Buffer, what: string): CairnError {
    const current = this.#current(storedKey(Space.user, key));
    return new CairnError("CONFLICT", `Key ${quote(key)} ${what}. Run the transaction again.`, {
      reason: "stale",
      key: Buffer.from(key),
      currentVersion: current?.version ?? 0,
      currentRevision: current?.revision ?? 0,
    });
  }

  #current(key: Buffer): KeyState | undefined {
    const state = this.#inFlight.current(key, false);
    if (state !== undefined) this.#draft.sawExpiry(state.expiresAt);
    return state === undefined || isExpired(state, this.#draft.time) ? undefined : state;
  }

  #hasChanged(key: Buffer): boolean {
    const current = this.#current(key);
    if (current === undefined) return this.#reads.live(key, this.#snapshot) !== undefined;
    return current.revision > this.#snapshot.revision;
  }

  #inFlightChange(range: KeyRange, sortedNames: readonly string[]): Buffer | undefined {
    const { start, end } = storedRange(Space.user, range);
    const [first, last] = [start, end].map((bound) => {
      const name = bound.toString("latin1");
      return lowerBound(sortedNames.length, (index) => sortedNames[index] < name);
    });
    return sortedNames
      .slice(first, last)
      .map((name) => Buffer.from(name, "latin1"))
      .find((key) => hasSuffix(range, key, 0, key.length) && this.#hasChanged(key));
  }

  #appliedChange(range: KeyRange, afterRevision: number): Buffer | undefined {
    const stored = storedRange(Space.user, range);
    const merge = this.#reads.tree.walk(stored, false, afterRevision);
    for (
      let cursor = merge.current;
      cursor && compareWithKey(cursor, stored.end) < 0;
      cursor = merge.current
    ) {
      const record = merge.record();
      this.#draft.sawExpiry(record.expiresAt);
      const suspect = record.revision > this.#snapshot.revision || isExpired(record, this.#draft.time);
      if (suspect && hasSuffix(range, cursor.keyBytes, cursor.keyStart, cursor.keyEnd)) {
        const key = copyOut(cursor.keyBytes, cursor.keyStart, cursor.keyEnd);
        if (this.#hasChanged(key)) return key;
      }
      merge.nextKey();
    }
    return undefined;
  }
}
