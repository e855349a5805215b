/** Saves what a new timeline leaves behind, before a resync erases it. The README has the file's format. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Disk, Wal } from "@cairnkv/wal";
import { diskError } from "@cairnkv/wal/internal";
import { entriesBetween, sharedUpTo } from "../core/timelines.js";
import { PAGE_BYTES, readEntryId, readPage } from "../driver/log-reads.js";
import { quote, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import type { Heartbeat } from "../transport.js";
import { ignore } from "../waiting.js";

type Write = (lines: readonly object[]) => Promise<void>;

export async function saveOrphans(node: LocalNode, primary: Heartbeat, signal: AbortSignal): Promise<void> {
  const { wal } = node.driver;
  const { orphans, logger, machine } = node.settings;
  const shared = sharedUpTo(wal.metadata, { timeline: primary.identity.timeline, forks: primary.forks });
  const count = entriesBetween(wal.metadata, shared, wal.lastSequence);
  if (count === 0) return;
  const path = join(orphans.directory, await fileName(wal, shared));
  try {
    await orphans.disk.makeDirectory(orphans.directory);
    // One that is there is whole, and is from an earlier attempt with the same entries.
    if (!(await orphans.disk.stat(path))) {
      await writeLines(orphans.disk, path, signal, async (write) => {
        const from = Math.max(shared + 1, wal.firstSequence);
        await writeEntries(wal, from, write);
        if (entriesBetween(wal.metadata, shared, from - 1) === 0) return;
        // The log has let go of some, so only the state still shows what they did.
        await machine.snapshot(async ({ sequence, chunks }) => {
          for await (const chunk of chunks)
            await write([{ sequence, kind: "snapshot", payload: base64(chunk) }]);
        });
      });
    }
    await orphans.disk.syncDirectory(orphans.directory);
  } catch (cause) {
    signal.throwIfAborted();
    const reason = cause instanceof Error ? cause.message : String(cause);
    const message = `The entries that the new timeline lacks could not be saved in ${quote(path)}: ${reason}`;
    throw new ReplicationError(
      diskError("save", cause).code === "DISK_FULL" ? "DISK_FULL" : "IO_FAILED",
      message,
      { cause },
    );
  }
  logger.warn(
    `The primary's timeline lacks this node's entries after sequence ${shared}, ${count} in all. They are ` +
      `saved in ${quote(path)}.`,
  );
}

async function fileName(wal: Wal, shared: number): Promise<string> {
  const { clusterId, nodeId, timeline } = wal.metadata;
  const origin = JSON.stringify([clusterId, nodeId, timeline, await readEntryId(wal, wal.lastSequence)]);
  const tag = createHash("sha256").update(origin).digest("hex").slice(0, 8);
  return `orphans-${shared + 1}-${wal.lastSequence}-${tag}.jsonl`;
}

async function writeEntries(wal: Wal, fromSequence: number, write: Write): Promise<void> {
  for (let next = fromSequence; next <= wal.lastSequence; ) {
    const page = await readPage(wal, next, PAGE_BYTES);
    await write(
      page.map(({ sequence, term, kind, payload }) => ({ sequence, term, kind, payload: base64(payload) })),
    );
    next += page.length;
  }
}

/** The file gets its name only once it is whole and synced. */
async function writeLines(
  disk: Disk,
  path: string,
  signal: AbortSignal,
  produce: (write: Write) => Promise<void>,
): Promise<void> {
  const temporary = `${path}.tmp`;
  const file = await disk.open(temporary, "create");
  try {
    let position = 0;
    await produce(async (lines) => {
      signal.throwIfAborted();
      const bytes = Buffer.from(lines.map((line) => `${JSON.stringify(line)}\n`).join(""));
      await file.write(bytes, position);
      position += bytes.length;
    });
    await file.sync();
  } catch (error) {
    await file.close().catch(ignore);
    await disk.remove(temporary).catch(ignore);
    throw error;
  }
  await file.close();
  await disk.rename(temporary, path);
}

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
}
