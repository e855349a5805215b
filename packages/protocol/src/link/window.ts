/**
 * HTTP/2 moves at most one window in a round trip, so the window must be the link's bandwidth times its delay.
 * Both are measured with pings, as gRPC does in Go and C. grpc-js only has a fixed one, and none for servers.
 */
import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";

/** HTTP/2's own. */
export const WINDOW_BYTES_MIN: number = 65_535;
const WINDOW_BYTES_MAX = 32 * 1024 * 1024;
/** A window is renewed only once half is used, and the rest is room to find that the link carries more. */
const HEADROOM = 4;
/** After a measurement that changed nothing, so that a near peer is not pinged all the time. */
const REST_MS = 100;

/** Measures what a connection receives, and says when it could use a larger window. */
export class WindowGauge {
  readonly #socket: Pick<Socket, "bytesRead">;
  readonly #session: Http2Session;
  readonly #onGrown: () => void;
  bytes: number;
  #roundTripMs = Number.POSITIVE_INFINITY;
  #restsUntil = 0;
  /** The first message is measured whatever its size, which finds the delay while no queue adds to it. */
  #dueAtBytes = 0;

  constructor(socket: Pick<Socket, "bytesRead">, session: Http2Session, bytes: number, onGrown: () => void) {
    this.#socket = socket;
    this.#session = session;
    this.bytes = bytes;
    this.#onGrown = onGrown;
  }

  /** Called when a reader has taken data. */
  received(): void {
    const { bytesRead } = this.#socket;
    if (bytesRead < this.#dueAtBytes || this.bytes >= WINDOW_BYTES_MAX || this.#session.destroyed) return;
    const sentAt = performance.now();
    if (sentAt < this.#restsUntil) return;
    this.#restsUntil = Number.POSITIVE_INFINITY;
    this.#session.ping((error, elapsedMs) => {
      this.#restsUntil = performance.now() + REST_MS;
      this.#dueAtBytes = bytesRead + this.bytes / HEADROOM;
      if (!error && !this.#session.destroyed) this.#measured(this.#socket.bytesRead - bytesRead, elapsedMs);
    });
  }

  /** The shortest round trip is the link's delay. A longer one is a queue, which a larger window would lengthen. */
  #measured(bytes: number, elapsedMs: number): void {
    this.#roundTripMs = Math.min(this.#roundTripMs, elapsedMs);
    const wanted = (HEADROOM * bytes * this.#roundTripMs) / elapsedMs;
    if (!(wanted > this.bytes)) return;
    this.bytes = Math.min(2 ** Math.ceil(Math.log2(wanted)), WINDOW_BYTES_MAX);
    this.#restsUntil = 0;
    this.#onGrown();
  }
}

/** Sets the window of each of a connection's streams. */
export class StreamWindow {
  readonly #session: Http2Session;
  #announced: number;
  #wanted: number;

  constructor(session: Http2Session, bytes: number) {
    this.#session = session;
    this.#announced = this.#wanted = bytes;
    session.on("localSettings", () => this.set(this.#wanted));
  }

  set(bytes: number): void {
    const session = this.#session;
    this.#wanted = bytes;
    // One change at a time: Node ends a session that has ten unanswered.
    if (bytes === this.#announced || session.destroyed || session.pendingSettingsAck) return;
    this.#announced = bytes;
    session.settings({ initialWindowSize: bytes });
  }
}

/** The connection's own window holds no memory, since Node renews it whether or not a stream is read. */
export function widenConnection(session: Http2Session, bytes: number): void {
  if (bytes > (session.state.effectiveLocalWindowSize ?? 0)) session.setLocalWindowSize(bytes);
}
