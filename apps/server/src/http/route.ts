import { checkKey } from "@cairnkv/contract";
import type { FastifyRequest, FastifySchema } from "fastify";
import type { Caller } from "../access/caller.js";
import type { Permission } from "../access/policy.js";
import type { Subject } from "../metrics/slow-log.js";
import { callerOf } from "./admission.js";
import { refuseUncheckedConditions } from "./conditions.js";
import { readBody } from "./input/body.js";
import { type Fields, readFields, schemaOf, type Values } from "./input/fields.js";
import { percentDecode, queryParameters } from "./input/url.js";
import { ERROR, type JsonSchema } from "./output/schemas.js";
import type { Answer } from "./output/send.js";

type NoFields = Record<never, never>;

export interface Input<Query extends Fields, Headers extends Fields, Body extends Fields> {
  /** Keys are reached through its `db` or its `engine`, which hold them to its token. */
  caller: Caller;
  /** The path's `:key`. Empty on a route that has none. */
  key: Buffer;
  /** The path's `:name`, likewise. */
  name: string;
  query: Values<Query>;
  headers: Values<Headers>;
  body: Values<Body>;
  rawBody: Buffer;
}

interface Declaration<Query extends Fields, Headers extends Fields, Body extends Fields> {
  /** The OpenAPI operation id. */
  name: string;
  method: "GET" | "PUT" | "POST" | "DELETE";
  path: string;
  permission: Permission;
  /** A replica may forward it. Default: whether its permission is `write`. */
  needsPrimary?: boolean;
  summary: string;
  query?: Query;
  /** Unknown parameters are refused, except on a GET that does not set this. */
  strictQuery?: boolean;
  /** By their names in lower case. */
  headers?: Headers;
  /** The members of a JSON object, or `"raw"` for bytes. */
  body?: Body | "raw";
  bodyBytesMax?: number;
  /** The schema of a success, and its content type if that is not JSON. */
  answer: JsonSchema;
  answerType?: string;
  /** Such a route has no HEAD. */
  streams?: boolean;
  /** For the slow log. Default: the path's key. */
  about?(input: Input<Query, Headers, Body>): Subject;
  handle(input: Input<Query, Headers, Body>): Answer | Promise<Answer>;
}

export interface Route {
  readonly method: string;
  readonly path: string;
  readonly permission: Permission;
  readonly needsPrimary: boolean;
  readonly bodyBytesMax: number;
  readonly streams: boolean;
  /** The headers that it reads. */
  readonly headerNames: readonly string[];
  readonly schema: FastifySchema;
  answer(request: FastifyRequest): Answer | Promise<Answer>;
}

const EMPTY = Buffer.alloc(0);
export const BINARY_TYPE = "application/octet-stream";
export const BINARY: JsonSchema = { type: "string", format: "binary" };
const KEY_PARAMETER: JsonSchema = {
  type: "object",
  properties: { key: { type: "string", description: "Any 1 to 4,096 bytes, percent-encoded." } },
};

/** Makes a route's checks and its OpenAPI schema from one declaration. */
export function route<
  Query extends Fields = NoFields,
  Headers extends Fields = NoFields,
  Body extends Fields = NoFields,
>(declared: Declaration<Query, Headers, Body>): Route {
  const { method, path, query = {} as Query, headers = {} as Headers, body = {} as Body } = declared;
  const { strictQuery = method !== "GET", bodyBytesMax = 64 * 1024, streams = false } = declared;
  const readInput = (request: FastifyRequest): Input<Query, Headers, Body> => {
    if (method !== "GET") refuseUncheckedConditions(request.headers, headers);
    const { key, name } = request.params as { key?: string; name?: string };
    const parameters = queryParameters(request.url).filter(
      ([name]) => strictQuery || Object.hasOwn(query, name),
    );
    const sentHeaders = Object.keys(headers).flatMap((name): [string, Buffer][] => {
      const value = request.headers[name];
      return value === undefined ? [] : [[name, Buffer.from(String(value), "latin1")]];
    });
    const rawBody = (request.body as Buffer | undefined) ?? EMPTY;
    return {
      caller: callerOf(request),
      key: key === undefined ? EMPTY : checkKey(percentDecode(key, ["path", "key"])),
      name: name === undefined ? "" : percentDecode(name, ["path", "name"]).toString(),
      query: readFields(query, parameters, ["query"]),
      headers: readFields(headers, sentHeaders, ["header"]),
      body: body === "raw" ? ({} as Values<Body>) : readBody(body, rawBody),
      rawBody,
    };
  };
  const schema = describe(declared);
  return {
    method,
    path,
    permission: declared.permission,
    needsPrimary: declared.needsPrimary ?? declared.permission === "write",
    bodyBytesMax,
    streams,
    headerNames: Object.keys(headers),
    schema,
    answer(request) {
      const input = readInput(request);
      if (request.forSlowLog) request.forSlowLog.subject = declared.about?.(input) ?? { key: input.key };
      return declared.handle(input);
    },
  };
}

function describe(declared: Omit<Declaration<Fields, Fields, Fields>, "about" | "handle">): FastifySchema {
  const { name, path, summary, query, headers, body, answer, answerType = "application/json" } = declared;
  return {
    operationId: name,
    summary,
    ...(declared.permission === "open" && { security: [] }),
    ...(path.includes(":key") && { params: KEY_PARAMETER }),
    ...(path.includes(":name") && { params: { type: "object", properties: { name: { type: "string" } } } }),
    ...(query && { querystring: schemaOf(query) }),
    ...(headers && { headers: schemaOf(headers) }),
    ...(body && {
      body: body === "raw" ? { content: { [BINARY_TYPE]: { schema: BINARY } } } : schemaOf(body),
    }),
    response: {
      200: { description: "Success", content: { [answerType]: { schema: answer } } },
      default: { description: "An error", ...ERROR },
    },
  };
}
