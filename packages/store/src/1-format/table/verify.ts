import type { Disk } from "@cairnkv/wal";
import { nextTurn } from "../../0-base/time.js";
import { TableFile } from "./table-file.js";
import type { TableInfo } from "./table-info.js";

const BLOCKS_PER_TURN = 256;

/** Reads every block, so that a copy never passes damage on. `check` may throw to stop it. */
export async function verifyTable(
  disk: Disk,
  path: string,
  info: TableInfo,
  check: () => void,
): Promise<void> {
  const table = TableFile.open(disk, path, info);
  try {
    for (let block = 0; block < table.blockCount; block++) {
      if (block % BLOCKS_PER_TURN === 0) await nextTurn().then(check);
      table.readBlock(block);
    }
  } finally {
    table.close();
  }
}
