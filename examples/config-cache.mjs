// A live configuration cache: reads are from memory, and changes arrive by themselves.
// Safe because a watch with `initial` has no gap between the present entries and the changes, and a batch
// is applied in one turn, so readers never see half of one. After a crash it simply loads again.
import { EventEmitter, once } from "node:events";
import { demo } from "./demo.mjs";

/** Resolves once loaded. It emits "change", and "error" if it can follow no longer. */
export async function liveConfig(db, prefix) {
  const stop = new AbortController();
  let values = new Map();
  const config = Object.assign(new EventEmitter(), {
    get: (name) => values.get(name),
    close: () => stop.abort(),
  });

  async function follow() {
    const fresh = new Map(); // Readers keep the old values until this one is complete.
    const watch = db.collection(prefix).watch({ initial: true, signal: stop.signal });
    for await (const { changes } of watch.batches()) {
      for (const { type, key, value } of changes) {
        if (type === "put") fresh.set(key, value);
        else if (type === "delete") fresh.delete(key);
        else values = fresh; // "synced"
      }
      if (values === fresh && changes.length > 0) config.emit("change");
    }
  }

  function start() {
    follow().catch((error) => {
      if (stop.signal.aborted) return;
      // The log no longer reaches back to where this cache was, as after a long outage or a restore.
      if (error.code === "REVISION_GONE") start();
      else config.emit("error", error);
    });
  }

  start();
  await once(config, "change");
  return config;
}

await demo(import.meta, async (db) => {
  const settings = db.collection("config:");
  await settings.put("theme", "light");
  const config = await liveConfig(db, "config:");
  console.log("at the start:", config.get("theme"));
  await Promise.all([once(config, "change"), settings.put("theme", "dark")]);
  console.log("after a put:", config.get("theme"));
  config.close();
});
