// A report that one process at a time rebuilds, under a lock.
// Safe because the write carries the lock's check: a holder that stalls until the lock has passed to another
// is refused, and cannot put its old figures over newer ones.
import { lock } from "@cairnkv/locks";
import { demo } from "./demo.mjs";

/** Stores what `build(signal)` gives. Resolves with false, and stores nothing, if the lock was lost meanwhile. */
export async function rebuildReport(db, name, build, { ttlMs = 10_000 } = {}) {
  const held = await lock(db, `report:${name}`, { ttlMs });
  try {
    const value = await build(held.signal);
    await db.collection("report:").batch([held.check, { type: "put", key: name, value }]);
    return true;
  } catch (error) {
    if (error.code === "CONFLICT" && String(error.key) === held.check.key) return false;
    throw error;
  } finally {
    await held.release();
  }
}

await demo(import.meta, async (db) => {
  function stall() {
    // It blocks the whole process, as a long garbage collection does, so the lock is not renewed.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
    return "stale";
  }
  const [stalled, next] = await Promise.all([
    rebuildReport(db, "sales", stall, { ttlMs: 1000 }),
    rebuildReport(db, "sales", () => "fresh"),
  ]);
  console.log("the stalled holder may write:", stalled);
  console.log("the next holder may write:", next);
  console.log("the report is", await db.collection("report:").get("sales"));
});
