import { statSync } from "node:fs";
import type { LogItem } from "@cairnkv/store";
import type { Command } from "commander";
import { positiveNumber, wholeNumber } from "../arguments/values.js";
import { Failure, failed, usage } from "../failure.js";
import { NO_PROGRESS, startProgress } from "../output/progress.js";
import { tell, writeLines, writesToFile } from "../output/streams.js";
import { counted } from "../output/words.js";
import { uncommittedNote } from "../recovery/describe.js";
import { jsonLine, type Printed, plainLines } from "../recovery/log-lines.js";
import { directoryOperand, toolCommand } from "../recovery/tool.js";

const NOTE = `A line is a revision, its time and one change; for a put, the key, the version
and the value. Nothing is changed, and a server may be running. Damage is
printed in its place, and makes the exit code 1.`;

interface LogFlags {
  from?: number;
  to?: number;
  limit?: number;
  full?: boolean;
  json?: boolean;
}

export function addLog(program: Command): void {
  toolCommand(program, "log", NOTE, ["cairn log ./data", "cairn log ./data --from 1200 --limit 20 --json"])
    .description("Print the entries of a database's log")
    .argument("<dir>", "the database's directory, or a file in its orphans/", directoryOperand)
    .option("--from <revision>", "start at this revision", wholeNumber)
    .option("--to <revision>", "end with this revision", wholeNumber)
    .option("--limit <n>", "print at most this many entries", positiveNumber)
    .option("--full", "print long values whole, as --json does")
    .action(printLog);
}

async function printLog(directory: string, flags: LogFlags): Promise<void> {
  const { from = 0, to = from } = flags;
  if (to < from) throw usage(`--to ${to} is below --from ${from}.`);
  const { readLog } = await import("@cairnkv/store");
  const seen = { entries: 0, damage: 0 };
  const isOrphans =
    /\.jsonl(\.gz)?$/i.test(directory) && !statSync(directory, { throwIfNoEntry: false })?.isDirectory();
  const source = isOrphans
    ? (await import("../recovery/orphans.js")).readOrphans(directory, from)
    : readLog(directory, { fromRevision: flags.from });
  const items = selected(source, flags, seen);
  const progress = writesToFile() ? await startProgress("Reading", "entries") : NO_PROGRESS;
  const toLine = flags.json ? jsonLine : (item: Printed) => plainLines(item, flags.full === true);
  await writeLines(items, toLine, progress.update).finally(progress.stop);
  if (seen.damage > 0) {
    throw new Failure(
      `The log is damaged in ${counted(seen.damage, "place")}. Run "cairn check".`,
      "CORRUPTED",
    );
  }
  if (seen.entries === 0 && !flags.json) tell("No entries to print.");
}

async function* selected(
  items: AsyncIterable<LogItem>,
  { from, to = Number.POSITIVE_INFINITY, limit, json }: LogFlags,
  seen: { entries: number; damage: number },
): AsyncIterable<Printed> {
  try {
    for await (const item of items) {
      if (item.kind === "start") {
        const { firstRevision = 0, member } = item;
        if (json) continue;
        if (from !== undefined && Math.max(from, 1) < firstRevision)
          tell(`The log starts at revision ${firstRevision}.`);
        if (member) tell(uncommittedNote(member.committedRevision));
        continue;
      }
      const isEntry = "revision" in item;
      if (isEntry && item.revision > to) return;
      if (isEntry) seen.entries++;
      else if (item.kind === "damage") seen.damage++;
      yield item;
      if (isEntry && (seen.entries === limit || item.revision === to)) return;
    }
  } catch (error) {
    throw failed(error);
  }
}
