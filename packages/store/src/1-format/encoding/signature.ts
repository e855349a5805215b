/**
 * How a file names its kind and format: 8 bytes of magic, the version (4), and a CRC-32 of both (4).
 * Its own checksum tells a newer format from a flipped bit without knowing the rest of the file.
 */
import { crc32 } from "@cairnkv/wal";
import { corrupted, newerFormat } from "../../0-base/errors.js";

export const SIGNATURE_BYTES = 16;

export function signature(magic: string, version: number): Buffer {
  const bytes = Buffer.alloc(SIGNATURE_BYTES);
  bytes.write(magic, "latin1");
  bytes.writeUInt32LE(version, 8);
  bytes.writeUInt32LE(crc32(bytes, 0, 12), 12);
  return bytes;
}

/** Returns the version. */
export function checkSignature(
  bytes: Buffer,
  magic: string,
  known: number,
  file: string,
  offset: number,
): number {
  const version = bytes.length < SIGNATURE_BYTES ? 0 : bytes.readUInt32LE(8);
  if (version === 0 || !signature(magic, version).equals(bytes.subarray(0, SIGNATURE_BYTES))) {
    throw corrupted(file, offset, "the file's signature is wrong");
  }
  if (version > known) throw newerFormat(file, version, known);
  return version;
}
