/** The routes over a range of keys: list, count and delete. */
import type { Node } from "../../node/node.js";
import { CONSISTENCY, consistencyOf } from "../input/consistency.js";
import type { Field, Values } from "../input/fields.js";
import { bytes, flag, integer } from "../input/parameters.js";
import { runLongWrite } from "../long-write.js";
import { malformed } from "../output/http-error.js";
import { LISTING, listingChunks, pathWith } from "../output/listing.js";
import { choice, INTEGER, object } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";

const RANGE = {
  prefix: bytes("Only keys that start with this."),
  start: bytes("Only keys from this one on."),
  end: bytes("Only keys below this one."),
};

/** To ignore it would promise that a repeat has no second effect, where it deletes what was written since. */
const NO_IDEMPOTENCY_KEY: Field<never> = {
  schema: { type: "string", description: "Refused, since a range delete is many writes and has no receipt." },
  read(_raw, loc) {
    const why = "A range delete is many writes, and has no receipt. Send it without this header.";
    throw malformed("extra_forbidden", loc, why);
  },
};

export function rangeRoutes(node: Node): Route[] {
  return [
    route({
      name: "listKeys",
      method: "GET",
      path: "/keys",
      permission: "read",
      summary: "List keys in byte order, from one snapshot",
      query: {
        ...RANGE,
        after: bytes("Continues past this key, in the direction of travel."),
        reverse: flag("From the highest key down."),
        limit: integer("At most this many keys. Default: all.", { minimum: 1 }),
        values: flag("Lists entries instead of keys."),
        ...CONSISTENCY,
      },
      strictQuery: true,
      streams: true,
      answer: LISTING,
      about: ({ query }) => query,
      handle({ caller, query }) {
        const { limit, values = false, consistency, max_staleness_ms, ...range } = query;
        const freshness = consistencyOf(node, { consistency, max_staleness_ms });
        return {
          chunks: (signal) =>
            listingChunks({
              rows: (limit) => caller.db.scan({ ...range, limit, keysOnly: !values, ...freshness, signal }),
              limit,
              withValues: values,
              pathAfter: ({ key }) => pathWith("/keys", { ...query, after: key }),
            }),
        };
      },
    }),
    route({
      name: "countKeys",
      method: "GET",
      path: "/keys/count",
      permission: "read",
      summary: "Count keys, in one snapshot",
      query: { ...RANGE, ...CONSISTENCY },
      strictQuery: true,
      streams: true,
      answer: object({ count: INTEGER }),
      about: ({ query }) => query,
      handle: ({ caller, query: { consistency, max_staleness_ms, ...range } }) => ({
        // As a stream, so that it stops when its client leaves.
        async *chunks(signal) {
          const freshness = consistencyOf(node, { consistency, max_staleness_ms });
          const count = await caller.db.scan({ ...range, keysOnly: true, ...freshness, signal }).count();
          yield JSON.stringify({ count });
        },
      }),
    }),
    route({
      name: "deleteKeys",
      method: "DELETE",
      path: "/keys",
      permission: "write",
      summary: "Delete a range of keys, in several writes",
      query: { ...RANGE, all: flag("In place of a range: deletes every key.") },
      headers: { "idempotency-key": NO_IDEMPOTENCY_KEY },
      answer: object({ status: choice("ok"), id: INTEGER, deleted: INTEGER }),
      about: ({ query }) => query,
      async handle({ caller, query: { all = false, ...range }, rawBody }) {
        // Bounds that were sent there must not be passed over.
        if (rawBody.length > 0) throw malformed("extra_forbidden", ["body"], "The range goes in the query.");
        checkBounded(range, all);
        const { deleted } = await runLongWrite(node, caller, (signal) =>
          caller.db.deleteRange({ ...range, all, signal }),
        );
        return json({ status: "ok", id: node.store.engine.revision, deleted });
      },
    }),
  ];
}

function checkBounded(range: Values<typeof RANGE>, all: boolean): void {
  const bounds = Object.entries(range);
  for (const [name, bound] of bounds) {
    // A variable that its sender forgot to set must not widen the range.
    if (bound?.length === 0) throw malformed("string_too_short", ["query", name], "Must not be empty.");
  }
  if (all && bounds.length > 0)
    throw malformed("value_error", ["query", "all"], "Send this or a range, not both.");
  if (!all && bounds.length === 0) {
    throw malformed("missing", ["query"], "Needs prefix, start or end. To delete every key, send all=true.");
  }
}
