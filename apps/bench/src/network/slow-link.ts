/** A long or thin network link, made of proxies on loopback. The tests at the repository's root use it too. */
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { setTimeout as pause } from "node:timers/promises";

/** Connections take turns on the link in slices of this length, as TCP's share a bottleneck. */
const SLICE_MS = 5;
/** A sender may run this far ahead of the link, so that a late timer leaves no gap on it. */
const AHEAD_MS = 20;
/** What one connection may have under way, like TCP's largest window. */
const IN_FLIGHT_BYTES_MAX = 64 * 1024 * 1024;

export interface LinkShape {
  roundTripMs: number;
  /** In each direction. Default: no limit. */
  bitsPerSecond?: number;
}

/** One direction of a link, which all of its connections share. */
class Direction {
  /** Carried so far. */
  bytes = 0;
  readonly sliceBytes: number;
  readonly delayMs: number;
  readonly #bytesPerMs: number;
  #freeAt = 0;

  constructor({ roundTripMs, bitsPerSecond = Number.POSITIVE_INFINITY }: LinkShape) {
    this.delayMs = roundTripMs / 2;
    this.#bytesPerMs = bitsPerSecond / 8000;
    this.sliceBytes = Math.ceil(this.#bytesPerMs * SLICE_MS);
  }

  /** Returns when the last of these bytes will have left. */
  reserve(bytes: number): number {
    this.bytes += bytes;
    this.#freeAt = Math.max(this.#freeAt, performance.now()) + bytes / this.#bytesPerMs;
    return this.#freeAt;
  }
}

export class SlowLink {
  /** From those who dial. */
  readonly up: Direction;
  readonly down: Direction;

  constructor(shape: LinkShape) {
    this.up = new Direction(shape);
    this.down = new Direction(shape);
  }
}

/** Chooses a connection's link by what its caller sends. Until it has, bytes pass at once. */
export type Route = (request: Buffer) => SlowLink | undefined;

export interface LinkProxy {
  readonly address: string;
  /** Connections made so far. */
  readonly accepted: number;
  /** Breaks every connection, and loses what was under way. */
  cut(): void;
  close(): void;
}

const DIRECT = new SlowLink({ roundTripMs: 0 });

/** Listens on a free port, and carries each connection over a link to `target`, which is on loopback too. */
export async function proxyOver(route: SlowLink | Route, target: string): Promise<LinkProxy> {
  const sockets = new Set<Socket>();
  let accepted = 0;
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (front) => {
    accepted++;
    const port = Number(target.split(":")[1]);
    const back = connect({ host: "127.0.0.1", port, noDelay: true, allowHalfOpen: true });
    for (const socket of [front, back]) {
      sockets.add(socket);
      socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    }
    let link = route instanceof SlowLink ? route : undefined;
    void carry(front, back, (request) => {
      link ??= (route as Route)(request);
      return (link ?? DIRECT).up;
    });
    void carry(back, front, () => (link ?? DIRECT).down);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = (): void => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    get accepted() {
      return accepted;
    },
    cut,
    close() {
      server.close();
      cut();
    },
  };
}

/** Reads no faster than the link carries, so that a backlog stays with its sender. */
async function carry(source: Socket, sink: Socket, directionOf: (chunk: Buffer) => Direction): Promise<void> {
  let delivered: Promise<void> = Promise.resolve();
  let inFlightBytes = 0;
  const deliver = async (slice: Buffer, at: number): Promise<void> => {
    while (at > performance.now()) await pause(at - performance.now());
    if (!sink.destroyed && !sink.write(slice)) await drained(sink);
    inFlightBytes -= slice.length;
  };
  try {
    for await (const chunk of source as AsyncIterable<Buffer>) {
      const direction = directionOf(chunk);
      for (let offset = 0; offset < chunk.length && !sink.destroyed; offset += direction.sliceBytes) {
        const slice = chunk.subarray(offset, offset + direction.sliceBytes);
        const leftAt = direction.reserve(slice.length);
        inFlightBytes += slice.length;
        delivered = delivered.then(() => deliver(slice, leftAt + direction.delayMs));
        const aheadMs = leftAt - performance.now();
        if (aheadMs > AHEAD_MS) await pause(aheadMs - AHEAD_MS);
      }
      if (inFlightBytes > IN_FLIGHT_BYTES_MAX) await delivered;
    }
  } catch {
    // A connection that broke ends the other side's like one that was closed.
  }
  await delivered;
  sink.destroySoon();
}

function drained(socket: Socket): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      socket.off("drain", done).off("close", done);
      resolve();
    };
    socket.on("drain", done).on("close", done);
  });
}
