/**
 * Tells a dead connection from a slow one. gRPC's keepalive cannot: its ping waits behind the data, so on a thin
 * link it cuts exactly the connections that are busiest. Here a connection is alive while it moves bytes.
 */
import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";

const CHECK_INTERVAL_MS = 2500;
/** Checks are counted and not timed, so that a pause of this process is not held against the peer. */
const SILENT_CHECKS = { ping: 2, cut: 5 } as const;

interface NativeSocket {
  readonly _handle?: { readonly bytesWritten: number; readonly writeQueueSize: number } | null;
  /** Under TLS, the TCP socket. */
  readonly _parent?: NativeSocket | null;
}

/** Destroys the socket once it has moved nothing for 12.5 to 15 s, although the peer was pinged. */
export function cutWhenSilent(socket: Socket, session: Http2Session, onCheck: () => void): void {
  let before = trafficOf(socket);
  let silentChecks = 0;
  const check = (): void => {
    const now = trafficOf(socket);
    const heard = now.read > before.read;
    // Node reads nothing during a write. The system takes a small one even for a dead peer, but not a backlog.
    const drained = before.queued > 0 && now.taken > before.taken;
    silentChecks = heard || drained ? 0 : silentChecks + 1;
    if (silentChecks >= SILENT_CHECKS.cut) return void socket.destroy();
    if (!session.destroyed) {
      if (silentChecks === SILENT_CHECKS.ping) session.ping(() => {});
      // A sender whose bytes are all under way hears only this. Unlike a ping, it awaits no answer behind them.
      if (heard && now.taken === before.taken) {
        session.setLocalWindowSize((session.state.effectiveLocalWindowSize ?? 0) + 1);
      }
      onCheck();
    }
    before = now;
    timer = setTimeout(check, CHECK_INTERVAL_MS).unref();
  };
  let timer = setTimeout(check, CHECK_INTERVAL_MS).unref();
  socket.once("close", () => clearTimeout(timer));
}

/** Only the native handle shows how far a write has come. Node's own socket timeout reads it likewise. */
function trafficOf(socket: Socket): { read: number; taken: number; queued: number } {
  const native = socket as NativeSocket;
  const { bytesWritten = 0, writeQueueSize = 0 } = (native._parent ?? native)._handle ?? {};
  return { read: socket.bytesRead, taken: bytesWritten - writeQueueSize, queued: writeQueueSize };
}
