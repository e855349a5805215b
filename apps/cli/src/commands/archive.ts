import type { RestorableRange, TimelineListing, VerifyReport } from "@cairnkv/archive";
import type { Command } from "commander";
import { type KeyFileFlags, keyFileOption, locationOf } from "../arguments/archive.js";
import { Failure } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { whileWorking } from "../output/progress.js";
import { OutputClosed, writeJson, writeLines } from "../output/streams.js";
import { counted, digits, size } from "../output/words.js";
import { runTool, toolCommand } from "../recovery/tool.js";

const TARGET = "a directory, or s3://bucket/path";

interface ArchiveFlags extends KeyFileFlags {
  json?: boolean;
}

export function addArchive(program: Command): void {
  const archive = program
    .command("archive")
    .description("Look into a continuous backup")
    .addHelpText(
      "after",
      "\nExamples:\n  cairn archive list s3://backups/shop\n  cairn archive verify ./archive",
    );
  toolCommand(archive, "list", "It goes by the objects' names. To read them all, use verify.", [
    "cairn archive list s3://backups/shop",
  ])
    .description("Show the times and revisions that can be restored")
    .argument("<target>", TARGET)
    .addOption(keyFileOption())
    .action(list);
  toolCommand(archive, "verify", "It is safe beside a running database. Damage makes the exit code 1.", [
    "cairn archive verify s3://backups/shop --archive-key ./archive.key",
  ])
    .description("Read and check every object that a restore may need")
    .argument("<target>", TARGET)
    .addOption(keyFileOption())
    .action(verify);
}

async function list(target: string, flags: ArchiveFlags): Promise<void> {
  const { listArchive } = await import("@cairnkv/archive");
  const location = locationOf(target, flags);
  const timelines = await runTool(({ signal }) => whileWorking("Listing", listArchive(location, { signal })));
  if (flags.json) return writeJson({ timelines });
  await writeLines(
    timelines.length === 0 ? ["Nothing has been archived yet."] : timelines.flatMap(timelineLines),
    safeLine,
  );
}

function timelineLines({ id, ranges, bases, sizeBytes }: TimelineListing): string[] {
  const head = `Timeline ${id}: ${counted(bases, "base")}, ${size(sizeBytes)}`;
  return [head, ...(ranges.length === 0 ? ["  nothing, until a base is whole"] : ranges.flatMap(rangeLines))];
}

function rangeLines({
  fromTime,
  toTime,
  fromRevision,
  toRevision,
  endsAt,
  object,
}: RestorableRange): string[] {
  const line = `  ${new Date(fromTime).toJSON()} to ${new Date(toTime).toJSON()}  revisions ${fromRevision} to ${toRevision}`;
  if (endsAt === "latest") return [line];
  return [
    line,
    endsAt === "gap" ? "  a gap: the log was not sent in time" : `  missing or damaged: ${object}`,
  ];
}

async function verify(target: string, flags: ArchiveFlags): Promise<void> {
  const { verifyArchive } = await import("@cairnkv/archive");
  const location = locationOf(target, flags);
  const report = await runTool((options) => verifyArchive(location, options));
  const printed = flags.json ? writeJson(report) : writeLines(reportLines(report), safeLine);
  // A reader that leaves early must not turn damage into success.
  await printed.catch((error) => (error instanceof OutputClosed ? undefined : Promise.reject(error)));
  if (!report.sound)
    throw new Failure(
      "The archive is damaged. A restore that needs one of those objects fails, and names it.",
      "CORRUPTED",
    );
}

function reportLines({ objects, sizeBytes, sound, damage, damageCount }: VerifyReport): string[] {
  return [
    `Read ${counted(objects, "object")}, ${size(sizeBytes)}.`,
    ...(sound ? ["No damage found."] : damage.map(({ object, reason }) => `${object} ${reason}`)),
    ...(damageCount > damage.length ? [`… and ${digits(damageCount - damage.length)} more.`] : []),
  ];
}
