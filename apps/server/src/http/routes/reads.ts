import type { Entry, ReadContext } from "@cairnkv/contract";
import { historyPages } from "@cairnkv/protocol/internal";
import type { Caller } from "../../access/caller.js";
import type { Node } from "../../node/node.js";
import { type ChosenIds, chosenId, ID_PARAMETERS } from "../chosen-ids.js";
import { READ_CONDITIONS } from "../conditions.js";
import { CONSISTENCY, consistencyOf } from "../input/consistency.js";
import type { Values } from "../input/fields.js";
import { integer } from "../input/parameters.js";
import { Chunker } from "../output/chunker.js";
import { entityTag, entryJson, keyMembers, withValue } from "../output/entry-json.js";
import { keyNotFound } from "../output/http-error.js";
import { INTEGER, KEY_MEMBERS, list, object, VALUE_MEMBERS } from "../output/schemas.js";
import { JSON_TYPE } from "../output/send.js";
import { BINARY, BINARY_TYPE, type Route, route } from "../route.js";

const QUERY = {
  version: integer("Reads this version, if the key's history still holds it."),
  ...CONSISTENCY,
  ...ID_PARAMETERS,
};

export function readRoutes(node: Node, ids: ChosenIds): Route[] {
  const read = async (caller: Caller, key: Buffer, query: Values<typeof QUERY>): Promise<Entry> => {
    const { version } = query;
    const options = { version, ...consistencyOf(node, query) };
    const entry = await ids.read(caller, chosenId(query), { key, version }, async () =>
      version !== undefined && version < 1 ? undefined : caller.db.entry(key, options),
    );
    if (entry === undefined) throw keyNotFound(key, version);
    return entry;
  };
  async function* history(
    { engine }: Caller,
    key: Buffer,
    context: ReadContext,
    keysOnly: boolean,
  ): AsyncIterable<Entry[]> {
    for await (const { entries } of historyPages(engine, key, context, keysOnly)) {
      if (entries.length === 0) throw keyNotFound(key);
      yield entries;
    }
  }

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
      query: CONSISTENCY,
      streams: true,
      answer: object({
        ...KEY_MEMBERS,
        versions: list(INTEGER),
        history: list(object({ version: INTEGER, ...VALUE_MEMBERS })),
      }),
      handle: ({ caller, key, query }) => ({
        chunks: (signal) =>
          historyChunks(key, history(caller, key, { ...consistencyOf(node, query), signal }, false)),
      }),
    }),
    route({
      name: "getVersions",
      method: "GET",
      path: "/key/:key/versions",
      permission: "read",
      summary: "List the version numbers of a key that are kept",
      query: CONSISTENCY,
      answer: object({ ...KEY_MEMBERS, versions: list(INTEGER), latest_version: INTEGER }),
      handle: ({ caller, key, query }) => ({
        chunks: (signal) =>
          versionChunks(key, history(caller, key, { ...consistencyOf(node, query), signal }, true)),
      }),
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

async function* versionChunks(key: Buffer, pages: AsyncIterable<Entry[]>): AsyncIterable<Buffer> {
  const text = new Chunker();
  text.add(JSON.stringify(keyMembers(key)).slice(0, -1), ',"versions":[');
  let latest: number | undefined;
  for await (const entries of pages) {
    text.add(latest === undefined ? "" : ",", entries.map(({ version }) => version).join());
    latest = entries.at(-1)?.version;
    if (text.isFull) yield text.take();
  }
  text.add(`],"latest_version":${latest}}`);
  yield text.take();
}

/** `versions` comes last, and waits meanwhile as runs of consecutive numbers. Only an import makes a second. */
async function* historyChunks(key: Buffer, pages: AsyncIterable<Entry[]>): AsyncIterable<Buffer> {
  const text = new Chunker();
  text.add(JSON.stringify(keyMembers(key)).slice(0, -1), ',"history":[');
  const runs: { first: number; last: number }[] = [];
  for await (const entries of pages) {
    for (const entry of entries) {
      const { version } = entry;
      const run = runs.at(-1);
      text.add(run === undefined ? "" : ",", withValue({ version }, entry));
      if (run?.last === version - 1) run.last = version;
      else runs.push({ first: version, last: version });
      if (text.isFull) yield text.take();
    }
  }
  text.add('],"versions":[');
  for (const { first, last } of runs) {
    for (let version = first; version <= last; version++) {
      text.add(version === runs[0].first ? `${version}` : `,${version}`);
      if (text.isFull) yield text.take();
    }
  }
  text.add("]}");
  yield text.take();
}
