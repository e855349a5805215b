/**
 * Pagination. A cursor is the position of a page's last row, so nothing stays open between pages, and any
 * process can go on from it. In base64url:
 *
 *   direction (1 byte) | position | checksum of those (4 bytes)
 *
 * The checksum only catches accidents, such as a link that was cut short. A forged cursor is harmless,
 * because a position can only narrow the range that the caller gives.
 */
import type { PageOptions } from "../api/options.js";
import type { Entry, Page } from "../api/results.js";
import { type Rules, text, wholeNumber } from "../arguments/options.js";
import { invalid } from "../errors.js";
import { LIMITS } from "../limits.js";
import { quote } from "../quote.js";
import { type RowQuery, RowReader } from "./rows.js";

/** Those that a page has on top of its scan's. */
export const PAGE_RULES: Rules = { limit: wholeNumber(1, LIMITS.batchOperations), cursor: text };

const DEFAULT_LIMIT = 100;
const FORWARD = 1;
const REVERSE = 2;
const CHECKSUM_BYTES = 4;
/** Far more than any position takes. */
const CURSOR_LENGTH_MAX = 65_536;

export async function readPage<Row extends Entry, Item>(
  query: RowQuery<Row, Item>,
  { limit = DEFAULT_LIMIT, cursor, signal }: Pick<PageOptions, "limit" | "cursor" | "signal">,
): Promise<Page<Item>> {
  const after = cursor === undefined ? undefined : decodeCursor(cursor, query.reverse);
  // One row more shows whether this is the last page.
  const source = query.open(query.skips ? undefined : limit + 1, after);
  try {
    let bytes = 0;
    const decode: typeof query.decode = (row) => {
      bytes += row.key.length + row.value.length;
      return query.decode(row);
    };
    const reader = new RowReader(source, decode, limit, signal);
    const entries: Item[] = [];
    while (entries.length < limit) {
      const items = await reader.next();
      if (items === undefined) break;
      for (const item of items) entries.push(item);
      if (bytes >= LIMITS.answerBytes) break;
    }
    const last = (await reader.hasMore()) ? reader.last : undefined;
    return { entries, cursor: last && encodeCursor(query.positionOf(last), query.reverse) };
  } finally {
    source.close();
  }
}

export function encodeCursor(position: Buffer, reverse: boolean): string {
  const end = 1 + position.length;
  const bytes = Buffer.allocUnsafe(end + CHECKSUM_BYTES);
  bytes[0] = reverse ? REVERSE : FORWARD;
  bytes.set(position, 1);
  bytes.writeInt32BE(checksum(bytes, end), end);
  return bytes.toString("base64url");
}

export function decodeCursor(cursor: string, reverse: boolean): Buffer {
  const bytes = Buffer.from(cursor.slice(0, CURSOR_LENGTH_MAX), "base64url");
  const position = bytes.subarray(1, -CHECKSUM_BYTES);
  if (encodeCursor(position, reverse) === cursor) return position;
  if (encodeCursor(position, !reverse) === cursor) {
    throw invalid("The cursor is of a page in the other direction. Pass the same reverse with each page.");
  }
  throw invalid(`The cursor ${quote(cursor)} is not one that a page gave.`);
}

/** FNV-1a. */
function checksum(bytes: Buffer, end: number): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return hash;
}
