/**
 * A snapshot as it travels to a replica.
 *
 *     stream = the manifest's length (4 bytes), the manifest, then each table that it lists, in its order
 */
import { join } from "node:path";
import type { Disk } from "@cairnkv/wal";
import { corrupted } from "../../0-base/errors.js";
import { malformed } from "../../1-format/encoding/byte-reader.js";
import { asBuffer } from "../../1-format/encoding/bytes.js";
import { NO_VALUE } from "../../1-format/encoding/record.js";
import { Levels } from "../../1-format/levels.js";
import {
  decodeManifest,
  encodeManifest,
  MANIFEST_BYTES_MAX,
  type Manifest,
} from "../../1-format/manifest.js";
import { decodeFooter, encodeFooter, FOOTER_BYTES } from "../../1-format/table/footer.js";
import { TABLES_DIRECTORY, type TableInfo, tablePath } from "../../1-format/table/table-info.js";
import { verifyTable } from "../../1-format/table/verify.js";
import type { Config } from "../config.js";

const CHUNK_BYTES = 512 * 1024;
const SOURCE = "the snapshot";

/** All that comes before the tables. */
export function snapshotHead(manifest: Manifest): Buffer {
  const encoded = encodeManifest(manifest);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(encoded.length);
  return Buffer.concat([length, encoded]);
}

/** Each table is verified before it is sent, so that damage is found where it is. `check` may throw to stop that. */
export async function* sendSnapshot(
  { disk, directory }: Pick<Config, "disk" | "directory">,
  manifest: Manifest,
  check: () => void,
  fromOffset = 0,
): AsyncIterable<Uint8Array> {
  const head = snapshotHead(manifest);
  if (fromOffset < head.length) yield head.subarray(fromOffset);
  let passedBytes = head.length;
  for (const table of manifest.levels.all) {
    const { id, sizeBytes } = table;
    const start = Math.max(0, fromOffset - passedBytes);
    passedBytes += sizeBytes;
    if (start >= sizeBytes) continue;
    const path = tablePath(directory, id);
    await verifyTable(disk, path, table, check);
    const file = await disk.open(path, "read");
    try {
      for (let offset = start; offset < sizeBytes; offset += CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, sizeBytes - offset));
        if ((await file.read(chunk, offset)) < chunk.length)
          throw corrupted(path, offset, "the table ends early");
        yield chunk;
      }
    } finally {
      await file.close();
    }
  }
}

export interface Receiver {
  readonly config: Pick<Config, "disk" | "directory">;
  /** An id for one more table. The caller removes the files of all these unless it installs them. */
  nextTableId(): number;
  /** Throws to stop the transfer. */
  check(): void;
}

/** Stores and verifies a snapshot's tables beside the present ones, and returns its manifest with their ids. */
export async function receiveSnapshot(
  receiver: Receiver,
  chunks: AsyncIterable<Uint8Array>,
): Promise<Manifest> {
  const { disk, directory } = receiver.config;
  const source = new ChunkSource(chunks);
  try {
    const length = (await source.exactly(4)).readUInt32LE();
    if (length > MANIFEST_BYTES_MAX) throw malformed(`a snapshot's manifest claims ${length} bytes`);
    const manifest = decodeManifest(await source.exactly(length), SOURCE);
    const levels: TableInfo[][] = [];
    for (const tables of manifest.levels.tables) {
      const level: TableInfo[] = [];
      for (const theirs of tables) {
        const ours = { ...theirs, id: receiver.nextTableId() };
        const path = tablePath(directory, ours.id);
        await receiveTable(disk, path, ours, source);
        await verifyTable(disk, path, ours, receiver.check);
        level.push(ours);
      }
      levels.push(level);
    }
    if ((await source.upTo(1)).length > 0) throw malformed("a snapshot goes on past its last table");
    await disk.syncDirectory(join(directory, TABLES_DIRECTORY));
    return { ...manifest, levels: new Levels(levels) };
  } finally {
    await source.close();
  }
}

async function receiveTable(disk: Disk, path: string, table: TableInfo, source: ChunkSource): Promise<void> {
  const footerOffset = table.sizeBytes - FOOTER_BYTES;
  const file = await disk.open(path, "create");
  try {
    for (let offset = 0; offset < footerOffset; ) {
      const bytes = await source.exactly(Math.min(CHUNK_BYTES, footerOffset - offset));
      await file.write(bytes, offset);
      offset += bytes.length;
    }
    // The sender's id may be that of one of our own tables, which must last until the manifest changes.
    const footer = decodeFooter(await source.exactly(FOOTER_BYTES), SOURCE, footerOffset);
    await file.write(encodeFooter({ ...footer, id: table.id }), footerOffset);
    await file.sync();
  } finally {
    await file.close();
  }
}

class ChunkSource {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #rest: Buffer = NO_VALUE;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Empty only at the end. */
  async upTo(count: number): Promise<Buffer> {
    while (this.#rest.length === 0) {
      const next = await this.#chunks.next();
      if (next.done) return NO_VALUE;
      this.#rest = asBuffer(next.value);
    }
    const taken = this.#rest.subarray(0, count);
    this.#rest = this.#rest.subarray(taken.length);
    return taken;
  }

  async exactly(count: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for (let missing = count; missing > 0; ) {
      const piece = await this.upTo(missing);
      if (piece.length === 0) throw malformed("a snapshot ends early");
      pieces.push(piece);
      missing -= piece.length;
    }
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
