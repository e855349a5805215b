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
import { INCREMENT_MEMBERS, WRITE_ANSWER, writeResult } from "./writes.js";

const OPERATION = {
  type: required(jsonChoice("A check only tests its conditions.", ["put", "delete", "check", "increment"])),
  key: required(KEY),
  key_encoding: KEY_ENCODING,
  value: VALUE,
  encoding: ENCODING,
  ttl_ms: TTL_MS,
  keep_ttl: jsonBoolean("Leaves the key's expiry as it is, where a put would clear it."),
  ...INCREMENT_MEMBERS,
  if_version: jsonInteger("The version that the key must have. 0: it must not exist.", { minimum: 0 }),
  if_revision: jsonInteger("The revision that the key must have. 0: it must not exist.", { minimum: 0 }),
};

/** The members that only some types take. */
const TAKEN_BY: readonly (readonly [
  member: keyof typeof OPERATION,
  types: readonly string[],
  advice: string,
])[] = [
  ["value", ["put"], "Only a put takes this."],
  ["encoding", ["put"], "Only a put takes this."],
  ["ttl_ms", ["put", "increment"], "Only a put or an increment takes this."],
  ["keep_ttl", ["put"], "Only a put takes this."],
  ["by", ["increment"], "Only an increment takes this."],
  ["min", ["increment"], "Only an increment takes this."],
  ["max", ["increment"], "Only an increment takes this."],
];
const EMPTY = Buffer.alloc(0);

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
  for (const [member, types, advice] of TAKEN_BY) {
    if (members[member] !== undefined && !types.includes(type))
      throw malformed("extra_forbidden", [...loc, member], advice);
  }
  if (type === "increment") {
    const { by = 1, min, max } = members;
    const increment = { by, min, max, ttlMs };
    return { type: "put", key, value: EMPTY, format: "bytes", increment, ifVersion, ifRevision };
  }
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
  if (type === "check" && ifVersion === undefined && ifRevision === undefined) {
    throw malformed("missing", [...loc, "if_version"], "A check needs this or if_revision.");
  }
  return { type, key, ifVersion, ifRevision };
}
