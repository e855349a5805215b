/** Invoice numbers with no gap under a lock, and a leader that closes the books. */
import assert from "node:assert/strict";
import { open } from "@cairnkv/db";
import { type Lock, lead, lock, tryLock } from "@cairnkv/locks";

const db = await open("./data");
const invoices = db.collection<number, [year: number, serial: number]>("invoice:", { keys: "tuple" });
const totals = db.collection<number>("total:");

async function issue(cents: number): Promise<Lock> {
  await using held = await lock(db, "invoices", { ttlMs: 10_000, signal: undefined });
  const serial = (await invoices.scan().count()) + 1;
  await invoices.batch([held.check, { type: "put", key: [2027, serial], value: cents }]);
  assert.equal(await tryLock(db, "invoices"), undefined);
  return held;
}

const [former] = await Promise.all([100, 200, 300].map(issue));
await assert.rejects(db.batch([former.check, { type: "delete", key: "k" }]), { code: "CONFLICT" });

await lead(db, "books", ({ check }) =>
  totals.transaction(async (tx) => {
    const all = await tx.collection(invoices).scan().toArray();
    await tx.batch([
      check,
      { type: "put", key: "2027", value: all.reduce((sum, { value }) => sum + value, 0) },
    ]);
  }),
);
assert.equal(await totals.get("2027"), 600);
await db.close();
