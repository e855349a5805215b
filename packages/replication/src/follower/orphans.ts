/** Saves what a new timeline leaves behind, before a resync erases it. The README has the file's format. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Disk, Wal } from "@cairnkv/wal";
import { diskError } from "@cairnkv/wal/internal";
import { contradicts, entriesBetween, partingOf, termIn } from "../core/timelines.js";
import { PAGE_BYTES, readEntryId, readPage } from "../driver/log-reads.js";
import { codeOf, quote, ReplicationError } from "../errors.js";
import type { LocalNode } from "../node.js";
import type { Heartbeat } from "../transport.js";
import { ignore } from "../waiting.js";

type Write = (lines: readonly object[]) => Promise<void>;

export async function saveOrphans(node: LocalNode, primary: Heartbeat, signal: AbortSignal): Promise<void> {
  const { wal } = node.driver;
  const { orphans, logger, machine } = node.settings;
  let path = orphans.directory;
  try {
    const shared = await sharedUpTo(node, primary);
    const count = entriesBetween(wal.metadata, shared, wal.lastSequence);
    if (count === 0) return;
    path = join(orphans.directory, await fileName(wal, shared));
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
    logger.warn(
      `The primary's timeline lacks this node's entries after sequence ${shared}, ${count} in all. They are ` +
        `saved in ${quote(path)}.`,
    );
  } catch (cause) {
    signal.throwIfAborted();
    if (codeOf(cause) === "CORRUPTED") node.damaged(cause as Error);
    const reason = cause instanceof Error ? cause.message : String(cause);
    const message = `The entries that the new timeline lacks could not be saved in ${quote(path)}: ${reason}`;
    throw new ReplicationError(
      diskError("save", cause).code === "DISK_FULL" ? "DISK_FULL" : "IO_FAILED",
      message,
      { cause },
    );
  }
}

/**
 * The newest entry that the primary's timeline has too. The sequence of the fork is not enough: the promoted node
 * may have held entries that were never committed, while this one holds acknowledged writes at the same sequences.
 */
async function sharedUpTo({ driver }: LocalNode, { identity, forks }: Heartbeat): Promise<number> {
  const { wal, log } = driver;
  const { sequence: end, one: own, other } = partingOf(wal.metadata, { timeline: identity.timeline, forks });
  if (!other?.termStarts?.length) return end;
  const termAt = async (sequence: number): Promise<number | undefined> => {
    if (own) return termIn(own, sequence);
    if (sequence === wal.firstSequence - 1) return log.termAt(sequence) || undefined;
    return (await readEntryId(wal, sequence))?.term;
  };
  // An entry whose term is forgotten has left the log. If the next one differs, the whole state is saved.
  const differs = async (sequence: number): Promise<boolean> => {
    const term = await termAt(sequence);
    return term !== undefined && contradicts(other, sequence, term);
  };
  // Once two logs differ they never agree again. The search starts at the end, and so reads no old segment.
  let shared = Math.min(end, wal.lastSequence);
  let foreign = shared + 1;
  for (let step = 1; shared > 0 && (await differs(shared)); step *= 2) {
    foreign = shared;
    shared = Math.max(0, shared - step);
  }
  while (foreign - shared > 1) {
    const middle = shared + Math.floor((foreign - shared) / 2);
    if (await differs(middle)) foreign = middle;
    else shared = middle;
  }
  return shared;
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
