import { expect, it, vi } from "vitest";
import { whileWorking } from "../../src/output/progress.js";

it.each([
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the line must be cleared at the end.
  [true, /^(\rCompacting [█░]+ \d+ s)+\r\x1b\[2K$/],
  [false, /^$/],
])(
  "shows slow work only on a terminal, and clears up after a failure (terminal: %s)",
  async (isTTY, shown) => {
    let text = "";
    const stderr = vi
      .spyOn(process, "stderr", "get")
      .mockReturnValue({ isTTY, write: (more) => (text += more) });
    vi.stubEnv("TERM", "xterm");
    vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
    try {
      const work = whileWorking("Compacting", Promise.reject(new Error("failed")));
      vi.advanceTimersByTime(1000);
      await expect(work).rejects.toThrow("failed");
      vi.advanceTimersByTime(1000);
      expect(text).toMatch(shown);
    } finally {
      vi.useRealTimers();
      vi.unstubAllEnvs();
      stderr.mockRestore();
    }
  },
);
