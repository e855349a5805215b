import { checkKey, checkRange, type KeyRange, keyAfter, prefixEnd, quote } from "@cairnkv/contract";
import type { Caller } from "../../access/caller.js";
import { reportFailure } from "../../node/failures.js";
import type { Node } from "../../node/node.js";
import type { Field, Values } from "../input/fields.js";
import { bytes, flag, integer } from "../input/parameters.js";
import { EventWriter, type Position, parseEventId } from "../output/events.js";
import { httpErrorFrom, malformed } from "../output/http-error.js";
import { TEXT } from "../output/schemas.js";
import { type Route, route } from "../route.js";

const QUERY = {
  key: bytes("Only this key."),
  prefix: bytes("Only keys that start with this."),
  after_revision: integer("Starts with the first change after this revision.", { minimum: 0 }),
  initial: flag("Starts with the present entries as puts, then a synced event."),
};

const LAST_EVENT_ID: Field<Position | undefined> = {
  schema: {
    type: "string",
    description: "Resumes after this event. It overrides after_revision and initial.",
  },
  read(raw, loc) {
    const position = parseEventId(raw.toString());
    if (position !== undefined || raw.length === 0) return position;
    throw malformed("value_error", loc, `Must be the id of an event, but is ${quote(raw)}.`);
  },
};

const EVENT_STREAM_TYPE = "text/event-stream";

export function watchRoute(node: Node): Route {
  return route({
    name: "watch",
    method: "GET",
    path: "/watch",
    permission: "read",
    summary: "Follow changes as server-sent events",
    query: QUERY,
    strictQuery: true,
    headers: { "last-event-id": LAST_EVENT_ID },
    streams: true,
    answer: {
      ...TEXT,
      description: "Events named put, delete, synced and error, each with JSON as its data.",
    },
    answerType: EVENT_STREAM_TYPE,
    handle({ caller, query, headers }) {
      const range = rangeOf(query);
      const start = headers["last-event-id"] ?? startOf(query);
      return {
        // The last one tells nginx not to hold events back.
        headers: {
          "content-type": EVENT_STREAM_TYPE,
          "cache-control": "no-cache",
          "x-accel-buffering": "no",
        },
        filler: ":\n\n",
        chunks: (signal) => events(node, caller, range, start, signal),
      };
    },
  });
}

function rangeOf({ key, prefix }: Values<typeof QUERY>): KeyRange {
  if (key === undefined)
    return checkRange({ start: prefix ?? Buffer.alloc(0), end: prefix && prefixEnd(prefix) });
  if (prefix !== undefined)
    throw malformed("value_error", ["query", "prefix"], "Send this or key, not both.");
  return { start: checkKey(key), end: keyAfter(key) };
}

function startOf({
  initial,
  after_revision: afterRevision,
}: Values<typeof QUERY>): Position | "initial" | "now" {
  if (afterRevision === undefined) return initial ? "initial" : "now";
  if (initial) throw malformed("value_error", ["query", "initial"], "Send this or after_revision, not both.");
  return { afterRevision, changesSeen: 0 };
}

async function* events(
  { store, logger }: Node,
  { engine }: Caller,
  range: KeyRange,
  start: Position | "initial" | "now",
  signal: AbortSignal,
): AsyncIterable<string | Buffer> {
  signal.throwIfAborted();
  const afterRevision = typeof start === "string" ? undefined : start.afterRevision;
  const source = engine.watch({ range, afterRevision, initial: start === "initial" });
  signal.addEventListener("abort", () => source.close());
  try {
    const { revision } = await source.opened();
    const position = start === "now" ? { afterRevision: revision, changesSeen: 0 } : start;
    const writer = new EventWriter(position === "initial" ? undefined : position);
    // Only a read shows whether the log reaches back that far. With a backlog it does not wait for a write,
    // and a status, unlike an event, stops a browser from reconnecting for ever.
    const behind = afterRevision !== undefined && afterRevision < store.engine.revision;
    const first = behind ? await source.next() : undefined;
    yield writer.opening();
    if (first !== undefined) yield* writer.write(first);
    try {
      for (let batch = await source.next(); batch !== undefined; batch = await source.next()) {
        yield* writer.write(batch);
      }
    } catch (error) {
      yield `event: error\ndata: ${httpErrorFrom(reportFailure(logger, "GET /watch", error)).body}\n\n`;
    }
  } finally {
    source.close();
  }
}
