import { LIMITS, type Operation } from "@cairnkv/contract";
import { aboutOperations } from "../../metrics/slow-log.js";
import { type ChosenIds, chosenId, ID_HEADERS, ID_PARAMETERS } from "../chosen-ids.js";
import { jsonBoolean, jsonChoice, jsonInteger, jsonList } from "../input/body.js";
import { required, type Values } from "../input/fields.js";
import {
  ENCODING,
  JSON_BODY_BYTES_MAX,
  KEY,
  KEY_ENCODING,
  keyFrom,
  TTL_MS,
  VALUE,
  valueFrom,
} from "../input/stored-bytes.js";
import { type Location, malformed } from "../output/http-error.js";
import { json } from "../output/send.js";
import { type Route, route } from "../route.js";
import { WRITE_ANSWER, writeResult } from "./writes.js";

const OPERATION = {
  type: required(jsonChoice("A check only tests its conditions.", ["put", "delete", "check"])),
  key: required(KEY),
  key_encoding: KEY_ENCODING,
  value: VALUE,
  encoding: ENCODING,
  ttl_ms: TTL_MS,
  keep_ttl: jsonBoolean("Leaves the key's expiry as it is, where a put would clear it."),
  if_version: jsonInteger("The version that the key must have. 0: it must not exist.", { minimum: 0 }),
  if_revision: jsonInteger("The revision that the key must have. 0: it must not exist.", { minimum: 0 }),
};

export function batchRoute(ids: ChosenIds): Route {
  return route({
    name: "batch",
    method: "POST",
    path: "/batch",
    permission: "write",
    summary: "Apply several writes, all or none",
    query: ID_PARAMETERS,
    headers: ID_HEADERS,
    body: { operations: required(jsonList(OPERATION, LIMITS.batchOperations, toOperation)) },
    bodyBytesMax: JSON_BODY_BYTES_MAX,
    answer: WRITE_ANSWER,
    about: ({ body }) => aboutOperations(body.operations),
    async handle({ caller, query, headers, body: { operations } }) {
      return json(
        writeResult(await ids.write(caller, chosenId(query, headers), { type: "batch", operations })),
      );
    },
  });
}

function toOperation(members: Values<typeof OPERATION>, loc: Location): Operation {
  const { type, value, encoding, ttl_ms: ttlMs, if_version: ifVersion, if_revision: ifRevision } = members;
  const key = keyFrom(members.key, members.key_encoding, loc);
  if (type === "put") {
    if (value === undefined) throw malformed("missing", [...loc, "value"], "Field required");
    return {
      type,
      key,
      ...valueFrom(value, encoding, loc),
      ttlMs,
      keepTtl: members.keep_ttl,
      ifVersion,
      ifRevision,
    };
  }
  for (const name of ["value", "encoding", "ttl_ms", "keep_ttl"] as const) {
    if (members[name] !== undefined)
      throw malformed("extra_forbidden", [...loc, name], "Only a put takes this.");
  }
  if (type === "check" && ifVersion === undefined && ifRevision === undefined) {
    throw malformed("missing", [...loc, "if_version"], "A check needs this or if_revision.");
  }
  return { type, key, ifVersion, ifRevision };
}
