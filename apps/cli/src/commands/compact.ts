import type { Command } from "commander";
import { whileWorking } from "../output/progress.js";
import { conclude } from "../output/streams.js";
import { counted, size } from "../output/words.js";
import { dataCommand, type TargetFlags, withTarget } from "../target.js";

export function addCompact(program: Command): void {
  dataCommand(program, "compact", ["cairn compact", "cairn compact --db ./data --json"])
    .description("Clear deleted and expired data from the disk")
    .action(compact);
}

async function compact(flags: TargetFlags): Promise<void> {
  const result = await withTarget(
    flags,
    async ({ db }) => {
      const bytesBefore = (await db.stats()).storageSize;
      const removed = await whileWorking("Compacting", db.compact());
      return { ...removed, bytesBefore, bytesAfter: (await db.stats()).storageSize };
    },
    { create: false, direct: true },
  );
  const entries = counted(result.entriesRemoved, "dead entry", "dead entries");
  const segments = counted(result.segmentsDropped, "log segment");
  const sizes = `from ${size(result.bytesBefore)} to ${size(result.bytesAfter)}`;
  await conclude(flags, result, `Compacted ${sizes}: removed ${entries} and ${segments}.`);
}
