/** What tells one HTTP request from another: its `Idempotency-Key`, and a fingerprint of its content. */
import { createHash } from "node:crypto";
import type { FastifyRequest } from "fastify";
import { IdempotencyError } from "../errors.js";

const KEY_LENGTH_MAX = 255;
const CHARACTERS = String.raw`(?:[ !#-\[\]-~]|\\["\\])*`;
/** A string as a structured field (RFC 8941). The draft defines no parameters, so any are ignored. */
const QUOTED = new RegExp(
  `^"(${CHARACTERS})"(?:; *[a-z*][a-z0-9_.*-]*(?:=(?:"${CHARACTERS}"|[^\\s",;]+))?)*$`,
);
/** Many clients leave out the quotes. A comma is refused, since that is how two headers are joined. */
const BARE = /^[!#-+\--~]+$/;

/** The key in the header, or `undefined` if it is malformed. */
export function parseKey(header: string | string[]): string | undefined {
  const text = String(header);
  const key = BARE.test(text) ? text : QUOTED.exec(text)?.[1].replace(/\\(.)/g, "$1");
  return key && key.length <= KEY_LENGTH_MAX ? key : undefined;
}

export function fingerprintOf({ method, url }: FastifyRequest, content: unknown): string {
  const hash = createHash("sha256").update(`${method} ${url}\n`);
  if (content instanceof Uint8Array) hash.update("bytes\n").update(content);
  else hash.update(JSON.stringify(content, canonical) ?? "");
  return hash.digest("base64url");
}

/** Sorts members, since a client may serialize the same object in another order when it retries. */
function canonical(_name: string, value: unknown): unknown {
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  if (Symbol.asyncIterator in value) {
    const message = "A request whose body is a stream needs the plugin's fingerprint option";
    throw new IdempotencyError("INVALID_ARGUMENT", message);
  }
  // JSON would show every Map and URLSearchParams as the same empty object.
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>);
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
