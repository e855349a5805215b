import { afterEach, describe, expect, it, vi } from "vitest";
import { CairnError } from "../../src/errors.js";
import { DatabaseHandle } from "../../src/handles/database.js";

const stale = () => new CairnError("CONFLICT", "Stale.", { reason: "stale" });
const lost = () => new CairnError("TRANSACTION_ENDED", "Lost.", { reason: "lost" });

/** An empty database whose commits meet the given errors or outcomes in turn, and then succeed. */
function scripted(answers = [], opening = {}) {
  const views = [];
  const commits = [];
  const db = new DatabaseHandle({
    assertOpen() {},
    begin(request) {
      const view = {
        request,
        id: views.length + 1,
        closed: false,
        assertOpen() {},
        keepAlive() {},
        opened: async () => ({ revision: 1, ...opening }),
        entries: async (keys) => keys.map(() => undefined),
        close() {
          view.closed = true;
        },
      };
      views.push(view);
      return view;
    },
    async write(write) {
      const answer = answers[commits.push(write) - 1];
      if (answer instanceof Error) throw answer;
      return { revision: 2, version: 0, changed: true, ...answer };
    },
  });
  return { db, views, commits };
}

async function readThenWrite(tx) {
  await tx.get("read");
  await tx.put("written", "1");
  return "done";
}

afterEach(() => void vi.useRealTimers());

describe("the transaction retry loop", () => {
  it("starts afresh after a conflict or a lost transaction, and closes every view", async () => {
    const { db, views, commits } = scripted([stale(), lost()]);
    expect(await db.transaction(readThenWrite)).toBe("done");
    expect(commits.map(({ transactionId, operations }) => [transactionId, operations.length])).toEqual([
      [1, 1],
      [2, 1],
      [3, 1],
    ]);
    expect(views.map((view) => view.closed)).toEqual([true, true, true]);
  });

  it("queues for the writer's turn after two conflicts, and protects what it read", async () => {
    const { db, views, commits } = scripted([stale(), stale()]);
    await db.transaction(readThenWrite);
    const protect = { keys: [Buffer.from("read")], ranges: [] };
    expect(views.map(({ request }) => request.turn?.protect)).toEqual([undefined, undefined, protect]);
    expect(commits.map((commit) => commit.yields)).toEqual([true, true, false]);
  });

  it.each([
    ["CONFLICT", "condition"],
    ["TRANSACTION_ENDED", "expired"],
    ["OUTCOME_UNKNOWN", "lost"],
    ["DISK_FULL", undefined],
  ])("never runs again after %s (%s)", async (code, reason) => {
    const error = new CairnError(code, "No.", { reason });
    const { db, views } = scripted([error]);
    await expect(db.transaction(readThenWrite)).rejects.toBe(error);
    expect(views).toMatchObject([{ closed: true }]);
  });

  it("passes on a conflict that the function itself throws", async () => {
    const { db, views, commits } = scripted();
    const error = stale();
    await expect(db.transaction(() => Promise.reject(error))).rejects.toBe(error);
    expect(views).toMatchObject([{ closed: true }]);
    expect(commits).toEqual([]);
  });

  it("gives up with the last conflict after 300 attempts", async () => {
    vi.useFakeTimers();
    const answers = Array.from({ length: 400 }, stale);
    const failure = scripted(answers)
      .db.transaction(readThenWrite)
      .catch((error) => error);
    await vi.runAllTimersAsync();
    expect(await failure).toBe(answers[299]);
  });

  it("is cancelled while it backs off", async () => {
    vi.useFakeTimers();
    vi.spyOn(Math, "random").mockReturnValue(1);
    const controller = new AbortController();
    const { db, commits } = scripted(Array.from({ length: 400 }, stale));
    const failure = db.transaction(readThenWrite, { signal: controller.signal }).catch((error) => error);
    await vi.advanceTimersByTimeAsync(0);
    vi.restoreAllMocks();
    controller.abort();
    expect(await failure).toMatchObject({ code: "CANCELLED" });
    expect(commits).toHaveLength(8);
  });

  it("skips the function when its id has succeeded before", async () => {
    const { db, commits } = scripted([], { result: '{"first":true}' });
    const work = vi.fn();
    expect(await db.transaction(work, { requestId: "id" })).toEqual({ first: true });
    expect(work).not.toHaveBeenCalled();
    expect(commits).toEqual([]);
  });

  it("returns the other's result when a repeat commits first", async () => {
    const { db, commits } = scripted([{ result: '"other"' }]);
    expect(await db.transaction(readThenWrite, { requestId: "id", fingerprint: "f" })).toBe("other");
    expect(commits).toMatchObject([{ result: '"done"', fingerprint: "f" }]);
  });

  it("frees an idle transaction's view as soon as its signal fires", async () => {
    const controller = new AbortController();
    const { db, views } = scripted();
    await db.begin({ signal: controller.signal });
    controller.abort();
    expect(views).toMatchObject([{ closed: true }]);
  });
});
