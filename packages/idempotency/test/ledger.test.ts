import { expect, test } from "vitest";
import { RequestLedger, receiptKey } from "../src/index.js";

const put = { clientId: "c", requestId: "r", operation: "put" };

function setUp(options) {
  const receipts = new Map();
  const ledger = new RequestLedger({ find: (key) => receipts.get(key) }, options);
  const record = (identity, result) => {
    receipts.set(receiptKey(identity), { fingerprint: "f", result });
    ledger.recorded();
  };
  return { ledger, record, stats: () => ledger.stats([...receipts.keys()].sort()) };
}

test("a put, the same put and a delete with the same ids count as 2, 1, 1, 2, 1, 1, 1, 0", async () => {
  const { ledger, record, stats } = setUp({ operations: ["put", "delete"] });
  expect(ledger.check(put, "f")).toEqual({ kind: "new" });
  record(put, 7);
  expect(ledger.check(put, "f")).toEqual({ kind: "repeat", result: 7 });
  expect(ledger.check({ ...put, operation: "delete" }, "f")).toEqual({ kind: "new" });
  record({ ...put, operation: "delete" }, 8);
  expect(await stats()).toEqual({
    currentCacheSize: 2,
    uniqueRequestIds: 1,
    totalClientCount: 1,
    totalRequestsCached: 2,
    totalDuplicatesDetected: 1,
    sameOperationDuplicates: 1,
    differentOperationDuplicates: 1,
    totalCacheCleanups: 0,
  });
});

test("another fingerprint is refused, while running and afterwards", () => {
  const { ledger, record } = setUp();
  const release = ledger.claim(put, "f");
  expect(ledger.check(put, "g")).toEqual({ kind: "reused" });
  record(put, 7);
  release();
  expect(ledger.check(put, "g")).toEqual({ kind: "reused" });
});

test("a claim outranks its receipt until released, and the waiter counts once", async () => {
  const { ledger, record, stats } = setUp();
  const release = ledger.claim(put, "f");
  record(put, 7);
  const verdict = ledger.check(put, "f");
  expect(await Promise.race([verdict.settled, verdict.kind])).toBe("running");
  release();
  await verdict.settled;
  expect(ledger.check(put, "f")).toEqual({ kind: "repeat", result: 7 });
  expect(await stats()).toMatchObject({ totalDuplicatesDetected: 1 });
});

test("claims are exclusive and bounded, and an old release frees no later claim", () => {
  const { ledger } = setUp({ runningMax: 1 });
  const release = ledger.claim(put, "f");
  expect(() => ledger.claim(put, "f")).toThrow("already claimed");
  expect(() => ledger.claim({ ...put, requestId: "s" }, "f")).toThrow(
    expect.objectContaining({ code: "OVERLOADED" }),
  );
  release();
  ledger.claim(put, "f");
  release();
  expect(ledger.check(put, "f").kind).toBe("running");
});

test.each(["check", "claim"])("%s refuses a missing fingerprint by name", (method) => {
  expect(() => setUp().ledger[method](put)).toThrow("fingerprint must be a string, got undefined");
});

test("stats tells scopes and clients apart, reads async keys, and counts clean-ups that removed any", async () => {
  const { ledger } = setUp();
  const identities = [
    put,
    { ...put, requestId: "s" },
    { ...put, clientId: undefined },
    { ...put, scope: "token" },
  ];
  async function* keys() {
    yield* identities.map(receiptKey).sort();
  }
  ledger.cleaned(0);
  ledger.cleaned(5);
  expect(await ledger.stats(keys())).toMatchObject({
    currentCacheSize: 4,
    uniqueRequestIds: 4,
    totalClientCount: 3,
    totalCacheCleanups: 1,
  });
});
