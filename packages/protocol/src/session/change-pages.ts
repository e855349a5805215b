import { CairnError, type Change, type ChangeBatch, type ChangeSource, type Synced } from "@cairnkv/contract";
import type * as cairn from "../generated/cairn/v1/cairn.js";
import { changeBytes, changeToWire, SMALL_ANSWER_BYTES } from "./answers.js";
import type { Paged } from "./ports.js";

const PAGE_BYTES = 256 * 1024;

type Batch = ChangeBatch<Change | Synced>;

/** Joins the revisions that are ready into one answer. With a round trip for each, no watch would keep up. */
export class ChangePages {
  readonly #source: Paged<ChangeSource>;
  /** Asked for, but not ready in time for the last page. */
  #ahead: Promise<Batch | undefined> | undefined;

  constructor(source: Paged<ChangeSource>) {
    this.#source = source;
  }

  opened(): Promise<{ revision: number }> {
    return this.#source.opened();
  }

  async next(): Promise<cairn.Changes> {
    let batch = await (this.#ahead ?? this.#source.next());
    if (batch === undefined) throw new CairnError("UNAVAILABLE", "The watch has been closed.");
    // The present entries of `initial` come in pages already, and are never mixed with changes.
    const listing = batch.revision === 0 || batch.changes.at(-1)?.type === "synced";
    const turnEnded = new Promise<undefined>((resolve) => setImmediate(() => resolve(undefined)));
    const page: cairn.Changes = { changes: [], revision: 0 };
    let bytes = 0;
    while (batch !== undefined) {
      this.#ahead = undefined;
      this.#source.handedOver?.();
      page.revision = batch.revision;
      for (const change of batch.changes) {
        const wire = changeToWire(change);
        page.changes.push(wire);
        bytes += changeBytes(wire) + SMALL_ANSWER_BYTES;
      }
      if (listing || bytes >= PAGE_BYTES) break;
      this.#ahead = this.#source.next();
      // A failure stays in `#ahead` for the next pull, so that the changes before it are delivered.
      batch = await Promise.race([this.#ahead, turnEnded]).catch(() => undefined);
    }
    return page;
  }

  close(): void {
    this.#source.close();
  }
}
