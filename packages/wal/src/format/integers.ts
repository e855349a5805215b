// Little-endian and unchecked: Buffer's own methods validate their arguments, which shows when
// recovery walks millions of entries. Callers have checked the bounds.

export function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

/** Exact up to 2^53. */
export function readUint64(bytes: Uint8Array, at: number): number {
  const high = readUint32(bytes, at + 4);
  return high === 0 ? readUint32(bytes, at) : high * 2 ** 32 + readUint32(bytes, at);
}

export function writeUint32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >>> 8;
  bytes[at + 2] = value >>> 16;
  bytes[at + 3] = value >>> 24;
}

export function writeUint64(bytes: Uint8Array, at: number, value: number): void {
  writeUint32(bytes, at, value >>> 0);
  writeUint32(bytes, at + 4, Math.floor(value / 2 ** 32));
}
