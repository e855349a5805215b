// A nightly pipeline that totals each finished day's orders, which are keyed "DAY:ID" by their UTC day.
// Safe because the bookmark moves in the transaction that adds the next steps, and those are durable: a night
// that was missed or cut short is made up later, and any number of processes publish each day once.
import { queue } from "@cairnkv/jobs";
import { demo } from "./demo.mjs";

export async function nightlyPipeline(db, { now = Date.now } = {}) {
  const sales = db.collection("sales:");
  const pipeline = queue(db, "nightly");

  const steps = {
    plan: (job) =>
      job.commit(async (tx) => {
        const start = await tx.collection(sales).get("bookmark");
        const end = new Date(now()).toISOString().slice(0, 10);
        if (start >= end) return undefined; // Done already, or this clock is slow.
        await tx.collection(sales).put("bookmark", end);
        const total = await pipeline.add({ step: "total", days: { start, end } }, { tx });
        return pipeline.add({ step: "publish" }, { dependencies: [total], tx });
      }),

    async total({ data, signal }) {
      const totals = {};
      for await (const { key, value } of sales.collection("order:").scan({ ...data.days, signal })) {
        const day = key.slice(0, 10);
        totals[day] = (totals[day] ?? 0) + value.cents;
      }
      return totals;
    },

    publish: (job) =>
      job.commit(async (tx) => {
        const [totals] = Object.values(job.results);
        for (const [day, cents] of Object.entries(totals))
          await tx.collection(sales).put(`report:${day}`, { cents });
      }),
  };

  await pipeline.schedule("plan", { step: "plan" }, { cron: "0 2 * * *", timeZone: "UTC" });
  return {
    worker: pipeline.work((job) => steps[job.data.step](job)),
    async runNow() {
      const publish = await pipeline.result(await pipeline.add({ step: "plan" }));
      if (publish !== undefined) await pipeline.result(publish);
    },
  };
}

await demo(import.meta, async (db) => {
  const sales = db.collection("sales:");
  await sales.put("order:2024-03-01:a", { cents: 1200 });
  await sales.put("order:2024-03-01:b", { cents: 800 });
  await sales.put("order:2024-03-02:c", { cents: 500 });
  const { worker, runNow } = await nightlyPipeline(db);
  await runNow();
  await worker.stop(); // A service would leave it running.
  for await (const { key, value } of sales.collection("report:").scan()) console.log(key, value.cents);
});
