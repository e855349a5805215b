/**
 * Conditional requests (RFC 9110, section 13). Every route passes through here, so none can ignore a condition:
 * a read's are checked against its answer, and a write's are refused unless its route hands them to the store.
 */
import type { IncomingHttpHeaders } from "node:http";
import { quote } from "@cairnkv/contract";
import type { Fields } from "./input/fields.js";
import { text } from "./input/parameters.js";
import { HttpError, malformed } from "./output/http-error.js";

/** What a condition is checked against. Most answers have neither. */
export interface Validators {
  etag?: string;
  /** Unix time in milliseconds. */
  modifiedAt?: number;
}

/** Documents them, for the routes whose answers have both validators. */
export const READ_CONDITIONS = {
  "if-none-match": text("ETags that the caller holds. A match is answered with 304."),
  "if-match": text("ETags of which the key must have one, or else 412."),
  "if-modified-since": text("An HTTP date. A key that was not written after it is answered with 304."),
  "if-unmodified-since": text("An HTTP date. A key that was written after it is answered with 412."),
};

/** Quotes are optional, since a shell tends to eat them. */
const ENTITY_TAG = /(?<weak>W\/)?(?:"(?<quoted>[^"]*)"|(?<bare>[^\s,]+))/g;
/** The outline of HTTP's three forms. `Date.parse` alone would take nearly any text. */
const HTTP_DATE = /^[A-Z][a-z]+,? [\w -]+ \d\d:\d\d:\d\d (?:GMT|\d{4})$/;
/** WebDAV's `If` and its like are conditions too. */
const CONDITION = /^if(?:-|$)/;

/**
 * Checks a read's conditions in the RFC's order, and throws if the answer must be 412. `If-Range` needs no
 * check: the whole answer is right whether or not it holds, and no route sends a part.
 */
export function isNotModified(headers: IncomingHttpHeaders, { etag, modifiedAt }: Validators): boolean {
  const { "if-match": match, "if-unmodified-since": unmodifiedSince } = headers;
  const { "if-none-match": noneMatch, "if-modified-since": modifiedSince } = headers;
  if (match !== undefined) {
    if (!lists(match, etag, "strong"))
      throw failed(etag ? `the ETag is ${etag}.` : "this route has no ETag.");
  } else if (unmodifiedSince !== undefined) {
    const limit = timeOf(unmodifiedSince);
    if (Number.isNaN(limit)) {
      const message = `Must be an HTTP date, but is ${quote(unmodifiedSince)}.`;
      throw malformed("value_error", ["header", "if-unmodified-since"], message);
    }
    if (modifiedAt === undefined) throw failed("this route has no time of change.");
    if (modifiedAt > limit) throw failed(`the key was written at ${new Date(modifiedAt).toISOString()}.`);
  }
  if (noneMatch !== undefined) return lists(noneMatch, etag, "weak");
  // Not rounded to the date's second, which would hide a second write within it.
  return modifiedSince !== undefined && modifiedAt !== undefined && modifiedAt <= timeOf(modifiedSince);
}

/** Throws if a write has a condition that is not among the headers that its route `takes`, or names a part. */
export function refuseUncheckedConditions(headers: IncomingHttpHeaders, takes: Fields): void {
  if (headers["content-range"] !== undefined || headers.range !== undefined) {
    const message = "A write replaces a whole value, so it takes neither Content-Range nor Range.";
    throw new HttpError(400, "INVALID_ARGUMENT", message);
  }
  const takesTags = Object.hasOwn(takes, "if-match");
  const advice = takesTags ? "Use If-Match." : "The operations of a batch take if_revision and if_version.";
  for (const name in headers) {
    if (!CONDITION.test(name) || Object.hasOwn(takes, name)) continue;
    if (name === "if-match") throw failed(`this route has no ETag. ${advice}`);
    // The RFC has the more exact condition replace the date.
    if (name === "if-unmodified-since" && headers["if-match"] !== undefined) continue;
    throw malformed("extra_forbidden", ["header", name], `This route cannot check it. ${advice}`);
  }
}

function lists(header: string, etag: string | undefined, comparison: "strong" | "weak"): boolean {
  if (header === "*") return true;
  return Array.from(header.matchAll(ENTITY_TAG), ({ groups = {} }) => groups).some(
    ({ weak, quoted, bare }) => `"${quoted ?? bare}"` === etag && (comparison === "weak" || !weak),
  );
}

/** `NaN` for anything but an HTTP date. The oldest form names no zone, and means GMT. */
function timeOf(date: string): number {
  return HTTP_DATE.test(date) ? Date.parse(date.replace(/\d{4}$/, "$& GMT")) : Number.NaN;
}

function failed(fact: string): HttpError {
  return new HttpError(412, "CONFLICT", `Precondition failed: ${fact}`);
}
