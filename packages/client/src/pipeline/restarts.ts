import type { cairn } from "@cairnkv/protocol/internal";
import type { Call } from "./call.js";
import type { Handle } from "./handle.js";

/**
 * The scans, snapshots and range deletes that can start over unnoticed. Each has its place among this client's
 * writes, so it can do so only while it has delivered nothing, and no later write that it would meet has run.
 */
export class Restarts {
  /** In the order issued. */
  readonly #handles = new Set<Handle>();

  /** A scan inside a view is left out: it can start over for as long as that view stands. */
  static isOrdered({ request, needs }: Call): boolean {
    return needs === undefined && (request.scan ?? request.snapshot ?? request.deleteRange) !== undefined;
  }

  add(handle: Handle): void {
    this.#handles.add(handle);
  }

  has(handle: Handle): boolean {
    return this.#handles.has(handle);
  }

  delete(handle: Handle): void {
    this.#handles.delete(handle);
  }

  [Symbol.iterator](): Iterator<Handle> {
    return this.#handles.values();
  }

  /** Drops those that were issued before a write which may have run, and that would show it or undo it. */
  passedBy(write: Call): void {
    for (const handle of this.#handles) {
      if (handle.id >= write.id) return;
      const range = handle.opening?.request.scan?.range;
      if (range === undefined || touches(write.request, range)) this.#handles.delete(handle);
    }
  }
}

function touches({ write }: cairn.Request, { start, end }: cairn.Range): boolean {
  // A range delete.
  if (write === undefined) return true;
  const single = write.operation ?? write.increment ?? write.touch;
  const targets = single === undefined ? (write.batch ?? write.commit)?.operations : [single];
  return (
    targets?.some(({ key }) => start.compare(key) <= 0 && (end === undefined || end.compare(key) > 0)) ?? true
  );
}
