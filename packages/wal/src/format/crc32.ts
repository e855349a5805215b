import { crc32 as zlibCrc32 } from "node:zlib";
import CRC32 from "crc-32";

/** Below this, the call into zlib costs more than it saves. */
const NATIVE_BYTES_MIN = 256;

/** The unsigned CRC-32 (as in zlib) of `bytes` from `start` up to, but not including, `end`. */
export function crc32(bytes: Uint8Array, start = 0, end = bytes.length): number {
  if (!(start >= 0 && start <= end && end <= bytes.length)) {
    throw new RangeError(`Cannot checksum ${start} to ${end} of ${bytes.length} bytes.`);
  }
  // A plain view is several times cheaper to make than a Buffer's subarray.
  const view =
    end - start === bytes.length
      ? bytes
      : new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
  return view.length < NATIVE_BYTES_MIN ? CRC32.buf(view) >>> 0 : zlibCrc32(view);
}
