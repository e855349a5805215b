/** Watches two HTTP workers, and notices when one stops answering and when it is back. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { HeartbeatMonitor, HeartbeatSender, type PeerStatus } from "@cairnkv/heartbeat";

async function startWorker(): Promise<{ url: string; hangs: boolean; close(): void }> {
  const server = createServer((_request, response) => worker.hangs || response.end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = server.address();
  assert.ok(address !== null && typeof address === "object");
  const worker = {
    url: `http://127.0.0.1:${address.port}`,
    hangs: false,
    close: (): void => server.close().closeAllConnections(),
  };
  return worker;
}

const steady = await startWorker();
const failing = await startWorker();
const monitor = new HeartbeatMonitor({ intervalMs: 50, timeoutMs: 500 });
const sender = new HeartbeatSender({
  intervalMs: 50,
  timeoutMs: 1000,
  async send(url, signal) {
    if ((await fetch(url, { method: "HEAD", signal })).ok) monitor.heartbeat(url);
  },
});
for (const { url } of [steady, failing]) {
  monitor.register(url);
  sender.add(url);
}

function next(event: "down" | "healthy", url: string): Promise<PeerStatus> {
  return new Promise((resolve) => monitor.on(event, (status) => status.id === url && resolve(status)));
}

failing.hangs = true;
assert.equal((await next("down", failing.url)).healthy, false);
// A loaded machine may have delayed the steady worker too, but its next answer clears it.
if (!monitor.status(steady.url)?.healthy) await next("healthy", steady.url);
assert.deepEqual(
  monitor.snapshot().map(({ healthy }) => healthy),
  [true, false],
);

failing.hangs = false;
assert.equal(typeof (await next("healthy", failing.url)).lastHeartbeatAt, "number");

for (const part of [sender, monitor, steady, failing]) part.close();
