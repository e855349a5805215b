import {
  asUtf8,
  type Bytes,
  fromBase64,
  keyBytes,
  keyText,
  percentEncode,
  toBase64,
  utf8,
} from "../data/bytes.js";
import type { Value } from "../data/value.js";
import { ApiError, hasCode, request } from "./request.js";

const PAGE_KEYS = 100;

/** Keys are passed around as `keyText` writes them. */
export interface Entry extends Value {
  key: string;
  version: number;
  revision: number;
  writtenAt?: number;
  expiresAt?: number;
}

export interface KeyMembers {
  key: string;
  key_encoding?: "base64";
}

export const inUrl = (key: string): string => percentEncode(keyBytes(key));

export function keyOf({ key, key_encoding: encoding }: KeyMembers): string {
  return keyText(encoding === undefined ? utf8(key) : fromBase64(key));
}

/** Splits an object of the server's around its value, which stays text so that no number is rounded. */
export function aroundValue<Members>(json: string): { members: Members; valueJson: string } {
  const [start, end] = [json.indexOf(',"value":'), json.lastIndexOf(',"version":')];
  if (start < 0) return { members: JSON.parse(json), valueJson: "" };
  const marker = ',"encoding":"base64"';
  const valueEnd = json.endsWith(marker, end) ? end - marker.length : end;
  return {
    members: JSON.parse(json.slice(0, start) + json.slice(valueEnd)),
    valueJson: json.slice(start + ',"value":'.length, valueEnd),
  };
}

export async function listKeys(
  prefix: string,
  after: string,
  signal: AbortSignal,
): Promise<{ keys: string[]; more: boolean }> {
  const bounds = (prefix && `&prefix=${inUrl(prefix)}`) + (after && `&after=${inUrl(after)}`);
  const response = await request(`keys?limit=${PAGE_KEYS}${bounds}`, { signal });
  const { keys, next }: { keys: (string | KeyMembers)[]; next?: string } = await response.json();
  return {
    keys: keys.map((key) => keyOf(typeof key === "string" ? { key } : key)),
    more: next !== undefined,
  };
}

/** A browser rewrites these two in a path, however they are escaped. */
export const hasPath = (key: string): boolean => !/^\.\.?$/.test(inUrl(key));

export async function readKey(
  key: string,
  signal?: AbortSignal,
  version?: number,
): Promise<Entry | undefined> {
  if (!hasPath(key)) return readByListing(key, signal);
  try {
    const query = version === undefined ? "" : `?version=${version}`;
    const response = await request(`key/${inUrl(key)}/raw${query}`, { signal });
    const header = (name: string): string => response.headers.get(name) ?? "";
    return {
      key,
      bytes: new Uint8Array(await response.arrayBuffer()),
      format: header("content-type").startsWith("application/json") ? "json" : "bytes",
      version: Number(header("cairn-version")),
      // A proxy that compresses makes it a weak tag.
      revision: Number(header("etag").replace(/\D/g, "")),
      writtenAt: Date.parse(header("cairn-written-at")) || undefined,
      expiresAt: Date.parse(header("cairn-expires-at")) || undefined,
    };
  } catch (error) {
    if (hasCode(error, "NOT_FOUND")) return undefined;
    throw error;
  }
}

async function readByListing(key: string, signal?: AbortSignal): Promise<Entry | undefined> {
  const text = await (await request(`keys?limit=1&values=true&prefix=${inUrl(key)}`, { signal })).text();
  const item = text.slice('{"keys":['.length, text.lastIndexOf('],"count":'));
  if (item === "") return undefined;
  const { members, valueJson } = aroundValue<KeyMembers & Entry & { encoding?: string }>(item);
  if (inUrl(keyOf(members)) !== inUrl(key)) return undefined;
  const { version, revision, encoding } = members;
  if (!valueJson.startsWith('"')) return { key, version, revision, bytes: utf8(valueJson), format: "json" };
  const decode: (text: string) => Bytes = encoding === undefined ? utf8 : fromBase64;
  return { key, version, revision, bytes: decode(JSON.parse(valueJson)), format: "bytes" };
}

/** Newest first. */
export async function listVersions(key: string, signal: AbortSignal): Promise<number[]> {
  const { versions }: { versions: number[] } = await (
    await request(`key/${inUrl(key)}/versions`, { signal })
  ).json();
  return versions.reverse();
}

/** Milliseconds from now, or what becomes of the key's present expiry. */
export type Expiry = number | "keep" | "never";

/** `ifRevision` is that of the entry which the user saw, or 0 for none. Any other is a `CONFLICT`. */
export function putKey(key: string, value: Value, expiry: Expiry, ifRevision: number): Promise<void> {
  const members = [
    value.format === "json"
      ? `"value":${asUtf8(value.bytes)}`
      : `"value":"${toBase64(value.bytes)}","encoding":"base64"`,
    ...(expiry === "never" ? [] : [expiry === "keep" ? '"keep_ttl":true' : `"ttl_ms":${expiry}`]),
  ];
  return write("put", key, ifRevision, members);
}

export function deleteKey(key: string, ifRevision: number): Promise<void> {
  return write("delete", key, ifRevision, []);
}

/** The last write whose outcome is unknown. Sent again under its id, it cannot conflict with itself. */
let unsettled: { body: string; id: string } | undefined;

/** A batch, since only that takes every key. */
async function write(type: string, key: string, ifRevision: number, members: string[]): Promise<void> {
  const target = `"key":"${toBase64(keyBytes(key))}","key_encoding":"base64","if_revision":${ifRevision}`;
  const body = `{"operations":[{${[`"type":"${type}"`, target, ...members].join(",")}}]}`;
  const id = unsettled?.body === body ? unsettled.id : toBase64(crypto.getRandomValues(new Uint8Array(15)));
  unsettled = { body, id };
  try {
    // A replica would otherwise answer with a redirect, which this page may not follow.
    const headers = { "content-type": "application/json", "idempotency-key": id, "cairn-forward": "true" };
    await (await request("batch", { method: "POST", headers, body })).arrayBuffer();
    unsettled = undefined;
  } catch (error) {
    // The server keeps these refusals under the id, and would repeat them after their cause is gone.
    if (hasCode(error, "CONFLICT", "TOO_LARGE")) unsettled = undefined;
    if (error instanceof ApiError && !hasCode(error, "UNREACHABLE", "OUTCOME_UNKNOWN")) throw error;
    const advice = "The change may or may not have been made. Trying it again is safe.";
    throw new ApiError("OUTCOME_UNKNOWN", `${(error as Error).message} ${advice}`);
  }
}
