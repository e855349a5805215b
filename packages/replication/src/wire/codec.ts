import { promisify } from "node:util";
import { constants, deflateRaw, inflateRaw } from "node:zlib";
import { quote } from "../errors.js";
import { malformed } from "./checks.js";

/** The most that one message's data may be, or inflate to. */
export const DATA_BYTES_MAX = 16 * 1024 * 1024;
/** Batches grow past this when the link cannot keep up. Until then, compressing would only delay each commit. */
const COMPRESSED_BYTES_MIN = 64 * 1024;
/** Data that does not shrink is also the slowest to deflate, so after some, this many go as they are. */
const SKIPS_AFTER_FAILURE = 16;
/** Each chunk of output is one trip to the thread pool. */
const CHUNK_BYTES_MAX = 1024 * 1024;
const CHUNK_BYTES_MIN = 4096;
const DEFLATE = "deflate";

const deflate = promisify(deflateRaw);
const inflate = promisify(inflateRaw);

/** Streams that keep up are given the same bytes, which are then compressed once for all of them. */
const deflated = new WeakMap<Uint8Array, Promise<Buffer>>();

export function codecsFor(compression: boolean): string[] {
  return compression ? [DEFLATE] : [];
}

/** Compresses one stream's messages, each by itself, when both sides want it and it pays. */
export class Compressor {
  private readonly enabled: boolean;
  private skips = 0;

  constructor(compression: boolean, peerCodecs: readonly string[]) {
    this.enabled = compression && peerCodecs.includes(DEFLATE);
  }

  async encode(bytes: Uint8Array): Promise<{ codec: string; data: Uint8Array }> {
    if (this.enabled && bytes.length >= COMPRESSED_BYTES_MIN && --this.skips < 0) {
      const chunkSize = Math.min(bytes.length, CHUNK_BYTES_MAX);
      const deflating = deflated.get(bytes) ?? deflate(bytes, { level: constants.Z_BEST_SPEED, chunkSize });
      deflated.set(bytes, deflating);
      const data = await deflating;
      if (data.length < bytes.length * 0.9) return { codec: DEFLATE, data };
      this.skips = SKIPS_AFTER_FAILURE;
    }
    return { codec: "none", data: bytes };
  }
}

export async function decode(codec: string, data: Uint8Array): Promise<Buffer> {
  if (codec === "none") return Buffer.from(data.buffer, data.byteOffset, data.length);
  if (codec !== DEFLATE) throw malformed(`the codec ${quote(codec)} is unknown`);
  const chunkSize = Math.min(Math.max(8 * data.length, CHUNK_BYTES_MIN), CHUNK_BYTES_MAX);
  const bytes = await inflate(data, { maxOutputLength: DATA_BYTES_MAX, chunkSize }).catch(() => {
    throw malformed(`its data is damaged, or inflates to more than ${DATA_BYTES_MAX} bytes`);
  });
  // The machine may keep payloads, and with them all of a chunk that they fill only a part of.
  return bytes.buffer.byteLength > 2 * bytes.length ? Buffer.from(bytes) : bytes;
}
