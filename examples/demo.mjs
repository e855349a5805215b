import { existsSync, realpathSync } from "node:fs";
import { connect } from "@cairnkv/client";
import { open, openMemory } from "@cairnkv/store";

/**
 * Runs `show` if Node was started on that example, and not if it is only imported. The first argument names
 * the database: a directory or `cairn://host:port`. Without one it is in memory.
 */
export async function demo(example, show) {
  const [, script = "", target] = process.argv;
  if (!existsSync(script) || realpathSync(script) !== example.filename) return;
  const db = await (!target ? openMemory() : target.startsWith("cairn://") ? connect(target) : open(target));
  try {
    await show(db);
  } finally {
    await db.close();
  }
}
