import type { Http2Session, Http2Stream } from "node:http2";
import type { Socket } from "node:net";
import { Server, type ServerCredentials } from "@grpc/grpc-js";
import { cutWhenSilent } from "./liveness.js";
import { sessionOf } from "./session-of.js";
import { StreamWindow, WINDOW_BYTES_MIN, WindowGauge, widenConnection } from "./window.js";

const MIB = 1024 * 1024;
/** A stream that is not read holds its window in memory. These bound the sum of the windows that have grown. */
const GRANTED_BYTES_MAX = { connection: 64 * MIB, port: 256 * MIB } as const;

/** A gRPC server whose injected connections have a keepalive, and windows that follow their links. */
export class LinkServer extends Server {
  readonly #budget = { freeBytes: GRANTED_BYTES_MAX.port };

  override createConnectionInjector(
    credentials: ServerCredentials,
  ): ReturnType<Server["createConnectionInjector"]> {
    const injector = super.createConnectionInjector(credentials);
    return {
      ...injector,
      injectConnection: (connection) => {
        injector.injectConnection(connection);
        const socket = connection as Socket;
        const session = sessionOf(socket);
        if (session === undefined) return;
        const windows = new GrantedWindows(socket, session, this.#budget);
        cutWhenSilent(socket, session, () => windows.check());
      },
    };
  }
}

/** One connection's share of the port's budget, which its streams divide. */
class GrantedWindows {
  readonly #socket: Socket;
  readonly #budget: { freeBytes: number };
  readonly #gauge: WindowGauge;
  readonly #window: StreamWindow;
  readonly #streams = new Set<Http2Stream>();
  #grantedBytes = 0;
  /** The number of streams that the grant was divided for. */
  #shares = 1;
  #takenBytes = 0;

  constructor(socket: Socket, session: Http2Session, budget: { freeBytes: number }) {
    this.#socket = socket;
    this.#budget = budget;
    this.#window = new StreamWindow(session, WINDOW_BYTES_MIN);
    this.#gauge = new WindowGauge(socket, session, WINDOW_BYTES_MIN, () => {
      widenConnection(session, this.#gauge.bytes);
      this.#divide();
    });
    session.on("stream", (stream: Http2Stream) => this.#opened(stream));
    socket.once("close", () => this.#grant(0));
  }

  /** Gives an idle connection's share back, unless its streams still hold what it let in. */
  check(): void {
    let unreadBytes = 0;
    for (const stream of this.#streams)
      unreadBytes += Math.max(0, stream.readableLength - 2 * WINDOW_BYTES_MIN);
    // Only a peer that ignores a smaller window gets this far.
    if (unreadBytes > 2 * GRANTED_BYTES_MAX.connection) this.#socket.destroy();
    else if (unreadBytes === 0) {
      if (this.#takenBytes < WINDOW_BYTES_MIN) this.#gauge.bytes = WINDOW_BYTES_MIN;
      this.#divide();
    }
    this.#takenBytes = 0;
  }

  #opened(stream: Http2Stream): void {
    this.#streams.add(stream);
    stream.on("close", () => this.#streams.delete(stream));
    // grpc-js has paused the stream, and this does not resume it. So only a call that is served widens a window.
    stream.on("data", this.#onData);
    if (this.#streams.size > this.#shares) this.#divide();
  }

  readonly #onData = (chunk: Buffer): void => {
    this.#takenBytes += chunk.length;
    this.#gauge.received();
  };

  #divide(): void {
    if (this.#socket.destroyed) return;
    this.#shares = 2 ** Math.ceil(Math.log2(Math.max(1, this.#streams.size)));
    const availableBytes = Math.min(
      GRANTED_BYTES_MAX.connection,
      this.#grantedBytes + this.#budget.freeBytes,
    );
    const bytes = Math.min(this.#gauge.bytes, Math.floor(availableBytes / this.#shares));
    this.#grant(bytes > WINDOW_BYTES_MIN ? bytes * this.#shares : 0);
    this.#window.set(Math.max(bytes, WINDOW_BYTES_MIN));
  }

  #grant(bytes: number): void {
    this.#budget.freeBytes += this.#grantedBytes - bytes;
    this.#grantedBytes = bytes;
  }
}
