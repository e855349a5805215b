/**
 * Every file starts with these 16 bytes, in this and every later format. Their own CRC is what tells
 * a newer version from a flipped bit.
 *
 *   0  magic (8 ASCII bytes)    8  format version (u32)    12  CRC-32 of bytes 0 to 11
 */
import { quote, WalError } from "../errors.js";
import { crc32 } from "./crc32.js";

export const PRELUDE_BYTES = 16;
const FORMAT_VERSION = 1;

type Magic = "CAIRNSEG" | "CAIRNMET" | "CAIRNTRN";

export function encodePrelude(magic: Magic): Buffer {
  const bytes = Buffer.alloc(PRELUDE_BYTES);
  bytes.write(magic, "latin1");
  bytes.writeUInt32LE(FORMAT_VERSION, 8);
  bytes.writeUInt32LE(crc32(bytes, 0, 12), 12);
  return bytes;
}

/** False when it is damaged. Throws `UNSUPPORTED_FORMAT` for a sound one of another version. */
export function hasPrelude(bytes: Buffer, magic: Magic, file: string): boolean {
  if (bytes.length < PRELUDE_BYTES || bytes.toString("latin1", 0, 8) !== magic) return false;
  if (bytes.readUInt32LE(12) !== crc32(bytes, 0, 12)) return false;
  const version = bytes.readUInt32LE(8);
  if (version === FORMAT_VERSION) return true;
  throw new WalError(
    "UNSUPPORTED_FORMAT",
    `${quote(file)} has format version ${version}, and this release reads only ${FORMAT_VERSION}. Upgrade to open it.`,
    { file, offset: 8 },
  );
}
