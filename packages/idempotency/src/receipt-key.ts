import { invalid } from "./errors.js";

/** Two requests are the same request when all four members match. */
export interface RequestIdentity {
  requestId: string;
  operation: string;
  clientId?: string;
  /** Who is asking, such as an access token's id. Requests in different scopes never meet. */
  scope?: string;
}

// A key is stored, so this layout is for ever:
//
//   scope 00 clientId 00 requestId 00 operation
//
// An absent scope or client id is empty, and a present one starts with "=". Within a member, 00 is
// written 01 01 and 01 is written 01 02. The separator sorts below everything that a member holds and
// the escapes keep their order, so keys sort as their members do, by UTF-8 bytes or by UTF-16 units.
const SEPARATOR = "\x00";
const ESCAPE = "\x01";
const PRESENT = "=";
const LONE_SURROGATE = /\p{Surrogate}/u;

/** The key of a request's receipt. Keys sort by scope, client id, request id and operation. */
export function receiptKey({ scope, clientId, requestId, operation }: RequestIdentity): string {
  if (requestId === "") throw invalid("requestId", "a non-empty string", requestId);
  return [
    scope === undefined ? "" : PRESENT + encode("scope", scope),
    clientId === undefined ? "" : PRESENT + encode("clientId", clientId),
    encode("requestId", requestId),
    encode("operation", operation),
  ].join(SEPARATOR);
}

/** The inverse of `receiptKey`. Throws on any text that it could not have made. */
export function parseReceiptKey(key: string): RequestIdentity {
  const members = typeof key === "string" ? key.split(SEPARATOR).map(decode) : [];
  if (members.length === 4 && members[2] !== "") {
    const [scope, clientId, requestId, operation] = members;
    const identity: RequestIdentity = { requestId, operation };
    if (clientId !== "") identity.clientId = clientId.slice(PRESENT.length);
    if (scope !== "") identity.scope = scope.slice(PRESENT.length);
    if (receiptKey(identity) === key) return identity;
  }
  throw invalid("key", "a receipt key", key);
}

function encode(name: string, text: string): string {
  if (typeof text !== "string") throw invalid(name, "a string", text);
  // UTF-8 turns every lone surrogate into the same character, so two ids would share a stored key.
  if (LONE_SURROGATE.test(text)) throw invalid(name, "Unicode text with no lone surrogate", text);
  return text.replaceAll(ESCAPE, `${ESCAPE}\x02`).replaceAll(SEPARATOR, `${ESCAPE}\x01`);
}

function decode(text: string): string {
  return text.replaceAll(`${ESCAPE}\x01`, SEPARATOR).replaceAll(`${ESCAPE}\x02`, ESCAPE);
}
