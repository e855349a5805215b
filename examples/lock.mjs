// A lock with fencing.
// Safe because the lock expires if its holder dies, and its token is a revision, which only ever rises: a
// holder that stalled past the expiry is refused, by Cairn and by any resource that compares tokens.
import { setTimeout as sleep } from "node:timers/promises";
import { demo } from "./demo.mjs";

/** Resolves with the lock, or with `undefined` while another holds it. Await each call before the next. */
export async function tryLock(db, name, ttlMs) {
  const key = `lock:${name}`;
  // A conflict on another key is a condition of the caller's, and says nothing of the lock.
  const unlessConflict = (write) =>
    write.catch((error) => {
      if (error.code !== "CONFLICT" || String(error.key) !== key) throw error;
    });
  const taken = await unlessConflict(db.put(key, "", { ifRevision: 0, ttlMs }));
  if (!taken) return undefined;
  let { revision } = taken;
  const whileHeld = (operation) => ({ ...operation, key, ifRevision: revision });
  return {
    /** Send it with each request to another system, which must refuse one below the highest it has seen. */
    token: taken.revision,

    /** Applies a batch only if the lock is still held, and says whether it was. */
    async write(operations) {
      return Boolean(await unlessConflict(db.batch([whileHeld({ type: "check" }), ...operations])));
    },

    /** Starts the time again. False if the lock was lost. */
    async renew() {
      const renewed = await unlessConflict(db.batch([whileHeld({ type: "put", value: "", ttlMs })]));
      if (renewed) revision = renewed.revision;
      return Boolean(renewed);
    },

    /** Never frees a lock that has passed to another. */
    async release() {
      await unlessConflict(db.batch([whileHeld({ type: "delete" })]));
    },
  };
}

await demo(import.meta, async (db) => {
  async function lock(ttlMs) {
    for (;;) {
      const held = await tryLock(db, "report", ttlMs);
      if (held) return held;
      await sleep(20);
    }
  }
  const stalled = await lock(100);
  const next = await lock(60_000);
  const report = (value) => [{ type: "put", key: "lock-demo:report", value }];
  console.log("the next holder's token is higher:", next.token > stalled.token);
  console.log("the next holder may write:", await next.write(report("fresh")));
  console.log("the stalled holder may write:", await stalled.write(report("stale")));
  await next.release();
});
