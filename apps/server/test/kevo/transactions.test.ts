import { LIMITS } from "@cairnkv/contract";
import { status } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { kevoClient } from "../support/kevo-client.js";
import { serve, spyOnBegin, until } from "../support/server.js";

async function start(options) {
  const server = await serve(options);
  const kevo = kevoClient(server.grpcAddress);
  return { ...server, kevo, begin: (read_only = false) => kevo.call("BeginTransaction", { read_only }) };
}

const notFound = ({ transaction_id }) => ({
  code: status.FAILED_PRECONDITION,
  details: `transaction not found: ${transaction_id}`,
});

test("a transaction sees its own writes, which others see only after its commit", async () => {
  const { kevo, begin, grpcAddress } = await start();
  await kevo.call("Put", { key: "old", value: "v" });
  const tx = await begin();
  const reader = await begin(true);
  await kevo.call("TxPut", { ...tx, key: "new", value: "v" });
  await kevoClient(grpcAddress).call("TxDelete", { ...tx, key: "old" });
  expect([await kevo.get("new", tx), await kevo.get("old", tx)]).toEqual(["v", undefined]);
  expect([await kevo.keys(tx), await kevo.keys()]).toEqual([["new"], ["old"]]);

  expect(await kevo.call("CommitTransaction", tx)).toEqual({ success: true });
  expect([await kevo.keys(), await kevo.keys(reader)]).toEqual([["new"], ["old"]]);
  await expect(kevo.call("TxPut", { ...reader, key: "k" })).rejects.toThrow("read-only");
  expect(await kevo.call("CommitTransaction", reader)).toEqual({ success: true });
});

test("a finished or unknown transaction is not found, by any call", async () => {
  const { kevo, begin, store } = await start();
  const committed = await begin();
  await kevo.call("CommitTransaction", committed);
  const rolledBack = await begin();
  await kevo.call("TxPut", { ...rolledBack, key: "k", value: "v" });
  expect(await kevo.call("RollbackTransaction", rolledBack)).toEqual({ success: true });
  expect(committed.transaction_id).toMatch(new RegExp(`^${store.engine.nodeId}\\.[0-9a-f]{32}$`));

  for (const tx of [committed, rolledBack, { transaction_id: "tx-1" }]) {
    for (const method of ["TxGet", "TxPut", "TxDelete", "CommitTransaction", "RollbackTransaction"]) {
      await expect(kevo.call(method, { ...tx, key: "k" })).rejects.toMatchObject(notFound(tx));
    }
    await expect(kevo.keys(tx)).rejects.toMatchObject(notFound(tx));
  }
  const noisy = await kevo
    .call("CommitTransaction", { transaction_id: "\n".repeat(99_999) })
    .catch((error) => error);
  expect(noisy.details).toMatch(/^transaction not found: [^\n]{1,300}$/);
  expect(await kevo.keys()).toEqual([]);
});

test("writers take turns, so increments with no retry loop all count", async () => {
  const { kevo, begin } = await start();
  const increment = async () => {
    const tx = await begin();
    await kevo.call("TxPut", { ...tx, key: "n", value: String(Number((await kevo.get("n", tx)) ?? 0) + 1) });
    await kevo.call("CommitTransaction", tx);
  };
  await Promise.all(Array.from({ length: 20 }, increment));
  expect(await kevo.get("n")).toBe("20");
});

test("a plain write to what a transaction read aborts its commit, and frees the turn", async () => {
  const { kevo, begin } = await start();
  for (const read of [(tx) => kevo.get("a", tx), (tx) => kevo.keys({ ...tx, prefix: "a" })]) {
    const tx = await begin();
    await read(tx);
    await kevo.call("TxPut", { ...tx, key: "b", value: "v" });
    await kevo.call("Put", { key: "a", value: "v" });
    await expect(kevo.call("CommitTransaction", tx)).rejects.toMatchObject({ code: status.ABORTED });
  }
  expect(await kevo.keys()).toEqual(["a"]);
});

test("a client that gives up waiting for its turn does not take it", async () => {
  const { kevo, begin } = await start();
  const holder = await begin();
  const begins = spyOnBegin();
  const waiting = kevo.client.BeginTransaction({}, () => {});
  await until(() => expect(begins).toHaveBeenCalled());
  waiting.cancel();
  await expect(begins.mock.results[0].value).rejects.toMatchObject({ code: "CANCELLED" });
  await kevo.call("RollbackTransaction", holder);
  expect(await kevo.call("CommitTransaction", await begin())).toEqual({ success: true });
});

test("an abandoned transaction is forgotten, with its writes and its turn", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const { kevo, begin } = await start();
  const begins = spyOnBegin();
  const abandoned = await begin();
  await kevo.call("TxPut", { ...abandoned, key: "k", value: "v" });
  const rollback = vi.spyOn(await begins.mock.results[0].value, "rollback");
  // In steps, with a call between, so that the connection's keepalive pings are answered.
  for (let passedMs = 0; passedMs <= LIMITS.transactionIdleMs; passedMs += 1000) {
    vi.advanceTimersByTime(1000);
    await kevo.get("k");
  }
  expect(rollback).toHaveBeenCalled();
  await expect(kevo.call("CommitTransaction", abandoned)).rejects.toMatchObject(notFound(abandoned));
  expect(await kevo.keys(await begin())).toEqual([]);
});
