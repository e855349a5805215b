import { join } from "node:path";
import type { RepairReport } from "@cairnkv/store";
import type { Command } from "commander";
import { wholeNumber } from "../arguments/values.js";
import { safeLine } from "../output/escape.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { damageLines, lossesJson, lossLines } from "../recovery/describe.js";
import { directoryOperand, runTool, toolCommand } from "../recovery/tool.js";

const NOTE = `"cairn check" shows beforehand what would be lost. The originals are kept, so
this needs as much free space as the database takes. If it is interrupted, run
it again.`;

interface RepairFlags {
  force?: boolean;
  afterRevision?: number;
  json?: boolean;
}

export function addRepair(program: Command): void {
  toolCommand(program, "repair", NOTE, ["cairn repair ./data"])
    .description("Rebuild a damaged database from all that is readable")
    .argument("<dir>", "the database's directory", directoryOperand)
    .option("--force", "repair a replica or a cluster member too, which then cannot rejoin its peers")
    .option("--after-revision <n>", "if a new timeline starts, start it above this revision too", wholeNumber)
    .action(repairDirectory);
}

async function repairDirectory(
  directory: string,
  { force, afterRevision, json }: RepairFlags,
): Promise<void> {
  const { repair } = await import("@cairnkv/store");
  const report = await runTool((options) => repair(directory, { ...options, force, afterRevision }));
  if (json) return writeJson({ ...report, losses: lossesJson(report.losses) });
  await writeLines(linesOf(directory, report), String);
}

function linesOf(directory: string, report: RepairReport): string[] {
  if (!report.repaired) return ["No damage found, so nothing was changed."];
  const { keyCount = 0, revision, newTimeline, originalsSuffix } = report;
  return [
    ...damageLines(report),
    ...lossLines(report.losses),
    `Repaired. The database holds ${counted(keyCount, "key")}, and revisions go on from ${revision + 1}.`,
    ...(newTimeline
      ? ["It is a new timeline: watches must start again, and any replicas from empty directories."]
      : []),
    safeLine(
      `The originals and this report are ${join(directory, `*${originalsSuffix}`)}. Remove them when you are sure.`,
    ),
  ];
}
