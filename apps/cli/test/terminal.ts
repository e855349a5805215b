/** A real terminal, by tmux. Each has a tmux server of its own, which ends with its test. */
import { execFile, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { expect, type TestContext, vi } from "vitest";
import { CAIRN, freshPath } from "./processes.js";

const hasTmux = spawnSync("tmux", ["-V"]).status === 0;

/** Runs `cairn ARGS` on an 80-column screen, which shows `exit N` when it has ended. */
export async function openTerminal({ onTestFinished }: TestContext, args: string[], env = {}) {
  if (!hasTmux) throw new Error('These tests need tmux on the PATH. On Debian: "apt-get install tmux".');
  const socket = freshPath("tmux");
  const script = freshPath("run.sh");
  const environment = {
    PATH: process.env.PATH,
    LANG: "C.UTF-8",
    HOME: dirname(socket),
    CAIRN_HISTORY_FILE: freshPath("history"),
    CAIRN_DB: freshPath(),
    ...env,
  };
  const tmux = async (...words: string[]) =>
    (await promisify(execFile)("tmux", ["-S", socket, "-f", "/dev/null", ...words], { env: environment }))
      .stdout;
  writeFileSync(script, '"$@"\necho "exit $?"\nexec sleep 120\n');
  await tmux("new-session", "-d", "-x", "80", "-y", "50", "sh", script, process.execPath, CAIRN, ...args);
  onTestFinished(() => tmux("kill-server"));

  const screen = async () => (await tmux("capture-pane", "-p", "-J")).replace(/ +$/gm, "").trimEnd();
  return {
    screen,
    type: (text: string) => tmux("send-keys", "-l", "--", text),
    /** By tmux's names, such as `Tab` and `C-c`. */
    press: (key: string) => tmux("send-keys", key),
    title: () => tmux("display-message", "-p", "#{pane_title}"),
    shows: (pattern: RegExp) =>
      vi.waitFor(async () => expect(await screen()).toMatch(pattern), { timeout: 60_000, interval: 50 }),
  };
}
