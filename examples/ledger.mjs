// A ledger with idempotent transfers, and an index of each account's transfers.
// Safe because the balances, the record and the index change in one serializable transaction. The record is
// also the proof that an id was used, so a repeat is harmless for ever; a `requestId` would last an hour.
import { randomUUID } from "node:crypto";
import { demo } from "./demo.mjs";

/** The one account that may go below zero: money enters and leaves through it. */
export const OUTSIDE = "outside";

// Encoded, so that the index of "a" does not hold that of "a:b".
const indexOf = (scope, account) => scope.collection(`ledger:index:${encodeURIComponent(account)}:`);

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
      const before = (await accounts.get(name)) ?? { balance: 0, entries: 0 };
      const balance = before.balance + change;
      if (balance < 0 && name !== OUTSIDE) throw new Error(`${name} has too little money`);
      if (!Number.isSafeInteger(balance)) throw new Error(`The balance of ${name} would be too large`);
      await accounts.put(name, { balance, entries: before.entries + 1 });
      await indexOf(tx, name).put(String(before.entries).padStart(16, "0"), id); // Padded to sort as numbers.
    }
    await transfers.put(id, { id, from, to, cents });
    return "done";
  });
}

/** The balance and the newest transfers, as of one moment. */
export function statement(db, account, limit = 20) {
  const read = async (tx) => {
    const index = await indexOf(tx, account).scan({ reverse: true, limit }).toArray();
    return {
      balance: (await tx.collection("ledger:account:").get(account))?.balance ?? 0,
      transfers: await tx.collection("ledger:transfer:").getMany(index.map(({ value }) => value)),
    };
  };
  return db.transaction(read, { readOnly: true });
}

await demo(import.meta, async (db) => {
  const [ada, bob] = [`ada-${randomUUID()}`, `bob-${randomUUID()}`];
  await transfer(db, { id: randomUUID(), from: OUTSIDE, to: ada, cents: 1000 });
  const rent = { id: randomUUID(), from: ada, to: bob, cents: 300 };
  console.log("sent twice:", ...(await Promise.all([transfer(db, rent), transfer(db, rent)])).sort());
  const { balance, transfers } = await statement(db, ada);
  console.log(`ada has ${balance} cents after ${transfers.length} transfers`);
});
