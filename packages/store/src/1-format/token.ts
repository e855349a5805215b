/**
 * A token's text, and the records of the token space.
 *
 *     text      "cairn_", its id (16 hex digits), "_", 32 random bytes in hex
 *     i<id>     JSON: name, role, prefix (base64, if any), createdAt, hash (SHA-256 of the text, base64)
 *     n<name>   the id
 *     a         empty: an admin token has been made at some time
 */
import { createHash, randomBytes } from "node:crypto";
import type { TokenInfo } from "../api/tokens.js";
import { malformed } from "./encoding/byte-reader.js";
import type { KeyState } from "./encoding/record.js";
import { Space, storedKey } from "./encoding/stored-key.js";

const HASH_BYTES = 32;

export const ID_TAG = "i";
export const HAD_ADMIN_KEY: Buffer = storedKey(Space.token, Buffer.from("a"));

export function idKey(id: string): Buffer {
  return storedKey(Space.token, Buffer.from(ID_TAG + id));
}

export function nameKey(name: string): Buffer {
  return storedKey(Space.token, Buffer.from(`n${name}`));
}

export function newToken(): string {
  return `cairn_${randomBytes(8).toString("hex")}_${randomBytes(32).toString("hex")}`;
}

/** The part of a token that is no secret, if the text has a token's form. */
export function tokenId(token: string): string | undefined {
  return /^cairn_([\da-f]{16})_[\da-f]{64}$/.exec(token)?.[1];
}

/** A token holds 256 random bits, so a slow hash would add nothing. */
export function hashOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

export function encodeToken({ name, role, prefix, createdAt }: TokenInfo, hash: Buffer): Buffer {
  const fields = { name, role, prefix: prefix?.toString("base64"), createdAt, hash: hash.toString("base64") };
  return Buffer.from(JSON.stringify(fields));
}

/** The value of any record of the token space, with `move` applied to the time that it holds, if any. */
export function retimedToken(key: Buffer, value: Buffer, move: (time: number) => number): Buffer {
  if (key.toString("latin1", 1, 2) !== ID_TAG) return value;
  const fields = JSON.parse(value.toString());
  return Buffer.from(JSON.stringify({ ...fields, createdAt: move(fields.createdAt) }));
}

export function decodeToken(id: string, { value, expiresAt }: KeyState): { info: TokenInfo; hash: Buffer } {
  try {
    const { name, role, prefix, createdAt, hash } = JSON.parse(value.toString());
    const info: TokenInfo = {
      id,
      name,
      role,
      prefix: prefix === undefined ? undefined : Buffer.from(prefix, "base64"),
      createdAt,
      expiresAt: expiresAt === 0 ? undefined : expiresAt,
    };
    const digest = Buffer.from(hash, "base64");
    if (digest.length !== HASH_BYTES) throw new Error("its hash has a wrong size");
    return { info, hash: digest };
  } catch {
    throw malformed("a token's record cannot be read");
  }
}
