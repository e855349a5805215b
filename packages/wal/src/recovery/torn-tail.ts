/**
 * A copy of a torn tail is kept for an operator, in case it was damage that no mark could prove.
 *
 *    0  prelude, "CAIRNTRN"
 *   16  first sequence of the segment (u64)
 *   24  offset in the segment (u64)
 *   32  the bytes that were cut off
 */
import { join } from "node:path";
import { keepFirstError, withFile } from "../disk/whole-file.js";
import { isOutOfSpace } from "../errors.js";
import { numbersIn, tornTailName } from "../format/file-names.js";
import { writeUint64 } from "../format/integers.js";
import { encodePrelude } from "../format/prelude.js";
import { syncDirectory } from "../segments/metadata-file.js";
import type { Segment } from "../segments/segment.js";
import type { Settings } from "../settings.js";
import type { TornTail } from "../wal.js";

const COPIES_MAX = 8;
const HEADER_BYTES = 32;

export async function saveTornTail(settings: Settings, segment: Segment, bytes: Buffer): Promise<TornTail> {
  const { disk, directory } = settings;
  const tail = { file: segment.path, offset: segment.sizeBytes, bytes: bytes.length };
  const serials = numbersIn(await disk.list(directory), "torn");
  for (const serial of serials.slice(0, 1 - COPIES_MAX))
    await disk.remove(join(directory, tornTailName(serial)));

  const header = Buffer.concat([encodePrelude("CAIRNTRN")], HEADER_BYTES);
  writeUint64(header, 16, segment.firstSequence);
  writeUint64(header, 24, segment.sizeBytes);
  const savedAs = join(directory, tornTailName((serials.at(-1) ?? 0) + 1));
  try {
    await withFile(disk, savedAs, "create", async (file) => {
      await file.write(header, 0);
      await file.write(bytes, HEADER_BYTES);
      await file.sync();
    });
  } catch (error) {
    await disk.remove(savedAs).catch(keepFirstError);
    if (isOutOfSpace(error)) return tail;
    throw error;
  }
  await syncDirectory(disk, directory);
  return { ...tail, savedAs };
}
