/** Finds the requests that `routes.yaml` once allowed and now refuses, and the answers that lost a promise. */
import { isDeepStrictEqual } from "node:util";
import { parse } from "yaml";

type Direction = "request" | "response";

/** Members of an answer whose set of values may grow. */
const OPEN_SETS = /\.(code|reason)$/;
const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"];
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"];
const STRUCTURE = ["type", "enum", "properties", "required", "additionalProperties", "items"];
const NOTES = ["title", "example", "examples", "deprecated", "default"];

export function* routeBreaks(released: string, current: string): Generator<string> {
  const paths = parse(current);
  for (const [path, methods] of Object.entries(parse(released))) {
    for (const [method, was] of Object.entries(methods)) {
      const route = `${method.toUpperCase()} ${path}`;
      const now = paths[path]?.[method];
      if (now === undefined) yield `${route} is gone`;
      else yield* operationBreaks(route, was, now);
    }
  }
}

function* operationBreaks(route: string, was, now): Generator<string> {
  if (now.operationId !== was.operationId) yield `${route} is no longer named ${was.operationId}`;
  yield* schemaBreaks(`${route} parameters`, asObject(was.parameters), asObject(now.parameters), "request");
  if (now.requestBody?.required && !was.requestBody?.required) yield `${route} now needs a body`;
  yield* contentBreaks(`${route} body`, was.requestBody, now.requestBody, "request");
  for (const [status, answer] of Object.entries(was.responses ?? {})) {
    const kept = now.responses?.[status];
    if (kept === undefined) yield `${route} no longer answers ${status}`;
    else yield* contentBreaks(`${route} ${status}`, answer, kept, "response");
  }
}

/** Parameters follow the rules of an object's members. */
function asObject(parameters = []) {
  const nameOf = (parameter) => `${parameter.in}:${parameter.name}`;
  return {
    properties: Object.fromEntries(parameters.map((parameter) => [nameOf(parameter), parameter.schema])),
    required: parameters.filter(({ required }) => required).map(nameOf),
  };
}

function* contentBreaks(at: string, was, now, direction: Direction): Generator<string> {
  for (const [mediaType, { schema }] of Object.entries(was?.content ?? {})) {
    const kept = now?.content?.[mediaType];
    if (kept === undefined) yield `${at} is no longer ${mediaType}`;
    else yield* schemaBreaks(at, schema, kept.schema, direction);
  }
}

/** Every old request must fit the new schema, and every new answer the old one. */
function schemaBreaks(at: string, was = {}, now = {}, direction: Direction): string[] {
  const [given, accepted] = direction === "request" ? [was, now] : [now, was];
  return alternatives(given).flatMap((one) => {
    const ofItsType = alternatives(accepted).filter(({ type }) => type === one.type);
    const tries = (ofItsType.length > 0 ? ofItsType : alternatives(accepted)).map((other) => {
      const [before, after] = direction === "request" ? [one, other] : [other, one];
      return [...valueBreaks(at, one, other, direction), ...memberBreaks(at, before, after, direction)];
    });
    return tries.reduce((best, next) => (next.length < best.length ? next : best));
  });
}

/** Splits a schema into those that each have one type at most. */
function alternatives({ anyOf, ...schema }) {
  if (anyOf !== undefined) return anyOf.flatMap((choice) => alternatives({ ...schema, ...choice }));
  return [schema.type].flat().map((type) => ({ ...schema, type }));
}

function* valueBreaks(at: string, given, accepted, direction: Direction): Generator<string> {
  const stray = direction === "request" ? "no longer takes" : "may now be";
  const isNumber = given.type === "integer" && accepted.type === "number";
  if (accepted.type !== undefined && given.type !== accepted.type && !isNumber) {
    yield `${at} ${stray} ${given.type ?? "any type"}`;
  }
  if (accepted.enum !== undefined && !(direction === "response" && OPEN_SETS.test(at))) {
    for (const value of given.enum ?? ["any value"]) {
      if (!accepted.enum.includes(value)) yield `${at} ${stray} ${value}`;
    }
  }
  if (accepted.additionalProperties === false && given.additionalProperties !== false) {
    if (direction === "request") yield `${at} ${stray} unknown members`;
  }
  for (const name of accepted.required ?? []) {
    if (given.required?.includes(name)) continue;
    yield `${at}.${name} ${direction === "request" ? "is now required" : "may now be absent"}`;
  }
  for (const [keyword, limit] of Object.entries(accepted)) {
    if (STRUCTURE.includes(keyword) || NOTES.includes(keyword)) continue;
    // The report holds no shared schemas, so it cannot show that the one behind a reference is the same.
    if (keyword === "$ref") yield `${at} is a reference, which cannot be compared`;
    else if (!isWithin(keyword, given[keyword], limit)) yield `${at} changed its ${keyword}`;
  }
}

/** A keyword that is not known here must stay as it is. */
function isWithin(keyword: string, value, limit): boolean {
  if (LOWER_BOUNDS.includes(keyword)) return value >= limit;
  if (UPPER_BOUNDS.includes(keyword)) return value <= limit;
  return isDeepStrictEqual(value, limit);
}

function* memberBreaks(at: string, was, now, direction: Direction): Generator<string> {
  if (was.default !== undefined && !isDeepStrictEqual(was.default, now.default)) {
    yield `${at} no longer defaults to ${was.default}`;
  }
  for (const [name, schema] of Object.entries(was.properties ?? {})) {
    if (!Object.hasOwn(now.properties ?? {}, name)) yield `${at}.${name} is gone`;
    else yield* schemaBreaks(`${at}.${name}`, schema, now.properties[name], direction);
  }
  for (const keyword of ["items", "additionalProperties"]) {
    const [before, after] = [was[keyword], now[keyword]];
    if (before === false || after === false || (before === undefined && after === undefined)) continue;
    yield* schemaBreaks(`${at}[]`, before, after, direction);
  }
}
