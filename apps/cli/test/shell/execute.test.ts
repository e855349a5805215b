import { openMemory } from "@cairnkv/store";
import { expect, it, vi } from "vitest";
import { execute } from "../../src/shell/execute.js";
import { Session } from "../../src/shell/session.js";

it("never lets the writes meant for an expired transaction run outside it", async () => {
  let now = Date.now();
  const db = await openMemory({ clock: { now: () => now, monotonicNow: () => now } });
  const session = new Session({ db: "unused" });
  session.opened = async () => ({ kind: "directory", db });
  const quiet = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const run = (line) => execute(session, line, new AbortController().signal);
  try {
    await run("BEGIN");
    expect(await run("GET a")).toMatchObject({ code: "NOT_FOUND" });
    now += 61_000;
    expect((await run("GET a")).message).toMatch(/expired.*Type ROLLBACK/);
    await run("PUT a 1");
    expect((await run("COMMIT")).message).toMatch(/nothing was written/);
    expect(await db.get("a")).toBeUndefined();
    expect(session.transaction).toBeUndefined();
  } finally {
    quiet.mockRestore();
    await db.close();
  }
});
