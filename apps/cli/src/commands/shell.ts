import { homedir } from "node:os";
import { join } from "node:path";
import { addAbortSignal } from "node:stream";
import { type Command, Option } from "commander";
import { STDIN, statOf } from "../descriptors.js";
import { AlreadyTold, EXIT, report, usage } from "../failure.js";
import { tell } from "../output/streams.js";
import { LineHistory } from "../shell/line-history.js";
import { Session } from "../shell/session.js";
import { Leave } from "../shell/verb.js";
import { stopSignal } from "../signals.js";
import { dataCommand, type TargetFlags } from "../target.js";

interface ShellFlags extends TargetFlags {
  historyFile?: string;
}

export function addShell(program: Command): void {
  const historyFile = new Option(
    "--history-file <path>",
    "where typed lines are kept, or off; ~/.cairn_history",
  );
  dataCommand(program, "shell", [
    "cairn shell ./data",
    "cairn shell cairn://127.0.0.1:50051",
    "cairn shell ./data < script.txt",
  ])
    .summary("Type commands, or pipe in a script of them")
    .description("Type commands such as PUT, GET, SCAN and BEGIN, or pipe in a script. .help lists them.")
    .argument("[target]", "a directory, or cairn://host:port; by default that of --db")
    .addOption(historyFile.env("CAIRN_HISTORY_FILE"))
    .action((target: string | undefined, flags: ShellFlags, command: Command) => {
      const byFlag = command.getOptionValueSource("db") === "cli";
      if (byFlag && target !== undefined) throw usage("shell takes a target or --db, not both.");
      return shell({ ...flags, db: target ?? flags.db }, byFlag || target !== undefined);
    });
}

/** `named`: the command line gave the target, so a shell without it would be of no use. */
async function shell(flags: ShellFlags, named: boolean): Promise<void> {
  if (statOf(STDIN).isDirectory()) throw usage("A script cannot be read from stdin, which is a directory.");
  const session = new Session(flags);
  if (named) await session.opened();
  let exitCode: number = EXIT.done;
  const onMissing = (): void => {
    exitCode = EXIT.notFound;
  };
  try {
    await (process.stdin.isTTY ? interactive(session, flags) : scripted(session, onMissing));
  } catch (error) {
    if (!(error instanceof Leave)) {
      // The first failure is the cause, and one in closing only its echo.
      await session.close().catch(() => {});
      throw error;
    }
  }
  await session.close();
  if (session.droppedWrites && !process.stdin.isTTY) exitCode = EXIT.failed;
  if (exitCode !== EXIT.done) throw new AlreadyTold(exitCode);
}

async function interactive(session: Session, { historyFile, json }: ShellFlags): Promise<void> {
  const { converse } = await import("../shell/terminal.js");
  await session.opened().catch(async (error: unknown) => {
    report(error, json === true);
    await session.close();
    tell("No database is open. Open one with .open PATH.");
  });
  tell("Type .help for the commands. Tab completes, and Ctrl-D leaves.");
  const path = historyFile === "off" ? undefined : (historyFile ?? join(homedir(), ".cairn_history"));
  await converse(session, new LineHistory(path), stopSignal());
}

async function scripted(session: Session, onMissing: () => void): Promise<void> {
  const { runScript } = await import("../shell/script.js");
  const signal = stopSignal();
  try {
    await runScript(session, addAbortSignal(signal, process.stdin), signal, onMissing);
  } finally {
    // Lets go of a pipe whose writer has more to say.
    process.stdin.destroy();
  }
}
