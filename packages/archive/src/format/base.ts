/**
 * The body of a base: JSON, with bytes in base64.
 *
 *     { "manifest": "…", "tables": [{ "chunks": ["chunks/…", …], "footer": "…" }, …] }
 *
 * A table is its chunks and then its footer. The footer holds a number that differs from node to node, and keeping
 * it here lets every copy of a table share the same chunks.
 */
import { parseChunkName } from "./names.js";

/** Every chunk but a table's last has this size. */
export const CHUNK_BYTES: number = 4 * 1024 * 1024;

export interface Base {
  readonly manifest: Buffer;
  /** In the manifest's order. */
  readonly tables: readonly BaseTable[];
}

export interface BaseTable {
  readonly chunks: readonly string[];
  readonly footer: Buffer;
}

export function encodeBase({ manifest, tables }: Base): Buffer {
  const saved = tables.map(({ chunks, footer }) => ({ chunks, footer: footer.toString("base64") }));
  return Buffer.from(JSON.stringify({ manifest: manifest.toString("base64"), tables: saved }));
}

export function decodeBase(body: Buffer): Base | undefined {
  try {
    const saved: { manifest: string; tables: { chunks: string[]; footer: string }[] } = JSON.parse(
      body.toString(),
    );
    const tables = saved.tables.map(({ chunks, footer }) => ({
      chunks,
      footer: Buffer.from(footer, "base64"),
    }));
    // The names become paths, so they must not be able to leave the archive.
    const isSound = tables.every(({ chunks }) => chunks.every((name) => parseChunkName(name) !== undefined));
    return isSound ? { manifest: Buffer.from(saved.manifest, "base64"), tables } : undefined;
  } catch {
    return undefined;
  }
}

export function chunksOf({ tables }: Base): string[] {
  return tables.flatMap(({ chunks }) => chunks);
}
