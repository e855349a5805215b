import { getEventListeners } from "node:events";
import { describe, expect, it, vi } from "vitest";
import { CairnError, untilCancelled } from "../src/errors.js";

describe("CairnError", () => {
  it("carries its code, its cause and only the details given", () => {
    const cause = new Error("below");
    const error = new CairnError("CONFLICT", "No.", { cause, currentVersion: 0, key: undefined });
    expect(error).toBeInstanceOf(Error);
    expect(error.stack).toMatch(/^CairnError: No\./);
    expect(error.cause).toBe(cause);
    expect({ ...error }).toStrictEqual({ code: "CONFLICT", currentVersion: 0 });
    expect("cause" in new CairnError("CLOSED", "Closed.")).toBe(false);
  });

  it("is recognised by a second copy of the package, and nothing else is", async () => {
    vi.resetModules();
    const copy = await import("../src/errors.js");
    expect(copy.CairnError).not.toBe(CairnError);
    expect(new copy.CairnError("CLOSED", "Closed.") instanceof CairnError).toBe(true);
    for (const other of [Object.assign(new Error(), { code: "CLOSED" }), null, "CLOSED"]) {
      expect(other instanceof CairnError).toBe(false);
    }
  });
});

describe("untilCancelled", () => {
  it("settles like the work, and leaves no listener", async () => {
    const { signal } = new AbortController();
    expect(await untilCancelled(Promise.resolve(1), signal)).toBe(1);
    await expect(untilCancelled(Promise.reject(new Error("own")), signal)).rejects.toThrow("own");
    await expect.poll(() => getEventListeners(signal, "abort")).toEqual([]);
  });

  it("gives CANCELLED with the signal's reason, before or during the work", async () => {
    const controller = new AbortController();
    const during = untilCancelled(new Promise(() => {}), controller.signal);
    controller.abort("enough");
    await expect(during).rejects.toMatchObject({ code: "CANCELLED", cause: "enough" });
    const before = untilCancelled(Promise.reject(new Error("late")), controller.signal);
    await expect(before).rejects.toMatchObject({ code: "CANCELLED" });
  });
});
