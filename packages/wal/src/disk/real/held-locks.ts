/** The locks that this thread holds, and their removal when it ends without releasing them. */
import { unlinkSync } from "node:fs";

interface HeldLocks {
  /** The files of each lock, by its name. */
  readonly files: Map<string, readonly string[]>;
  /** How many changes the thread pool is making. */
  changes: number;
}

const SHARED: unique symbol = Symbol.for("cairnkv.heldLocks");

/** Every copy of this module shares one record. */
function held(): HeldLocks {
  // biome-ignore lint/style/noRestrictedGlobals: the record is our own, and no test runner replaces it.
  const shared: typeof globalThis & { [SHARED]?: HeldLocks } = globalThis;
  if (shared[SHARED] === undefined) {
    shared[SHARED] = { files: new Map(), changes: 0 };
    process.once("exit", removeFiles);
  }
  return shared[SHARED];
}

/** Returns the function to call once the lock is released. */
export function noteHeld(name: string, files: readonly string[]): () => void {
  held().files.set(name, files);
  return () => void held().files.delete(name);
}

export function isHeldHere(name: string): boolean {
  return held().files.has(name);
}

/** The thread pool finishes a change even after an exit has begun, so the locks must outlast it. */
export function underLocks<T>(change: Promise<T>): Promise<T> {
  held().changes++;
  return change.finally(() => held().changes--);
}

/** A socket that is left behind holds no lock, but `fs.cp` refuses to copy a directory with one. */
function removeFiles(): void {
  if (held().changes > 0) return;
  for (const path of [...held().files.values()].flat()) {
    try {
      unlinkSync(path);
    } catch {
      // It is gone already, or the next opener removes it.
    }
  }
}
