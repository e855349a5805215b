import { digits } from "./words.js";

export interface Progress {
  update(done: number): void;
  /** Clears the line, so that a message can follow. */
  stop(): void;
}

export const NO_PROGRESS: Progress = { update: () => {}, stop: () => {} };

/** A bar on stderr if that is a terminal, or a plain count when the total is not known. */
export async function startProgress(label: string, unit: string, total?: number): Promise<Progress> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb" || total === 0) return NO_PROGRESS;
  const { SingleBar, Presets } = (await import("cli-progress")).default;
  const format = total === undefined ? `{value} ${unit}` : `{bar} {percentage}%  {value} of {total} ${unit}`;
  const bar = new SingleBar(
    {
      format: `${label} ${format}`,
      formatValue: (value) => digits(value),
      stream: process.stderr,
      barsize: 24,
      clearOnComplete: true,
      // The default switches the terminal's wrapping off, and a killed process would leave it so.
      linewrap: true,
    },
    Presets.shades_classic,
  );
  bar.start(total ?? Number.MAX_SAFE_INTEGER, 0);
  return { update: (done) => bar.update(done), stop: () => bar.stop() };
}
