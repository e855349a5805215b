import { once } from "node:events";
import { createServer } from "node:net";

/** Below the range from which systems give out port 0, so that no other test takes one while its node is down. */
const PORTS = { first: 20_000, count: 10_000 };
let next = Math.floor(Math.random() * PORTS.count);

/** A free address on loopback, for a node whose address must be known before it starts. */
export async function sparePort(): Promise<string> {
  for (let tries = 0; tries < 100; tries++) {
    const port = PORTS.first + (next++ % PORTS.count);
    const server = createServer().listen(port, "127.0.0.1");
    const free = await once(server, "listening").catch(() => false);
    if (free) return once(server.close(), "close").then(() => `127.0.0.1:${port}`);
  }
  throw new Error("No port is free.");
}
