/**
 * What every object is wrapped in. Both checks cover the object's name too, so one object cannot pass for another.
 *
 *     plain     = "CAIRNARC", version (1), 0, body, CRC-32 (4)
 *     encrypted = "CAIRNARC", version (1), 1, key id (8), salt (16), encrypted body, tag (16), CRC-32 (4)
 *
 * The cipher is AES-256-GCM. Each object has a key of its own, derived from the salt, so no count of objects wears
 * the archive's key out. The CRC tells damage from a wrong key.
 */
import { createCipheriv, createDecipheriv, createHash, createHmac, hkdfSync, randomBytes } from "node:crypto";
import { CairnError } from "@cairnkv/contract";
import { showPath } from "@cairnkv/store/internal";
import { crc32 } from "@cairnkv/wal";

const MAGIC = Buffer.from("CAIRNARC");
const VERSION = 1;
const PLAIN_HEADER_BYTES = MAGIC.length + 2;
const KEY_ID_BYTES = 8;
const SALT_BYTES = 16;
const TAG_BYTES = 16;
const CRC_BYTES = 4;
const NONCE = Buffer.alloc(12);
const NO_SALT = Buffer.alloc(0);

/** `place` is where the object is, for a person. The bare reason is the error's `cause`. */
export function damaged(place: string, reason: string): CairnError {
  return new CairnError("CORRUPTED", `The archive's object ${showPath(place)} ${reason}.`, {
    file: place,
    cause: reason,
  });
}

export class Envelope {
  readonly #key: Buffer | undefined;
  /** All of the header but the salt. */
  readonly #header: Buffer;

  constructor(key: Buffer | undefined) {
    this.#key = key;
    const keyId = key === undefined ? [] : [derive(key, NO_SALT, "id").subarray(0, KEY_ID_BYTES)];
    this.#header = Buffer.concat([MAGIC, Buffer.of(VERSION, keyId.length), ...keyId]);
  }

  /** Names a chunk by its contents. With a key, the name lets nobody test a guess at them. */
  digest(bytes: Buffer): string {
    const key = this.#key;
    const hash =
      key === undefined ? createHash("sha256") : createHmac("sha256", derive(key, NO_SALT, "name"));
    return hash.update(bytes).digest("hex");
  }

  seal(name: string, body: Buffer): Buffer {
    const parts = this.#key === undefined ? [this.#header, body] : this.#encrypt(this.#key, name, body);
    const bytes = Buffer.concat([...parts, Buffer.alloc(CRC_BYTES)]);
    bytes.writeUInt32LE(checksum(name, bytes), bytes.length - CRC_BYTES);
    return bytes;
  }

  open(name: string, bytes: Buffer, place: string): Buffer {
    const end = bytes.length - CRC_BYTES;
    if (end < PLAIN_HEADER_BYTES || bytes.readUInt32LE(end) !== checksum(name, bytes))
      throw damaged(place, "does not match its checksum");
    const [version, isEncrypted] = bytes.subarray(MAGIC.length);
    if (version > VERSION) {
      const message = `${showPath(place)} has format ${version}, and this release reads up to ${VERSION}. Upgrade Cairn.`;
      throw new CairnError("UNSUPPORTED_FORMAT", message, { file: place });
    }
    if (!bytes.subarray(0, this.#header.length).equals(this.#header)) {
      const given =
        this.#key === undefined ? "is encrypted. Give its key file" : "is encrypted with another key";
      const problem = isEncrypted
        ? given
        : "is not encrypted, but a key was given. An archive keeps the key that it began with";
      throw new CairnError("INVALID_ARGUMENT", `${showPath(place)} ${problem}.`, { file: place });
    }
    const rest = bytes.subarray(this.#header.length, end);
    if (this.#key === undefined) return rest;
    try {
      return this.#decrypt(this.#key, name, rest);
    } catch {
      throw damaged(place, "has been tampered with");
    }
  }

  #encrypt(key: Buffer, name: string, body: Buffer): Buffer[] {
    const salt = randomBytes(SALT_BYTES);
    const cipher = createCipheriv("aes-256-gcm", derive(key, salt, "object"), NONCE);
    cipher.setAAD(Buffer.concat([this.#header, Buffer.from(name)]));
    return [this.#header, salt, cipher.update(body), cipher.final(), cipher.getAuthTag()];
  }

  #decrypt(key: Buffer, name: string, sealed: Buffer): Buffer {
    const objectKey = derive(key, sealed.subarray(0, SALT_BYTES), "object");
    const cipher = createDecipheriv("aes-256-gcm", objectKey, NONCE, { authTagLength: TAG_BYTES });
    cipher.setAAD(Buffer.concat([this.#header, Buffer.from(name)]));
    cipher.setAuthTag(sealed.subarray(-TAG_BYTES));
    const body = cipher.update(sealed.subarray(SALT_BYTES, -TAG_BYTES));
    cipher.final();
    return body;
  }
}

function derive(key: Buffer, salt: Buffer, purpose: "id" | "name" | "object"): Buffer {
  return Buffer.from(hkdfSync("sha256", key, salt, `cairn archive ${purpose}`, 32));
}

function checksum(name: string, bytes: Buffer): number {
  const named = Buffer.from(name);
  return (crc32(bytes, 0, bytes.length - CRC_BYTES) ^ crc32(named, 0, named.length)) >>> 0;
}
