import { isUtf8 } from "node:buffer";
import type { Database, Entry } from "@cairnkv/contract";
import { defaultConsistency, type Node } from "../../node/node.js";
import type { Values } from "../input/fields.js";
import { bytes, CONSISTENCY, flag, integer } from "../input/parameters.js";
import { percentEncode } from "../input/url.js";
import { Chunker } from "../output/chunker.js";
import { keyMembers, withValue } from "../output/entry-json.js";
import type { JsonText } from "../output/json-text.js";
import { INTEGER, KEY_MEMBERS, list, object, TEXT, VALUE_MEMBERS } from "../output/schemas.js";
import { type Route, route } from "../route.js";

const QUERY = {
  prefix: bytes("Only keys that start with this."),
  after: bytes("Only keys above this one."),
  limit: integer("At most this many keys. Default: all.", { minimum: 1 }),
  values: flag("Lists entries instead of keys."),
  consistency: CONSISTENCY,
};
const ENTRY = object({ ...KEY_MEMBERS, ...VALUE_MEMBERS, version: INTEGER, revision: INTEGER });

export function keysRoute(node: Node): Route {
  return route({
    name: "listKeys",
    method: "GET",
    path: "/keys",
    permission: "read",
    summary: "List keys in byte order, from one snapshot",
    query: QUERY,
    strictQuery: true,
    streams: true,
    answer: object({
      keys: list({ anyOf: [TEXT, ENTRY, object(KEY_MEMBERS)] }),
      count: INTEGER,
      "next?": { ...TEXT, description: "The path of the next page, when limit left keys out." },
    }),
    handle: ({ caller, query }) => ({ chunks: (signal) => listing(node, caller.db, query, signal) }),
  });
}

async function* listing(
  node: Node,
  db: Database,
  query: Values<typeof QUERY>,
  signal: AbortSignal,
): AsyncIterable<Buffer> {
  const { prefix, after, limit, values = false, consistency = defaultConsistency(node) } = query;
  // One more than asked for shows whether there is a next page.
  const probe = limit && Math.min(limit + 1, Number.MAX_SAFE_INTEGER);
  const text = new Chunker();
  text.add('{"keys":[');
  let count = 0;
  let last: Buffer | undefined;
  let next: string | undefined;
  for await (const entry of db.scan({
    prefix,
    after,
    limit: probe,
    keysOnly: !values,
    consistency,
    signal,
  })) {
    if (count === limit) {
      next = pagePath({ ...query, after: last });
      break;
    }
    text.add(count++ === 0 ? "" : ",", values ? entryItem(entry) : keyItem(entry.key));
    last = entry.key;
    if (text.isFull) yield text.take();
  }
  text.add(`],${JSON.stringify({ count, next }).slice(1)}`);
  yield text.take();
}

function keyItem(key: Buffer): string {
  return JSON.stringify(isUtf8(key) ? key.toString() : keyMembers(key));
}

function entryItem(entry: Entry): JsonText {
  return withValue(keyMembers(entry.key), entry, { version: entry.version, revision: entry.revision });
}

function pagePath(query: Values<typeof QUERY>): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const pairs = given.map(
    ([name, value]) => `${name}=${Buffer.isBuffer(value) ? percentEncode(value) : value}`,
  );
  return `/keys?${pairs.join("&")}`;
}
