import { CairnError, LIMITS, type PutOperation, quote, type WriteOutcome } from "@cairnkv/contract";
import type { Caller } from "../../access/caller.js";
import type { Node } from "../../node/node.js";
import { type ChosenIds, chosenId, ID_HEADERS, ID_PARAMETERS } from "../chosen-ids.js";
import { jsonInteger } from "../input/body.js";
import { required, type Values } from "../input/fields.js";
import { integer, oneOf, revisionTag } from "../input/parameters.js";
import {
  ENCODING,
  JSON_BODY_BYTES_MAX,
  KEY,
  KEY_ENCODING,
  keyFrom,
  TTL_BOUNDS,
  TTL_MS,
  VALUE,
  valueFrom,
} from "../input/stored-bytes.js";
import { entityTag, keyMembers } from "../output/entry-json.js";
import { httpErrorFrom, keyNotFound, malformed } from "../output/http-error.js";
import { choice, INTEGER, KEY_MEMBERS, object } from "../output/schemas.js";
import { json, type WholeAnswer } from "../output/send.js";
import { type Route, route } from "../route.js";

const HEADERS = {
  "if-none-match": oneOf("The key must not exist, or else 412.", ["*"]),
  "if-match": revisionTag("The ETag that the key must have, or else 412."),
  ...ID_HEADERS,
};
const PUT_ANSWER = object({ status: choice("ok"), id: INTEGER, ...KEY_MEMBERS, version: INTEGER });
export const WRITE_ANSWER = object({ status: choice("ok"), id: INTEGER });

export const INCREMENT_MEMBERS = {
  by: jsonInteger("What to add, which may be negative. Default 1."),
  min: jsonInteger("The result must not be below this, or else 409."),
  max: jsonInteger("The result must not be above this, or else 409."),
};

const VERSION_MEANING = {
  current: "Must equal the key's current version, or else 409. 0: the key must not exist.",
  next: "Must be above the key's current version, or else 409. 0: no condition.",
};

interface PutRequest {
  caller: Caller;
  key: Buffer;
  query: Values<typeof ID_PARAMETERS>;
  headers: Values<typeof HEADERS>;
}

type PutContent = Pick<PutOperation, "value" | "format" | "ttlMs">;

export function putResult(key: Buffer, { revision, version }: WriteOutcome): object {
  return { status: "ok", id: revision, ...keyMembers(key), version };
}

export function incrementResult(key: Buffer, outcome: WriteOutcome): object {
  return { ...putResult(key, outcome), value: outcome.value };
}

export function writeResult({ revision }: WriteOutcome): object {
  return { status: "ok", id: revision };
}

