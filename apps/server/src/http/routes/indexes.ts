/** Creates, lists, drops and reads indexes. Bounds reach the engine as the text that was sent, so no number is rounded. */
import { CairnError, type IndexName, type IndexStatus } from "@cairnkv/contract";
import {
  checkIndexName,
  checkIndexShape,
  decodeCursor,
  describeIndex,
  encodeCursor,
  scanStoredIndex,
} from "@cairnkv/contract/internal";
import type { Caller } from "../../access/caller.js";
import type { Subject } from "../../metrics/slow-log.js";
import type { Node } from "../../node/node.js";
import { jsonBoolean, jsonStrings } from "../input/body.js";
import { CONSISTENCY, consistencyOf } from "../input/consistency.js";
import { required } from "../input/fields.js";
import { bytes, flag, integer, text } from "../input/parameters.js";
import { runLongWrite } from "../long-write.js";
import { HttpError } from "../output/http-error.js";
import { LISTING, listingChunks, pathWith } from "../output/listing.js";
import { BOOLEAN, choice, INTEGER, list, object, TEXT } from "../output/schemas.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";
import { WRITE_ANSWER } from "./writes.js";

const COLLECTION = { prefix: required(bytes("The prefix of the index's collection.")) };
const BOUNDS = {
  equals: text('Only entries with these leading values: a JSON array, such as ["paid"].'),
  start: text("Only entries from these values on: a JSON array."),
  end: text("Only entries below these values: a JSON array."),
};
const INDEX_MEMBERS = {
  prefix: TEXT,
  name: TEXT,
  on: list(TEXT),
  unique: BOOLEAN,
  ignore_case: BOOLEAN,
  state: choice("building", "ready"),
  scanned_keys: INTEGER,
};

interface Named {
  name: string;
  query: { prefix: Buffer };
}

export function indexRoutes(node: Node): Route[] {
  const done = (): object => ({ status: "ok", id: node.store.engine.revision });
  /** To stop waiting undoes nothing, so it must not pass for a refusal. */
  const change = <T>(caller: Caller, work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    runLongWrite(node, caller, (signal) =>
      work(signal).catch((error: unknown) => {
        if (!signal.aborted) throw error;
        const message = `${signal.reason.message} The work on the index may go on. Send this again to wait for it.`;
        throw new CairnError("OUTCOME_UNKNOWN", message);
      }),
    );

  return [
    route({
      name: "listIndexes",
      method: "GET",
      path: "/indexes",
      permission: "read",
      summary: "List the indexes, with their state and progress",
      query: { prefix: bytes("Only those of the collection with this prefix.") },
      strictQuery: true,
      answer: object({ indexes: list(object(INDEX_MEMBERS)) }),
      async handle({ caller, query }) {
        const all = await caller.engine.indexes.list();
        return json({
          indexes: all.filter(({ prefix }) => query.prefix?.equals(prefix) ?? true).map(asJson),
        });
      },
    }),
    route({
      name: "createIndex",
      method: "PUT",
      path: "/indexes/:name",
      permission: "admin",
      needsPrimary: true,
      summary: "Create an index if it is missing, and wait until it is complete",
      query: COLLECTION,
      body: {
        on: required(jsonStrings('Paths such as "address.city". One may end in [], to index each element.')),
        unique: jsonBoolean("No two keys may have the same values."),
        ignore_case: jsonBoolean("Compares strings in lower case."),
      },
      answer: object({ status: choice("ok"), id: INTEGER, ...INDEX_MEMBERS }),
      async handle(input) {
        const { caller, body } = input;
        const { on, unique = false, ignore_case: ignoreCase = false } = body;
        const request = {
          ...indexOf(input),
          shape: checkIndexShape({ on, unique, ignoreCase }),
          create: true,
        };
        const index = await change(caller, (signal) => caller.engine.indexes.open(request, signal));
        return json({ ...done(), ...asJson(index) });
      },
    }),
    route({
      name: "dropIndex",
      method: "DELETE",
      path: "/indexes/:name",
      permission: "admin",
      needsPrimary: true,
      summary: "Drop an index, and leave its keys",
      query: COLLECTION,
      answer: WRITE_ANSWER,
      async handle(input) {
        const [{ caller }, index] = [input, indexOf(input)];
        if (await change(caller, (signal) => caller.engine.indexes.drop(index, signal))) return json(done());
        throw new HttpError(404, "NOT_FOUND", `There is no index ${describeIndex(index)}.`);
      },
    }),
    route({
      name: "listIndexKeys",
      method: "GET",
      path: "/indexes/:name/keys",
      permission: "read",
      summary: "List keys in the order of an index, from one snapshot",
      query: {
        ...COLLECTION,
        ...BOUNDS,
        reverse: flag("From the highest values down."),
        limit: integer("At most this many keys. Default: all.", { minimum: 1 }),
        cursor: text("Continues a listing. The path in its next holds one."),
        values: flag("Lists entries instead of keys."),
        ...CONSISTENCY,
      },
      strictQuery: true,
      streams: true,
      answer: LISTING,
      about: subjectOf,
      handle(input) {
        const { caller, name, query } = input;
        const { equals, start, end, reverse = false, cursor, limit, values = false } = query;
        const after = cursor === undefined ? undefined : decodeCursor(cursor, reverse);
        const wanted = { ...indexOf(input), values: equals, start, end, after };
        const how = {
          reverse,
          keysOnly: !values,
          ...consistencyOf(node, query),
        };
        return {
          chunks: (signal) =>
            listingChunks({
              rows: (limit) => scanStoredIndex(caller.db, wanted, { ...how, limit, signal }),
              limit,
              withValues: values,
              pathAfter: ({ position }) =>
                pathWith(`/indexes/${name}/keys`, { ...query, cursor: encodeCursor(position, reverse) }),
            }),
        };
      },
    }),
    route({
      name: "countIndexKeys",
      method: "GET",
      path: "/indexes/:name/count",
      permission: "read",
      summary: "Count the entries of an index, in one snapshot",
      query: { ...COLLECTION, ...BOUNDS, ...CONSISTENCY },
      strictQuery: true,
      streams: true,
      answer: object({ count: INTEGER }),
      about: subjectOf,
      handle(input) {
        const { equals, start, end } = input.query;
        const freshness = consistencyOf(node, input.query);
        const wanted = { ...indexOf(input), values: equals, start, end };
        return {
          async *chunks(signal) {
            const scan = scanStoredIndex(input.caller.db, wanted, { keysOnly: true, ...freshness, signal });
            yield JSON.stringify({ count: await scan.count() });
          },
        };
      },
    }),
  ];
}

function indexOf({ name, query: { prefix } }: Named): IndexName {
  return checkIndexName({ prefix, name });
}

function subjectOf({ name, query: { prefix } }: Named): Subject {
  return { prefix, index: name };
}

function asJson({ prefix, name, on, unique, ignoreCase, state, scannedKeys }: IndexStatus): object {
  return {
    prefix: prefix.toString(),
    name,
    on,
    unique,
    ignore_case: ignoreCase,
    state,
    scanned_keys: scannedKeys,
  };
}
