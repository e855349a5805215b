// A nightly pipeline that totals each finished day's orders, which are keyed "DAY:ID" by their UTC day.
// Safe because the reports and the bookmark are one conditional batch: a night that was missed or cut short
// is made up at the next start, and of two processes that run at once only one publishes.
import { TaskExecutor } from "@cairnkv/task-executor";
import { demo } from "./demo.mjs";

const dayOf = (timeMs) => new Date(timeMs).toISOString().slice(0, 10);

export async function nightlyPipeline(db, { now = Date.now } = {}) {
  const sales = db.collection("sales:");
  const executor = new TaskExecutor();
  const step = { followDependencies: true, retry: { maxRetries: 5 } };

  async function plan() {
    const bookmark = await sales.entry("bookmark");
    const ranAt = Math.max(now(), bookmark?.value.ranAt ?? 0); // A slow clock must not move it back.
    const days = { start: bookmark && dayOf(bookmark.value.ranAt), end: dayOf(ranAt) };
    return { ranAt, days, revision: bookmark?.revision ?? 0 };
  }

  async function total({ results, signal }) {
    const totals = new Map();
    for await (const { key, value } of sales.collection("order:").scan({ ...results.plan.days, signal })) {
      const day = key.slice(0, 10);
      totals.set(day, (totals.get(day) ?? 0) + value.cents);
    }
    return { ...results.plan, totals }; // Together, so that no later plan is published with these totals.
  }

  async function publish({ results }) {
    const { ranAt, revision, totals } = results.total;
    try {
      await sales.batch([
        { type: "put", key: "bookmark", value: { ranAt }, ifRevision: revision },
        ...Array.from(totals, ([day, cents]) => ({ type: "put", key: `report:${day}`, value: { cents } })),
      ]);
      return [...totals.keys()];
    } catch (error) {
      if (error.code !== "CONFLICT") throw error;
      return []; // Another process was first.
    }
  }

  const lastRunAt = (await sales.get("bookmark"))?.ranAt ?? 0;
  const nightly = { cron: "0 2 * * *", timeZone: "UTC", lastRunAt, retry: step.retry };
  executor.addTask({ id: "plan", execute: plan }, nightly);
  executor.addTask({ id: "total", dependencies: ["plan"], execute: total }, step);
  executor.addTask({ id: "publish", dependencies: ["total"], execute: publish }, step);
  return executor;
}

await demo(import.meta, async (db) => {
  const sales = db.collection("sales:");
  await sales.put("order:2024-03-01:a", { cents: 1200 });
  await sales.put("order:2024-03-01:b", { cents: 800 });
  await sales.put("order:2024-03-02:c", { cents: 500 });
  const pipeline = await nightlyPipeline(db);
  pipeline.start(); // It catches up at once. A service would leave it running.
  await pipeline.idle();
  await pipeline.stop();
  for await (const { key, value } of sales.collection("report:").scan()) console.log(key, value.cents);
});
