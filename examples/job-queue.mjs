// Placing an order starts a job that charges it and then a job that mails the receipt.
// Safe because each job is added in the transaction that calls for it, and records its work in the transaction
// that ends it. A crash can repeat the call to the outside, so that call is given an idempotency key.
import { queue } from "@cairnkv/jobs";
import { demo } from "./demo.mjs";

export function checkout(db, { charge, mail }) {
  const orders = db.collection("checkout:order:");
  const charges = queue(db, "charges");
  const receipts = queue(db, "receipts");

  async function chargeOrder(job) {
    const { cents } = await orders.get(job.data);
    await charge({ cents, idempotencyKey: job.id, signal: job.signal });
    return job.commit(async (tx) => {
      await tx.collection(orders).put(job.data, { cents, paid: true });
      return receipts.add(job.data, { tx });
    });
  }

  return {
    /** Resolves with the id of the job that will charge it. */
    place: (id, cents) =>
      orders.transaction(async (tx) => {
        await tx.put(id, { cents, paid: false }, { ifVersion: 0 });
        return charges.add(id, { tx, retry: { maxRetries: 10, maxBackoffMs: 60_000 } });
      }),

    mailed: async (chargeId) => receipts.result(await charges.result(chargeId)),

    /** Run this in as many processes as you like. It returns the function that stops it. */
    work({ onError } = {}) {
      const workers = [
        charges.work(chargeOrder, { concurrency: 8, timeoutMs: 30_000, onError }),
        receipts.work((job) => mail(job.data), { rate: { limit: 10, perMs: 1000 }, onError }),
      ];
      return () => Promise.all(workers.map((worker) => worker.stop()));
    },
  };
}

await demo(import.meta, async (db) => {
  let calls = 0;
  const shop = checkout(db, {
    async charge({ cents }) {
      if (++calls === 1) throw new Error("the bank is busy");
      console.log(`charged ${cents} cents`);
    },
    mail: () => console.log("mailed the receipt"),
  });
  const stop = shop.work({ onError: (error) => console.log(`will retry: ${error.message}`) });
  await shop.mailed(await shop.place(crypto.randomUUID(), 1050));
  await stop();
});
