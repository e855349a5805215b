/** Reads all that can be trusted of a table: by its index, or without one by searching for its blocks. */
import type { Disk, SyncReader } from "@cairnkv/wal";
import { ByteReader } from "../../1-format/encoding/byte-reader.js";
import { hashBytes } from "../../1-format/encoding/bytes.js";
import { bloomMayHold } from "../../1-format/table/bloom.js";
import { decodeFooter, FOOTER_BYTES, type Footer } from "../../1-format/table/footer.js";
import { readFrame } from "../../1-format/table/frame.js";
import { TableFile } from "../../1-format/table/table-file.js";
import type { TableInfo } from "../../1-format/table/table-info.js";
import type { Damage } from "../../api/tools.js";
import { BlockChecker, type TableRecord } from "./block-checker.js";
import { damageOf } from "./findings.js";
import { frameLength, nextFrame, readAt } from "./frame-search.js";

export interface TableSource {
  readonly path: string;
  readonly id: number;
  /** `undefined` when the file is missing. */
  readonly sizeBytes: number | undefined;
  /** What the manifest says of it, if there is a manifest. */
  readonly listed: TableInfo | undefined;
}

export type TablePiece =
  | { readonly kind: "block"; readonly records: readonly TableRecord[]; readonly sizeBytes: number }
  /** `hole`: records may be lost here. `flaw`: none are. */
  | { readonly kind: "hole" | "flaw"; readonly damage: Damage };

export function* readTable(disk: Disk, source: TableSource): Generator<TablePiece, void> {
  const { path, id, sizeBytes, listed } = source;
  if (sizeBytes === undefined) return yield hole(path, 0, "the table is missing");
  let table: TableFile;
  try {
    table = TableFile.open(disk, path, listed ?? { id, sizeBytes });
  } catch (error) {
    const damage = damageOf(error, path);
    const file = disk.openSync(path);
    try {
      return yield* search(file, source, damage);
    } finally {
      file.close();
    }
  }
  try {
    yield* followIndex(table, new BlockChecker(listed));
  } finally {
    table.close();
  }
}

function* followIndex(table: TableFile, checker: BlockChecker): Generator<TablePiece, void> {
  const file = table.path;
  for (let block = 0; block < table.blockCount; block++) {
    const offset = table.blockOffset(block);
    let records: TableRecord[];
    try {
      records = checker.decode(table.readBlock(block));
    } catch (error) {
      checker.skipped();
      yield { kind: "hole", damage: damageOf(error, file, offset) };
      continue;
    }
    const indexed = table.findBlock(records[records.length - 1].key) <= block;
    if (!indexed || !records.every(({ key }) => bloomMayHold(table.filter, hashBytes(key, 0, key.length)))) {
      yield { kind: "flaw", damage: { file, offset, reason: "the index or the filter hides a key" } };
    }
    yield { kind: "block", records, sizeBytes: table.blockOffset(block + 1) - offset };
  }
}

function* search(file: SyncReader, source: TableSource, damage: Damage): Generator<TablePiece, void> {
  const { path, id, listed } = source;
  const footer = soundFooter(file, path);
  // Another table's records may be stale, or another database's.
  if (footer !== undefined && footer.id !== id) return yield { kind: "hole", damage };
  yield { kind: "flaw", damage };
  const checker = new BlockChecker(listed);
  const end = footer?.indexOffset ?? file.sizeBytes;
  let missing = listed?.records ?? Number.POSITIVE_INFINITY;
  for (let offset: number | undefined = 0; offset !== undefined && missing > 0; ) {
    if (offset === footer?.indexOffset) return;
    const length = frameLength(file, offset, end);
    let records: TableRecord[] | undefined;
    try {
      const contents = length && readFrame(readAt(file, offset, length), length, path, offset);
      if (contents && isIndex(contents, offset)) return;
      records = contents ? checker.decode(contents) : undefined;
    } catch (error) {
      damageOf(error, path);
    }
    if (length === undefined || records === undefined) {
      checker.skipped();
      yield hole(path, offset, "no sound block starts here");
      offset = nextFrame(file, offset + 1, end);
    } else {
      yield { kind: "block", records, sizeBytes: length };
      missing -= records.length;
      offset += length;
    }
  }
}

function soundFooter(file: SyncReader, path: string): Footer | undefined {
  const offset = file.sizeBytes - FOOTER_BYTES;
  try {
    return offset < 0 ? undefined : decodeFooter(readAt(file, offset, FOOTER_BYTES), path, offset);
  } catch (error) {
    damageOf(error, path);
    return undefined;
  }
}

/** An index starts with a frame's length, where a block has 0 or 1, and its lengths add up to its offset. */
function isIndex(contents: Buffer, offset: number): boolean {
  if (contents[0] <= 1) return false;
  let total = 0;
  for (const reader = new ByteReader(contents); !reader.done; reader.sized()) total += reader.varint();
  return total === offset;
}

function hole(file: string, offset: number, reason: string): TablePiece {
  return { kind: "hole", damage: { file, offset, reason } };
}