export function writeRoutes({ settings: { putVersion } }: Node, ids: ChosenIds): Route[] {
  const versionBounds = putVersion === "current" ? { minimum: 0 } : {};

  const put = async (request: PutRequest, content: PutContent, version?: number): Promise<WholeAnswer> => {
    const { caller, key, query, headers } = request;
    const ifRevision = revisionWanted(headers);
    const condition =
      putVersion === "current" ? { ifVersion: version } : { aboveVersion: version || undefined };
    try {
      const write: PutOperation = { type: "put", key, ...content, ...condition, ifRevision };
      const outcome = await ids.write(caller, chosenId(query, headers), write);
      return { headers: { etag: entityTag(outcome.revision) }, ...json(putResult(key, outcome)) };
    } catch (error) {
      throw inHttpTerms(error, ifRevision, version);
    }
  };

  return [
    route({
      name: "putKey",
      method: "PUT",
      path: "/key/:key",
      permission: "write",
      summary: "Write a key",
      query: ID_PARAMETERS,
      headers: HEADERS,
      body: {
        value: required(VALUE),
        version: jsonInteger(VERSION_MEANING[putVersion], versionBounds),
        ttl_ms: TTL_MS,
        encoding: ENCODING,
        key: KEY,
        key_encoding: KEY_ENCODING,
      },
      bodyBytesMax: JSON_BODY_BYTES_MAX,
      answer: PUT_ANSWER,
      handle(request) {
        const { key, body } = request;
        if (body.key !== undefined && !keyFrom(body.key, body.key_encoding, ["body"]).equals(key)) {
          throw malformed("value_error", ["body", "key"], `Must be the key in the path, ${quote(key)}.`);
        }
        const content = { ...valueFrom(body.value, body.encoding, ["body"]), ttlMs: body.ttl_ms };
        return put(request, content, body.version);
      },
    }),
    route({
      name: "putRaw",
      method: "PUT",
      path: "/key/:key/raw",
      permission: "write",
      summary: "Write the body's bytes as a key's value",
      query: {
        version: integer(VERSION_MEANING[putVersion], versionBounds),
        ttl_ms: integer("The key expires after this many milliseconds.", TTL_BOUNDS),
        ...ID_PARAMETERS,
      },
      headers: HEADERS,
      body: "raw",
      bodyBytesMax: LIMITS.valueBytes,
      answer: PUT_ANSWER,
      handle(request) {
        const { rawBody, query } = request;
        return put(request, { value: rawBody, format: "bytes", ttlMs: query.ttl_ms }, query.version);
      },
    }),
    route({
      name: "incrementKey",
      method: "POST",
      path: "/key/:key/increment",
      permission: "write",
      summary: "Add to a whole number, which starts from 0",
      query: ID_PARAMETERS,
      headers: ID_HEADERS,
      body: {
        ...INCREMENT_MEMBERS,
        ttl_ms: jsonInteger("If this creates the key, it expires after this many milliseconds.", TTL_BOUNDS),
      },
      answer: object({ status: choice("ok"), id: INTEGER, ...KEY_MEMBERS, version: INTEGER, value: INTEGER }),
      async handle({ caller, key, query, headers, body: { by = 1, min, max, ttl_ms: ttlMs } }) {
        const write = { type: "increment", key, by, min, max, ttlMs } as const;
        const outcome = await ids.write(caller, chosenId(query, headers), write);
        return { headers: { etag: entityTag(outcome.revision) }, ...json(incrementResult(key, outcome)) };
      },
    }),
    route({
      name: "deleteKey",
      method: "DELETE",
      path: "/key/:key",
      permission: "write",
      summary: "Delete a key and its history",
      query: ID_PARAMETERS,
      headers: HEADERS,
      answer: WRITE_ANSWER,
      async handle({ caller, key, query, headers }) {
        const ifRevision = revisionWanted(headers);
        try {
          const outcome = await ids.write(caller, chosenId(query, headers), {
            type: "delete",
            key,
            ifRevision,
          });
          if (!outcome.changed) throw keyNotFound(key);
          return json(writeResult(outcome));
        } catch (error) {
          throw inHttpTerms(error, ifRevision);
        }
      },
    }),
  ];
}

function revisionWanted(headers: Values<typeof HEADERS>): number | undefined {
  if (headers["if-none-match"] === undefined) return headers["if-match"];
  if (headers["if-match"] === undefined) return 0;
  throw malformed("value_error", ["header", "if-match"], "Send this or If-None-Match, not both.");
}

/** A header that did not hold is 412. A `version` is 409, in the words of py-distributed-kv. */
function inHttpTerms(error: unknown, ifRevision: number | undefined, version?: number): unknown {
  if (!(error instanceof CairnError) || error.code !== "CONFLICT" || error.reason === "unique") return error;
  const { currentRevision = 0 } = error;
  if (ifRevision !== undefined && ifRevision !== currentRevision) {
    const state = currentRevision === 0 ? "does not exist" : `has ETag ${entityTag(currentRevision)}`;
    return httpErrorFrom(error, 412, `Precondition failed: key ${quote(error.key)} ${state}.`);
  }
  if (version === undefined) return error;
  const current = error.currentVersion ?? 0;
  const verdict =
    version <= current
      ? "is outdated"
      : `is above the current version ${current}. Send the version that you read, or start the server ` +
        "with --put-version next to send the one that you want.";
  return httpErrorFrom(error, 409, `Version conflict: provided version ${version} ${verdict}`);
}
