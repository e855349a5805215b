import { getEventListeners } from "node:events";
import { describe, expect, it, vi } from "vitest";
import { DatabaseHandle } from "../../src/handles/database.js";

/** A database whose scans give these pages of keys. */
function paged(...pages) {
  const source = {
    next: async () => ({
      entries: pages.shift().map((key) => ({ key, value: key })),
      done: pages.length === 0,
    }),
    count: async () => pages.flat().length,
    close: vi.fn(),
  };
  return { source, db: new DatabaseHandle({ assertOpen() {}, scan: () => source }) };
}

describe("a scan over a backend's pages", () => {
  it("passes over empty pages, and answers overlapping reads in order", async () => {
    const scan = paged([], ["a"], [], ["b", "c"], []).db.scan();
    const results = await Promise.all([scan.next(), scan.next(), scan.next(), scan.next()]);
    expect(results.map(({ value }) => value?.key)).toEqual(["a", "b", "c", undefined]);
  });

  it("counts both what it has fetched and what it has not", async () => {
    const scan = paged(["a", "b"], ["c"]).db.scan();
    await scan.next();
    expect(await scan.count()).toBe(2);
  });

  it("frees its source when its signal fires, though nobody reads it", () => {
    const controller = new AbortController();
    const { db, source } = paged(["a"]);
    db.scan({ signal: controller.signal });
    controller.abort();
    expect(source.close).toHaveBeenCalled();
  });

  it("leaves no listener on a signal that outlives it", async () => {
    const { signal } = new AbortController();
    await paged(["a"]).db.scan({ signal }).toArray();
    await expect.poll(() => getEventListeners(signal, "abort")).toEqual([]);
  });
});
