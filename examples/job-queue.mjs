// A job queue with leases. Each job runs at least once, and exactly one run's result is kept.
// Safe because a job stays until the batch that stores its result, and that batch needs the lease: the job of
// a worker that dies or stalls goes to another when the lease expires.
import { randomUUID } from "node:crypto";
import { demo } from "./demo.mjs";

export function jobQueue(db, name, { leaseMs = 30_000 } = {}) {
  const queue = db.collection(`queue:${encodeURIComponent(name)}:`);
  const jobs = queue.collection("job:");

  /** The batch's revision, or `undefined` if one of its conditions failed. */
  async function attempt(operations) {
    try {
      return (await queue.batch(operations)).revision;
    } catch (error) {
      if (error.code !== "CONFLICT") throw error;
    }
  }

  return {
    async add(payload) {
      const id = `${new Date().toISOString()}-${randomUUID()}`; // Sorts oldest first.
      await jobs.put(id, payload);
      return id;
    },

    /** Leases the oldest free job. Resolves with `undefined` if there is none. */
    async claim() {
      for await (const { key: id, value: payload, revision } of jobs.scan()) {
        const lease = await attempt([
          { type: "check", key: `job:${id}`, ifRevision: revision }, // It may have finished since the scan.
          { type: "put", key: `lease:${id}`, value: true, ifRevision: 0, ttlMs: leaseMs },
        ]);
        if (lease !== undefined) return { id, payload, lease };
      }
    },

    /** False if the lease was lost, and then nothing changes. */
    async finish({ id, lease }, result = null) {
      const revision = await attempt([
        { type: "delete", key: `lease:${id}`, ifRevision: lease },
        { type: "delete", key: `job:${id}` },
        { type: "put", key: `result:${id}`, value: result, ttlMs: 86_400_000 },
      ]);
      return revision !== undefined;
    },

    result: (id) => queue.get(`result:${id}`),
  };
}

await demo(import.meta, async (db) => {
  const queue = jobQueue(db, "squares");
  const ids = await Promise.all([1, 2, 3, 4, 5].map((number) => queue.add(number)));
  async function work() {
    for (let job = await queue.claim(); job; job = await queue.claim()) {
      await queue.finish(job, job.payload ** 2);
    }
  }
  await Promise.all([work(), work(), work()]);
  console.log("three workers squared:", ...(await Promise.all(ids.map(queue.result))));
});
