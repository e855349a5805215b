import type { CheckReport } from "@cairnkv/store";
import type { Command } from "commander";
import { Failure } from "../failure.js";
import { safeLine } from "../output/escape.js";
import { OutputClosed, writeJson, writeLines } from "../output/streams.js";
import { counted, size } from "../output/words.js";
import { damageLines, lossesJson, lossLines, uncommittedNote } from "../recovery/describe.js";
import { directoryOperand, runTool, toolCommand } from "../recovery/tool.js";

const NOTE = "Stop a server first. Nothing is changed. Damage makes the exit code 1.";

export function addCheck(program: Command): void {
  toolCommand(program, "check", NOTE, ["cairn check ./data", "cairn check ./backups/monday --json"])
    .description("Verify every checksum and the order of keys")
    .argument("<dir>", "a database's directory, or a backup", directoryOperand)
    .action(checkDirectory);
}

async function checkDirectory(directory: string, flags: { json?: boolean }): Promise<void> {
  const { check } = await import("@cairnkv/store");
  const report = await runTool((options) => check(directory, options), {
    LOCKED: "If that is a server, stop it, or take a backup of it, which verifies every table.",
  });
  const printed = flags.json
    ? writeJson({ ...report, losses: lossesJson(report.losses) })
    : writeLines(linesOf(report), String);
  // A reader that leaves early must not turn damage into success.
  await printed.catch((error) => (error instanceof OutputClosed ? undefined : Promise.reject(error)));
  if (!report.sound) throw new Failure(`${directory} is damaged. ${adviceFor(report)}`, "CORRUPTED");
}

function linesOf(report: CheckReport): string[] {
  const { kind, tables, records, logEntries, sizeBytes, revision, takenAt, tornTail, member } = report;
  const parts = [counted(tables, "table"), counted(records, "record")];
  if (kind === "database") parts.push(counted(logEntries, "log entry", "log entries"));
  const taken = takenAt === undefined ? "" : `, taken ${new Date(takenAt).toJSON()}`;
  const lines = [
    `Checked a ${kind} at revision ${revision}${taken}: ${parts.join(", ")}, ${size(sizeBytes)}.`,
  ];
  if (member !== undefined && member.committedRevision < revision)
    lines.push(uncommittedNote(member.committedRevision));
  if (tornTail !== undefined) {
    const where = `${safeLine(tornTail.file)} ends with ${size(tornTail.bytes)} of an unfinished write`;
    lines.push(`${where}, as a crash leaves. The next open sets it aside.`);
  }
  return [
    ...lines,
    ...(report.sound ? ["No damage found."] : [...damageLines(report), ...lossLines(report.losses)]),
  ];
}

function adviceFor({ kind, member }: CheckReport): string {
  if (kind === "backup") return 'Use another backup, or get what is readable with "cairn restore --salvage".';
  if (member)
    return "A cluster member refills from its peers by itself. Start a replica with an empty directory.";
  return 'Restore a backup with "cairn restore", or keep what is readable with "cairn repair".';
}
