import { connect, createServer } from "node:net";
import { systemCode } from "../../errors.js";

/** A listening local socket. The kernel closes it with its process, and answers for a paused one. */
export interface Beacon {
  close(): Promise<void>;
}

export function startBeacon(address: string): Promise<Beacon> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy());
    // This stays attached, so that a failed accept cannot end the process.
    server.on("error", reject);
    // Without `exclusive`, a cluster worker's socket would belong to the primary and outlive it.
    server.listen({ path: address, exclusive: true }).unref();
    // Listening and closing take effect at once. Their events wait for `process.nextTick`, which a test may fake.
    if (server.listening) resolve({ close: async () => void server.close() });
  });
}

/** Rejects when the answer proves nothing, as when this process is out of descriptors. */
export function probeBeacon(address: string): Promise<"listening" | "refused" | "missing"> {
  return new Promise((resolve, reject) => {
    const socket = connect({ path: address }, () => {
      socket.destroy();
      resolve("listening");
    });
    socket.on("error", (error) => {
      const code = systemCode(error);
      if (code === "ENOENT") resolve("missing");
      else if (code === "ECONNREFUSED" || code === "ENOTSOCK") resolve("refused");
      // A paused owner's backlog is full, or the listener was there a moment ago.
      else if (code === "EAGAIN" || code === "ECONNRESET") resolve("listening");
      else reject(error);
    });
  });
}
