import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";
import { cutWhenSilent } from "./liveness.js";
import { sessionOf } from "./session-of.js";
import { StreamWindow, WindowGauge, widenConnection } from "./window.js";

/** A dialler has few streams, so it can afford a first window that most links never outgrow. */
export const DIAL_WINDOW_BYTES: number = 4 * 1024 * 1024;

/** The dialling end of a connection to a node: its keepalive, and a window that follows the link. */
export class DialledLink {
  #session: Http2Session | undefined;
  #gauge: WindowGauge | undefined;
  #window: StreamWindow | undefined;
  #takenBytes = 0;
  readonly #firstBytes: number;

  /** `firstWindowBytes` must be the channel's `grpc-node.flow_control_window`. */
  constructor(firstWindowBytes: number = DIAL_WINDOW_BYTES) {
    this.#firstBytes = firstWindowBytes;
  }

  /** Takes a socket that grpc-js is about to get. */
  attach(socket: Socket): void {
    setImmediate(() => {
      const session = sessionOf(socket);
      if (session === undefined) return;
      const window = new StreamWindow(session, this.#firstBytes);
      const gauge = new WindowGauge(socket, session, this.#firstBytes, () => {
        widenConnection(session, gauge.bytes);
        this.#resize();
      });
      [this.#session, this.#gauge, this.#window] = [session, gauge, window];
      cutWhenSilent(socket, session, () => {});
    });
  }

  /** To be called with each message that arrives. A reader that never pauses may leave out its size. */
  received(sizeBytes: number = Number.POSITIVE_INFINITY): void {
    this.#takenBytes += sizeBytes;
    this.#gauge?.received();
    this.#resize();
  }

  /** A stream that is not read holds its window in memory, so the window grows only as far as the reader has come. */
  #resize(): void {
    const earnedBytes = Math.max(this.#firstBytes, 2 ** Math.floor(Math.log2(this.#takenBytes)));
    if (this.#gauge) this.#window?.set(Math.min(this.#gauge.bytes, earnedBytes));
  }

  /** A number that changes as the bytes of messages arrive, long before one is whole. Pings leave it alone. */
  get progress(): number {
    return this.#session?.state.effectiveRecvDataLength ?? 0;
  }
}
