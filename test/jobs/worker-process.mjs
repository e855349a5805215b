// A worker for kills.system.test.ts. Each commit writes a key under a name that no other run has.
import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { connect } from "../../packages/client/dist/index.js";
import { queue } from "../../packages/jobs/dist/index.js";

const db = await connect(process.argv[2].split(","), { connectTimeoutMs: 60_000 });
const handler = async (job) => {
  await setTimeout(Math.random() * 10);
  await job.commit((tx) => tx.put(`done:${job.data}:${randomUUID()}`, String(job.attempt)));
};
queue(db, "q").work(handler, { concurrency: 100, leaseMs: 2000, onError() {} });
process.on("disconnect", () => process.exit());
