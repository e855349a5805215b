/** A list of entries as a streamed answer, with the path of the page after it. */
import { isUtf8 } from "node:buffer";
import type { Entry } from "@cairnkv/contract";
import { percentEncode } from "../input/url.js";
import { Chunker } from "./chunker.js";
import { keyMembers, withValue } from "./entry-json.js";
import { INTEGER, type JsonSchema, KEY_MEMBERS, list, object, TEXT, VALUE_MEMBERS } from "./schemas.js";

export interface Listing<Row extends Entry> {
  /** `limit` is one more than the page holds, which shows whether there is another. */
  rows(limit: number | undefined): AsyncIterable<Row>;
  limit: number | undefined;
  withValues: boolean;
  pathAfter(last: Row): string;
}

const ENTRY = object({ ...KEY_MEMBERS, ...VALUE_MEMBERS, version: INTEGER, revision: INTEGER });

export const LISTING: JsonSchema = object({
  keys: list({ anyOf: [TEXT, ENTRY, object(KEY_MEMBERS)] }),
  count: INTEGER,
  "next?": { ...TEXT, description: "The path of the next page, when limit left keys out." },
});

export async function* listingChunks<Row extends Entry>(listing: Listing<Row>): AsyncIterable<Buffer> {
  const { limit, withValues } = listing;
  const text = new Chunker();
  text.add('{"keys":[');
  let count = 0;
  let last: Row | undefined;
  let next: string | undefined;
  for await (const row of listing.rows(limit && Math.min(limit + 1, Number.MAX_SAFE_INTEGER))) {
    if (count === limit) {
      next = last && listing.pathAfter(last);
      break;
    }
    const { key, version, revision } = row;
    const item = withValues ? withValue(keyMembers(key), row, { version, revision }) : keyItem(key);
    text.add(count++ === 0 ? "" : ",", item);
    last = row;
    if (text.isFull) yield text.take();
  }
  text.add(`],${JSON.stringify({ count, next }).slice(1)}`);
  yield text.take();
}

export function pathWith(path: string, query: Record<string, unknown>): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const pairs = given.map(
    ([name, value]) =>
      `${name}=${percentEncode(Buffer.isBuffer(value) ? value : Buffer.from(String(value)))}`,
  );
  return `${path}?${pairs.join("&")}`;
}

function keyItem(key: Buffer): string {
  return JSON.stringify(isUtf8(key) ? key.toString() : keyMembers(key));
}
