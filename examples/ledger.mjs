// A ledger with idempotent transfers.
// Safe because the balances and the record change in one serializable transaction. The record is
// also the proof that an id was used, so a repeat is harmless for ever; a `requestId` would last an hour.
import { randomUUID } from "node:crypto";
import { demo } from "./demo.mjs";

/** The one account that may go below zero: money enters and leaves through it. */
export const OUTSIDE = "outside";

export async function transfer(db, { id, from, to, cents }) {
  if (!Number.isSafeInteger(cents) || cents <= 0) throw new Error(`${cents} is not a positive whole amount`);
  if (from === to) throw new Error("A transfer needs two accounts");
  return db.transaction(async (tx) => {
    const transfers = tx.collection("ledger:transfer:");
    const earlier = await transfers.get(id);
    if (earlier) {
      if (earlier.from === from && earlier.to === to && earlier.cents === cents) return "repeated";
      throw new Error(`The id ${id} belongs to another transfer`);
    }
    const accounts = tx.collection("ledger:account:");
    for (const [name, change] of [
      [from, -cents],
      [to, cents],
    ]) {
      const balance = ((await accounts.get(name)) ?? 0) + change;
      if (balance < 0 && name !== OUTSIDE) throw new Error(`${name} has too little money`);
      if (!Number.isSafeInteger(balance)) throw new Error(`The balance of ${name} would be too large`);
      await accounts.put(name, balance);
    }
    await transfers.put(id, { id, from, to, cents });
    return "done";
  });
}

export async function balanceOf(db, account) {
  return (await db.collection("ledger:account:").get(account)) ?? 0;
}

await demo(import.meta, async (db) => {
  const [ada, bob] = [`ada-${randomUUID()}`, `bob-${randomUUID()}`];
  await transfer(db, { id: randomUUID(), from: OUTSIDE, to: ada, cents: 1000 });
  const rent = { id: randomUUID(), from: ada, to: bob, cents: 300 };
  console.log("sent twice:", ...(await Promise.all([transfer(db, rent), transfer(db, rent)])).sort());
  console.log(`ada has ${await balanceOf(db, ada)} cents`);
});
