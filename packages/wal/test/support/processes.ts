import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll, onTestFinished } from "vitest";

/** Gives a test file scratch directories and child processes, and cleans up after both. */
export function useProcesses() {
  const root = mkdtempSync(join(tmpdir(), "wal-"));
  const bundle = join(root, "child.cjs");
  const source = fileURLToPath(new URL("./child.ts", import.meta.url));
  beforeAll(() => build({ entryPoints: [source], outfile: bundle, bundle: true, platform: "node" }));
  afterAll(() => rmSync(root, { recursive: true, force: true }));

  function start(role, directory, wrapper = []) {
    const [command, ...rest] = [...wrapper, process.execPath, bundle, role, directory];
    const child = spawn(command, rest, { stdio: ["pipe", "pipe", "inherit"] });
    const exited = once(child, "exit");
    const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    const kill = () => {
      child.kill("SIGKILL");
      return exited;
    };
    onTestFinished(kill);
    const next = async () => {
      const { value, done } = await lines.next();
      return done ? undefined : JSON.parse(value);
    };
    return { child, exited, kill, next };
  }

  return { start, scratch: () => mkdtempSync(join(root, "d")) };
}
