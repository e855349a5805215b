/** What the commands that work on a directory's files share. */
import type { ToolOptions, ToolProgress } from "@cairnkv/store";
import type { Command } from "commander";
import { failed, usage } from "../failure.js";
import { type Progress, startProgress } from "../output/progress.js";
import { stopSignal } from "../signals.js";

const MIB = 1024 * 1024;
const LABELS: Readonly<Record<ToolProgress["phase"], string>> = {
  checking: "Checking",
  copying: "Copying",
  rebuilding: "Rebuilding",
};

export function toolCommand(
  program: Command,
  name: string,
  note: string,
  examples: readonly string[],
): Command {
  return program
    .command(name)
    .option("--json", "print JSON")
    .addHelpText("after", `\n${note}\n\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
}

/** Refuses a server's address, so that no directory is made or sought under that name. */
export function directoryOperand(text: string): string {
  if (text === "") throw usage("The directory's name is empty.");
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(text)) return text;
  throw usage(`This command takes a directory on this machine, not an address such as ${text}.`);
}

/** Runs one of the store's tools with a progress bar, and stops it at Ctrl-C. */
export async function runTool<T>(
  work: (options: ToolOptions) => Promise<T>,
  advice: Parameters<typeof failed>[1] = { LOCKED: "If that is a server, stop it." },
): Promise<T> {
  let bar: Promise<Progress | undefined> = Promise.resolve(undefined);
  let shown: string | undefined;
  const onProgress = ({ phase, doneBytes, totalBytes }: ToolProgress): void => {
    const starts = shown !== phase;
    shown = phase;
    bar = bar.then(async (current) => {
      if (starts) current?.stop();
      const next = starts ? await startProgress(LABELS[phase], "MiB", Math.floor(totalBytes / MIB)) : current;
      next?.update(Math.floor(doneBytes / MIB));
      return next;
    });
  };
  try {
    return await work({ signal: stopSignal(), onProgress });
  } catch (error) {
    throw failed(error, { CANCELLED: "Nothing is lost: run it again.", ...advice });
  } finally {
    (await bar)?.stop();
  }
}
