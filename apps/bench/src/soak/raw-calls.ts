import { once } from "node:events";
import { type ClientHttp2Session, type ClientHttp2Stream, connect } from "node:http2";
import type { Member } from "../processes/clusters.js";
import type { Hold } from "./load.js";
import { ignore, inTime } from "./sockets.js";

/** A flag for compression, then the length in four bytes. */
const HEADER_BYTES = 5;
const SESSION_MEGABYTES = 256;

/**
 * Calls of Kevo's service that no gRPC library would make. They share one connection to each node, because a
 * node keeps any connection that answers its pings, and only `--max-connections` bounds those.
 */
export class RawCalls {
  readonly #sessions = new Map<string, ClientHttp2Session>();

  /** Fails unless the node has begun a real answer, since a refusal would cost it nothing. */
  async leaveUnread(member: Member, hold: Hold, method: string, message: Uint8Array): Promise<void> {
    const stream = this.leaveUnfinished(member, hold, method, message, message.length).end();
    const [headers] = await once(stream, "response", inTime());
    if (headers["grpc-status"] !== undefined) throw new Error(`${method}: ${headers["grpc-message"]}`);
  }

  leaveUnfinished(
    { address }: Member,
    hold: Hold,
    method: string,
    part: Uint8Array,
    claimedBytes: number,
  ): ClientHttp2Stream {
    const stream = this.#session(address).request({
      ":method": "POST",
      ":path": `/kevo.KevoService/${method}`,
      "content-type": "application/grpc",
      te: "trailers",
    });
    hold(() => stream.destroy());
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt32BE(claimedBytes, 1);
    stream.on("error", ignore).write(Buffer.concat([header, part]));
    return stream;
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
