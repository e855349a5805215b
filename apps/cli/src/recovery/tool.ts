/** What the commands that work on a directory's files share. */
import type { ScanArchiveOptions } from "@cairnkv/archive";
import type { ToolOptions, ToolProgress } from "@cairnkv/store";
import type { Command } from "commander";
import { failed, usage } from "../failure.js";
import { type Progress, startProgress } from "../output/progress.js";
import { OutputClosed, tell } from "../output/streams.js";
import { stopSignal } from "../signals.js";

const MIB = 1024 * 1024;
const KEYS_PER_UPDATE = 1000;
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
  const { onProgress, stop } = toolProgress();
  try {
    return await work({ signal: stopSignal(), onProgress });
  } catch (error) {
    throw failed(error, { CANCELLED: "Nothing is lost: run it again.", ...advice });
  } finally {
    await stop();
  }
}

/** A bar for each phase of a tool. `stop` clears the line, and is harmless a second time. */
function toolProgress(): { onProgress(progress: ToolProgress): void; stop(): Promise<void> } {
  let bar: Promise<Progress | undefined> = Promise.resolve(undefined);
  let shown: string | undefined;
  return {
    onProgress({ phase, doneBytes, totalBytes }) {
      const starts = shown !== phase;
      shown = phase;
      bar = bar.then(async (current) => {
        if (starts) current?.stop();
        const next = starts
          ? await startProgress(LABELS[phase], "MiB", Math.floor(totalBytes / MIB))
          : current;
        next?.update(Math.floor(doneBytes / MIB));
        return next;
      });
    },
    async stop() {
      const last = bar;
      bar = Promise.resolve(undefined);
      (await last)?.stop();
    },
  };
}

/** For work in two parts: a tool fetches an archive's tables, and then keys are counted as they pass. */
export async function runOverKeys<T>(
  { label, unit, isShown, json }: { label: string; unit: string; isShown: boolean; json?: boolean },
  work: (options: ScanArchiveOptions, onKey: () => void) => Promise<T>,
): Promise<T> {
  const [{ onExit }, { removeAllScratch }] = await Promise.all([
    import("signal-exit"),
    import("@cairnkv/archive/internal"),
  ]);
  // For a terminal that is closed, and a second Ctrl-C.
  const release = onExit(removeAllScratch);
  const fetching = toolProgress();
  let counting: Promise<Progress> | undefined;
  let keys = 0;
  const onKey = (): void => {
    if (!isShown) return;
    counting ??= fetching.stop().then(() => startProgress(label, unit));
    if (++keys % KEYS_PER_UPDATE === 0) void counting.then((bar) => bar.update(keys));
  };
  // An archive that fell behind holds an earlier state than was asked for, and only a person can tell.
  const onMoment: ScanArchiveOptions["onMoment"] = async ({ revision, time }) => {
    await fetching.stop();
    if (!json) tell(`Reading the archive as of revision ${revision} (${new Date(time).toJSON()}).`);
  };
  try {
    const onProgress = isShown ? fetching.onProgress : undefined;
    return await work({ signal: stopSignal(), onProgress, onMoment }, onKey);
  } catch (error) {
    throw error instanceof OutputClosed ? error : failed(error);
  } finally {
    release();
    await fetching.stop();
    (await counting)?.stop();
  }
}
