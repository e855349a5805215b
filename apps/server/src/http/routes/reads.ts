import type { Consistency, Entry } from "@cairnkv/contract";
import type { Caller } from "../../access/caller.js";
import { defaultConsistency, type Node } from "../../node/node.js";
import { type ChosenIds, chosenId, ID_PARAMETERS } from "../chosen-ids.js";
import { READ_CONDITIONS } from "../conditions.js";
import type { Values } from "../input/fields.js";
import { CONSISTENCY, integer } from "../input/parameters.js";
import { Chunker } from "../output/chunker.js";
import { entityTag, entryJson, keyMembers, withValue } from "../output/entry-json.js";
import { keyNotFound } from "../output/http-error.js";
import { INTEGER, KEY_MEMBERS, list, object, VALUE_MEMBERS } from "../output/schemas.js";
import { JSON_TYPE, json } from "../output/send.js";
import { BINARY, BINARY_TYPE, type Route, route } from "../route.js";

const QUERY = {
  version: integer("Reads this version, if the key's history still holds it."),
  consistency: CONSISTENCY,
  ...ID_PARAMETERS,
};

export function readRoutes(node: Node, ids: ChosenIds): Route[] {
  const read = async (caller: Caller, key: Buffer, query: Values<typeof QUERY>): Promise<Entry> => {
    const { version, consistency = defaultConsistency(node) } = query;
    const entry = await ids.read(caller, chosenId(query), { key, version }, async () =>
      version !== undefined && version < 1 ? undefined : caller.db.entry(key, { version, consistency }),
    );
    if (entry === undefined) throw keyNotFound(key, version);
    return entry;
  };
  const history = async (
    { db }: Caller,
    key: Buffer,
    consistency: Consistency = defaultConsistency(node),
  ): Promise<Entry[]> => {
    const entries = await db.history(key, { consistency });
    if (entries.length === 0) throw keyNotFound(key);
    return entries;
  };

  return [
    route({
      name: "getKey",
      method: "GET",
      path: "/key/:key",
      permission: "read",
      summary: "Read a key",
      query: QUERY,
      headers: READ_CONDITIONS,
      answer: object({ ...KEY_MEMBERS, ...VALUE_MEMBERS, version: INTEGER }),
      async handle({ caller, key, query }) {
        const entry = await read(caller, key, query);
        return { headers: headersOf(entry), modifiedAt: entry.writtenAt, body: () => entryJson(entry) };
      },
    }),
    route({
      name: "getRaw",
      method: "GET",
      path: "/key/:key/raw",
      permission: "read",
      summary: "Read a key's value as bytes",
      query: QUERY,
      headers: READ_CONDITIONS,
      answer: BINARY,
      answerType: BINARY_TYPE,
      async handle({ caller, key, query }) {
        const entry = await read(caller, key, query);
        // A stored web page must not run in a browser as this server's own.
        const type = {
          "content-type": entry.format === "json" ? JSON_TYPE : BINARY_TYPE,
          "x-content-type-options": "nosniff",
        };
        return { headers: { ...headersOf(entry), ...type }, modifiedAt: entry.writtenAt, body: entry.value };
      },
    }),
    route({
      name: "getHistory",
      method: "GET",
      path: "/key/:key/history",
      permission: "read",
      summary: "Read the versions of a key that are kept, oldest first",
      query: { consistency: CONSISTENCY },
      streams: true,
      answer: object({
        ...KEY_MEMBERS,
        versions: list(INTEGER),
        history: list(object({ version: INTEGER, ...VALUE_MEMBERS })),
      }),
      async handle({ caller, key, query }) {
        const entries = await history(caller, key, query.consistency);
        const heldBytes = entries.reduce((sum, { value }) => sum + value.length, 0);
        return { heldBytes, chunks: () => historyChunks(key, entries) };
      },
    }),
    route({
      name: "getVersions",
      method: "GET",
      path: "/key/:key/versions",
      permission: "read",
      summary: "List the version numbers of a key that are kept",
      query: { consistency: CONSISTENCY },
      answer: object({ ...KEY_MEMBERS, versions: list(INTEGER), latest_version: INTEGER }),
      async handle({ caller, key, query }) {
        const versions = (await history(caller, key, query.consistency)).map((entry) => entry.version);
        return json({ ...keyMembers(key), versions, latest_version: versions.at(-1) });
      },
    }),
  ];
}

function headersOf({ revision, version, writtenAt, expiresAt }: Entry): Record<string, string | number> {
  return {
    etag: entityTag(revision),
    "cairn-version": version,
    "cairn-written-at": new Date(writtenAt).toISOString(),
    ...(expiresAt !== undefined && { "cairn-expires-at": new Date(expiresAt).toISOString() }),
  };
}

function* historyChunks(key: Buffer, entries: Entry[]): Iterable<Buffer> {
  const head = JSON.stringify({ ...keyMembers(key), versions: entries.map((entry) => entry.version) });
  const text = new Chunker();
  text.add(`${head.slice(0, -1)},"history":[`);
  for (const [index, entry] of entries.entries()) {
    text.add(index === 0 ? "" : ",", withValue({ version: entry.version }, entry));
    if (text.isFull) yield text.take();
  }
  text.add("]}");
  yield text.take();
}
