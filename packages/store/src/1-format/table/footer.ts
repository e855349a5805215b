/**
 * The last 44 bytes of a table, little-endian. Every later format keeps the last 16 as they are.
 *
 *     table id (8), index offset (8), filter offset (8), CRC-32 of these (4),
 *     "CAIRNTBL" (8), format version (4), CRC-32 of those two (4)
 */
import { crc32 } from "@cairnkv/wal";
import { corrupted } from "../../0-base/errors.js";
import { checkSignature, SIGNATURE_BYTES, signature } from "../encoding/signature.js";

const MAGIC = "CAIRNTBL";
const FORMAT_VERSION = 1;
const FIELD_BYTES = 24;
export const FOOTER_BYTES: number = FIELD_BYTES + 4 + SIGNATURE_BYTES;

export interface Footer {
  id: number;
  indexOffset: number;
  filterOffset: number;
}

export function encodeFooter({ id, indexOffset, filterOffset }: Footer): Buffer {
  const fields = Buffer.alloc(FIELD_BYTES + 4);
  for (const [index, value] of [id, indexOffset, filterOffset].entries()) {
    fields.writeBigUInt64LE(BigInt(value), index * 8);
  }
  fields.writeUInt32LE(crc32(fields, 0, FIELD_BYTES), FIELD_BYTES);
  return Buffer.concat([fields, signature(MAGIC, FORMAT_VERSION)]);
}

export function decodeFooter(bytes: Buffer, file: string, offset: number): Footer {
  const signatureStart = FOOTER_BYTES - SIGNATURE_BYTES;
  checkSignature(
    bytes.subarray(signatureStart, FOOTER_BYTES),
    MAGIC,
    FORMAT_VERSION,
    file,
    offset + signatureStart,
  );
  if (crc32(bytes, 0, FIELD_BYTES) !== bytes.readUInt32LE(FIELD_BYTES)) {
    throw corrupted(file, offset, "the footer does not match its checksum");
  }
  const [id, indexOffset, filterOffset] = [0, 8, 16].map((at) => Number(bytes.readBigUInt64LE(at)));
  if (indexOffset > filterOffset || filterOffset > offset)
    throw corrupted(file, offset, "the footer points outside the file");
  return { id, indexOffset, filterOffset };
}
