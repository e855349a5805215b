import { openMemory } from "@cairnkv/store";
import { onTestFinished } from "vitest";

export async function newDatabase() {
  const db = await openMemory();
  onTestFinished(() => db.close());
  return db;
}

/** A promise that the test resolves. */
export function gate() {
  let open: (value?: unknown) => void;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** A storage whose claims are never renewed, as in a process that has been paused. */
export function paused(storage) {
  return {
    ...storage,
    async claim(key, terms) {
      const outcome = await storage.claim(key, terms);
      return outcome.claim ? { ...outcome, claim: { ...outcome.claim, renew: async () => false } } : outcome;
    },
  };
}
