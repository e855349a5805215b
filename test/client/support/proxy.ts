import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP proxy on loopback that loses what a network can lose. */
export async function startProxy(target) {
  const pairs = new Set();
  const proxy = {
    address: "",
    target,
    /** Connections made so far. */
    accepted: 0,
    /** While set, bytes from the server vanish. A cut clears it. */
    dropReplies: false,
    /** While set, bytes from the client vanish. A cut clears it. */
    dropRequests: false,
    droppedBytes: 0,
    /** While set, every new connection is closed at once. */
    refuse: false,
    /** Hears of each chunk from the server, and may return true to lose it along with its connection. */
    losesReply: undefined,
    get open() {
      return pairs.size;
    },
    /** With `halfOpen`, the server is not told. */
    cut({ halfOpen = false } = {}) {
      for (const pair of pairs) {
        pair.halfOpen = halfOpen;
        pair.front.destroy();
        if (!halfOpen) pair.back.destroy();
      }
      proxy.dropReplies = false;
      proxy.dropRequests = false;
    },
  };
  const server = createServer({ noDelay: true }, (front) => {
    proxy.accepted++;
    if (proxy.refuse) return front.destroy();
    const back = connect({ host: "127.0.0.1", port: Number(proxy.target.split(":")[1]), noDelay: true });
    const pair = { front, back, halfOpen: false };
    pairs.add(pair);
    front.on("data", (chunk) => {
      if (proxy.dropRequests) proxy.droppedBytes += chunk.length;
      else back.write(chunk);
    });
    back.on("data", (chunk) => {
      if (proxy.losesReply?.(chunk)) front.destroy();
      else if (proxy.dropReplies) proxy.droppedBytes += chunk.length;
      else front.write(chunk);
    });
    front.on("error", () => {}).on("close", () => pair.halfOpen || back.destroy());
    back.on("error", () => {});
    back.on("close", () => {
      pairs.delete(pair);
      front.destroySoon();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  proxy.address = `127.0.0.1:${server.address().port}`;
  onTestFinished(() => {
    proxy.cut();
    server.close();
  });
  return proxy;
}
