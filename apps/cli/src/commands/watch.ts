import { resolve } from "node:path";
import type { Change, Database, Synced, WatchOptions } from "@cairnkv/contract";
import { type Command, Option } from "commander";
import { boundOf, type KeyFlags, keyEncodingOption, keyOf } from "../arguments/keys.js";
import { positiveNumber, wholeNumber } from "../arguments/values.js";
import { usage } from "../failure.js";
import { tell, writeLines } from "../output/streams.js";
import { entryMembers, keyCell, keyMembers, valueCell } from "../records/format.js";
import { stopSignal } from "../signals.js";
import { dataCommand, kindOf, type Opened, type TargetFlags, withTarget } from "../target.js";

interface WatchFlags extends TargetFlags, KeyFlags {
  prefix?: string;
  afterRevision?: number;
  initial?: boolean;
  limit?: number;
}

export function addWatch(program: Command): void {
  dataCommand(program, "watch", [
    "cairn watch --prefix user:",
    "cairn watch config --initial --json",
    "cairn watch --after-revision 1200 --db ./data",
  ])
    .summary("Print changes as they happen")
    .description("Print changes as they happen, as revision, type, key and value, until Ctrl-C")
    .argument("[key]", "only this key")
    .option("--prefix <text>", "only keys that start with this")
    .option("--after-revision <n>", "resume with the first change after this revision", wholeNumber)
    .addOption(new Option("--initial", "start with the present entries").conflicts("afterRevision"))
    .option("--limit <n>", "stop after this many lines", positiveNumber)
    .addOption(keyEncodingOption())
    .action(watch);
}

async function watch(key: string | undefined, flags: WatchFlags): Promise<void> {
  if (key !== undefined && flags.prefix !== undefined)
    throw usage("watch takes a key or --prefix, not both.");
  if (!flags.initial && flags.afterRevision === undefined && (await isUnused(flags.db))) {
    throw usage(
      "No application or server has that directory open, so no change would come. " +
        "Watch a server, or list past changes with --after-revision.",
    );
  }
  const filter = key === undefined ? { prefix: boundOf(flags.prefix, flags) } : { key: keyOf(key, flags) };
  await withTarget(flags, (opened) => follow(opened, filter, flags));
}

async function isUnused(target: string): Promise<boolean> {
  return (
    kindOf(target) === "directory" &&
    !(await (await import("@cairnkv/db/internal")).isShared(resolve(target)))
  );
}

async function follow(opened: Opened, filter: WatchOptions, flags: WatchFlags): Promise<void> {
  const { db } = opened;
  const isLive = opened.kind === "server" || opened.store === undefined;
  // A token with a prefix may not ask for the statistics.
  const revision =
    opened.kind === "server" ? (await opened.db.nodeInfo()).lastSequence : await revisionOf(db);
  // Naming the revision makes the message below a promise: no write made after it is missed.
  const afterRevision = flags.initial ? undefined : (flags.afterRevision ?? revision);
  const lastRevision = isLive ? Number.POSITIVE_INFINITY : revision;
  if (afterRevision === lastRevision) return;

  const changes = db.watch({ ...filter, afterRevision, initial: flags.initial });
  stopSignal().addEventListener("abort", () => void changes.close());
  if (isLive && afterRevision !== undefined) {
    tell(`Watching for changes after revision ${afterRevision}. Ctrl-C stops.`);
  }
  let left = flags.limit ?? Number.POSITIVE_INFINITY;
  let synced = !flags.initial;
  for await (const batch of changes.batches()) {
    left -= await writeLines(batch.changes.slice(0, left), flags.json ? jsonLine : plainLine);
    synced ||= batch.changes.some((change) => change.type === "synced");
    if (left === 0 || (synced && batch.revision >= lastRevision)) break;
  }
}

function revisionOf(db: Database): Promise<number> {
  const snapshot = db.snapshot();
  return snapshot.revision().finally(() => snapshot.close());
}

function plainLine(change: Change | Synced): string {
  const head = `${change.revision}\t${change.type}`;
  if (change.type === "synced") return head;
  return `${head}\t${keyCell(change.key)}${change.type === "put" ? `\t${valueCell(change)}` : ""}`;
}

function jsonLine(change: Change | Synced): string {
  if (change.type === "put") return `{"type":"put",${entryMembers(change)}}`;
  const key = change.type === "delete" ? `${keyMembers(change.key)},` : "";
  return `{"type":"${change.type}",${key}"revision":${change.revision}}`;
}
