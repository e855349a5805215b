/** Turns a reply into the result that a receipt holds, and back. */
import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { invalid } from "../errors.js";

export type Headers = Record<string, string | number | string[] | undefined>;

/** A response that can be sent again. It is stored as JSON. */
export interface KeptResponse {
  /**
   * `sent`: as it reached the plugin's `onSend` hook. `returned`: as a transaction returned it, so schemas and
   * hooks are still to be applied.
   */
  kind: "sent" | "returned";
  status: number;
  headers: Headers;
  /** In base64. */
  bytes?: string;
  /** A returned payload that is not bytes. */
  value?: unknown;
}

/** `gone`: the handler ran, but its response could not be kept. */
export type StoredResponse = KeptResponse | { kind: "gone" };
export const GONE: StoredResponse = { kind: "gone" };

/** These describe one connection or one message. A cookie is a credential, which a storage should not hold. */
const NOT_REPLAYED: readonly string[] = [
  ...["connection", "keep-alive", "proxy-authenticate", "proxy-connection", "te", "trailer"],
  ...["transfer-encoding", "upgrade", "content-length", "date", "set-cookie"],
];

/** Leaves out what was set before the handler, such as CORS headers, since a repeat gets those afresh. */
export function headersSince(before: Headers, reply: FastifyReply): Headers {
  const headers = reply.getHeaders();
  const hopByHop = String(headers.connection)
    .toLowerCase()
    .split(/\s*,\s*/);
  return Object.fromEntries(
    Object.entries(headers).filter(
      ([name, value]) => value !== before[name] && !NOT_REPLAYED.includes(name) && !hopByHop.includes(name),
    ),
  );
}

export function returnedResponse(status: number, headers: Headers, payload: unknown): KeptResponse {
  const kept = { kind: "returned", status, headers } as const;
  if (payload instanceof Uint8Array) return { ...kept, bytes: Buffer.from(payload).toString("base64") };
  if (isStream(payload) || payload instanceof Response) {
    throw invalid("What a transaction returns", "text, bytes or a JSON value", payload);
  }
  // Through JSON at once, so that the first response is made from the same value as every later one.
  return payload === undefined ? kept : { ...kept, value: JSON.parse(JSON.stringify(payload)) };
}

export function payloadOf({ bytes, value }: KeptResponse): unknown {
  return bytes === undefined ? value : Buffer.from(bytes, "base64");
}

/** Moves the status and headers of a fetch `Response` to the reply, as fastify would after the hooks. */
export function unwrap(reply: FastifyReply, payload: unknown): unknown {
  if (!(payload instanceof Response)) return payload;
  reply.code(payload.status);
  for (const [name, value] of payload.headers) {
    if (name === "set-cookie" || !NOT_REPLAYED.includes(name)) reply.header(name, value);
  }
  return payload.body;
}

/** The body, unless it is over `bytesMax` or has no end, and the payload to send in place of the one that was read. */
export async function readBody(
  reply: FastifyReply,
  payload: unknown,
  bytesMax: number,
): Promise<{ body: Buffer | undefined; payload: unknown }> {
  if (payload === undefined || payload === null) return { body: Buffer.alloc(0), payload };
  if (typeof payload === "string" || payload instanceof Uint8Array) {
    return { body: Buffer.byteLength(payload) > bytesMax ? undefined : Buffer.from(payload), payload };
  }
  const isEndless = String(reply.getHeader("content-type")).startsWith("text/event-stream");
  if (isEndless || !isStream(payload)) return { body: undefined, payload };

  const source = payload[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  for (let bytes = 0; bytes <= bytesMax; bytes += chunks[chunks.length - 1].length) {
    const { done, value } = await source.next();
    if (done) {
      const body = Buffer.concat(chunks);
      return { body, payload: body };
    }
    chunks.push(Buffer.from(value));
  }
  const whole = async function* (): AsyncIterable<Uint8Array | string> {
    yield* chunks;
    yield* { [Symbol.asyncIterator]: () => source };
  };
  // The client may leave before the rest is reached, and the source must still be closed.
  const rest = Readable.from(whole(), { objectMode: false }).on("close", () =>
    source.return?.().catch(() => {}),
  );
  return { body: undefined, payload: rest };
}

function isStream(payload: unknown): payload is AsyncIterable<Uint8Array | string> {
  return typeof payload === "object" && payload !== null && Symbol.asyncIterator in payload;
}
