import { once } from "node:events";
import { type ClientHttp2Session, type ClientHttp2Stream, connect } from "node:http2";
import type { Member } from "../processes/clusters.js";
import type { Hold } from "./load.js";
import { ignore, inTime, startRelay } from "./sockets.js";

/** A flag for compression, then the length in four bytes. */
const HEADER_BYTES = 5;
const SESSION_MEGABYTES = 256;
/** Room for a whole answer, so that only the socket holds the node back. */
const WIDE_WINDOW_BYTES = 64 * 1024 * 1024;

/**
 * Calls of Kevo's service that no gRPC library would make. They share one connection to each node, because a
 * node keeps any connection that answers its pings, and only `--max-connections` bounds those.
 */
export class RawCalls {
  readonly #sessions = new Map<string, ClientHttp2Session>();

  leaveUnread({ address }: Member, hold: Hold, method: string, message: Uint8Array): Promise<void> {
    const stream = start(this.#session(address), method, message).end();
    hold(() => stream.destroy());
    return answerBegins(stream, method);
  }

  leaveUnfinished(
    { address }: Member,
    hold: Hold,
    method: string,
    part: Uint8Array,
    claimedBytes: number,
  ): void {
    const stream = start(this.#session(address), method, part, claimedBytes);
    hold(() => stream.destroy());
  }

  /** On a connection of its own, which stops dead once the answer has begun. */
  async freezeDuring(member: Member, hold: Hold, method: string, message: Uint8Array): Promise<void> {
    const relay = await startRelay(member.address);
    const settings = { initialWindowSize: WIDE_WINDOW_BYTES };
    const session = connect(`http://${relay.address}`, { settings }).on("error", ignore);
    hold(() => {
      relay.close();
      session.destroy();
    });
    try {
      await once(session, "connect", inTime());
      session.setLocalWindowSize(WIDE_WINDOW_BYTES);
      await answerBegins(start(session, method, message).end(), method);
    } finally {
      relay.freeze();
    }
  }

  close(): void {
    for (const session of this.#sessions.values()) session.destroy();
  }

  #session(address: string): ClientHttp2Session {
    const known = this.#sessions.get(address);
    if (known !== undefined && !known.closed && !known.destroyed) return known;
    const session = connect(`http://${address}`, { maxSessionMemory: SESSION_MEGABYTES }).on("error", ignore);
    this.#sessions.set(address, session);
    return session;
  }
}

function start(
  session: ClientHttp2Session,
  method: string,
  message: Uint8Array,
  claimedBytes: number = message.length,
): ClientHttp2Stream {
  const stream = session.request({
    ":method": "POST",
    ":path": `/kevo.KevoService/${method}`,
    "content-type": "application/grpc",
    te: "trailers",
  });
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32BE(claimedBytes, 1);
  stream.on("error", ignore).write(Buffer.concat([header, message]));
  return stream;
}

/** Fails on a refusal, which would cost the node nothing. */
async function answerBegins(stream: ClientHttp2Stream, method: string): Promise<void> {
  const [headers] = await once(stream, "response", inTime());
  if (headers["grpc-status"] !== undefined) throw new Error(`${method}: ${headers["grpc-message"]}`);
}
