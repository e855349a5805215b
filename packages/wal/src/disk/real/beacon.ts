import { connect, createServer, type Socket } from "node:net";
import { systemCode } from "../../errors.js";
import type { GuestListener } from "../disk.js";

/** Whoever has a directory's lock, or is just trying for it. */
export interface Holder {
  readonly pid: number | undefined;
  /** Connected to it, unless it takes no more connections, as when it has long been paused. */
  readonly socket: Socket | undefined;
}

/** A listening local socket. The kernel closes it with its process, and answers for a paused one. */
export interface Beacon {
  /** Drops whoever has connected so far, as it does by default, and hands over those who come later. */
  admit(onGuest: GuestListener): Promise<void>;
  close(): Promise<void>;
}

export function startBeacon(address: string): Promise<Beacon> {
  return new Promise((resolve, reject) => {
    let dropped = 0;
    let onConnection: GuestListener = (socket) => {
      dropped++;
      socket.destroy();
    };
    const server = createServer((socket) => onConnection(socket));
    const admit = async (onGuest: GuestListener): Promise<void> => {
      // Each turn accepts at least one that is waiting.
      for (let before = -1; before !== dropped; ) {
        before = dropped;
        await new Promise((next) => setImmediate(() => setImmediate(next)));
      }
      onConnection = onGuest;
    };
    // This stays attached, so that a failed accept cannot end the process.
    server.on("error", reject);
    // Without `exclusive`, a cluster worker's socket would belong to the primary and outlive it.
    server.listen({ path: address, exclusive: true }).unref();
    // Listening and closing take effect at once. Their events wait for `process.nextTick`, which a test may fake.
    if (server.listening) resolve({ admit, close: async () => void server.close() });
  });
}

export async function probeBeacon(address: string): Promise<"listening" | "refused" | "missing"> {
  const answer = await callBeacon(address);
  if (typeof answer === "string") return answer;
  answer.destroy();
  return "listening";
}

/** Rejects when the answer proves nothing, as when this process is out of descriptors. */
export function callBeacon(address: string): Promise<Socket | "listening" | "refused" | "missing"> {
  return new Promise((resolve, reject) => {
    const socket: Socket = connect({ path: address }, () => resolve(socket));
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
