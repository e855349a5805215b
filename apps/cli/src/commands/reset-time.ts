import { timeSpan } from "@cairnkv/contract/internal";
import { type Command, Option } from "commander";
import { usage } from "../failure.js";
import { writeJson, writeLines } from "../output/streams.js";
import { counted } from "../output/words.js";
import { directoryOperand, runTool, toolCommand } from "../recovery/tool.js";

const NOTE = `Use it after a write was made while the clock was far ahead, and make sure that
the clock is right now. Keys that have expired are deleted, and the others keep
the time that they had left. The database must be closed. It is rewritten, so
this needs as much free space as it takes.`;

export function addResetTime(program: Command): void {
  toolCommand(program, "reset-time", NOTE, ["cairn reset-time ./data"])
    .description("Bring a database's time back to this machine's clock")
    .argument("[dir]", "the database's directory")
    .addOption(new Option("--db <dir>", "the same as that argument").env("CAIRN_DB"))
    .action(reset);
}

async function reset(
  operand: string | undefined,
  { db, json }: { db?: string; json?: boolean },
): Promise<void> {
  const given = operand ?? db;
  if (given === undefined) throw usage("Name the database's directory: cairn reset-time DIR.");
  const directory = directoryOperand(given);
  const { resetTime } = await import("@cairnkv/store");
  const result = await runTool(({ signal }) => resetTime(directory, { signal }));
  if (json) return writeJson(result);
  const lines =
    result.movedMs === 0
      ? ["The database's time is not ahead of the clock, so nothing was changed."]
      : [
          `Moved the time back by ${timeSpan(result.movedMs)}, and deleted ${counted(result.expired, "expired key")}.`,
          "It is a new timeline: watches must start again, and any replicas from empty directories.",
        ];
  await writeLines(lines, String);
}
