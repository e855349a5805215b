import { digits } from "./words.js";

const BAR_CELLS = 24;
const FRAME_MS = 200;

export interface Progress {
  update(done: number): void;
  /** Clears the line, so that a message can follow. */
  stop(): void;
}

export const NO_PROGRESS: Progress = { update: () => {}, stop: () => {} };

/** A bar on stderr if that is a terminal, or a plain count when the total is not known. */
export async function startProgress(label: string, unit: string, total?: number): Promise<Progress> {
  if (!isTerminal() || total === 0) return NO_PROGRESS;
  const { SingleBar, Presets } = (await import("cli-progress")).default;
  const format = total === undefined ? `{value} ${unit}` : `{bar} {percentage}%  {value} of {total} ${unit}`;
  const bar = new SingleBar(
    {
      format: `${label} ${format}`,
      formatValue: (value) => digits(value),
      stream: process.stderr,
      barsize: BAR_CELLS,
      clearOnComplete: true,
      // The default switches the terminal's wrapping off, and a killed process would leave it so.
      linewrap: true,
    },
    Presets.shades_classic,
  );
  bar.start(total ?? Number.MAX_SAFE_INTEGER, 0);
  return { update: (done) => bar.update(done), stop: () => bar.stop() };
}

/** For work that cannot tell how far it is: on a terminal, a moving bar and the time so far. */
export async function whileWorking<T>(label: string, work: Promise<T>): Promise<T> {
  if (!isTerminal()) return work;
  const startedAt = performance.now();
  let frames = 0;
  const timer = setInterval(() => {
    const cells = Array.from({ length: BAR_CELLS }, (_, cell) =>
      (cell + BAR_CELLS - (frames % BAR_CELLS)) % BAR_CELLS < 4 ? "█" : "░",
    );
    const line = `${label} ${cells.join("")} ${Math.floor((performance.now() - startedAt) / 1000)} s`;
    // A line that wrapped could not be drawn over.
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}`);
    frames++;
  }, FRAME_MS);
  try {
    return await work;
  } finally {
    clearInterval(timer);
    if (frames > 0) process.stderr.write("\r\x1b[2K");
  }
}

function isTerminal(): boolean {
  return process.stderr.isTTY === true && process.env.TERM !== "dumb";
}
