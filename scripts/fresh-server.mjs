import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../apps/cli/dist/cairn.js", import.meta.url));
/** Ends a server whose user hangs, or that ignores SIGTERM. */
const LIFE_MS_MAX = 100_000;

/** Runs `use({ grpc, http })` while the built `cairn serve` has an empty directory and free loopback ports. */
export async function withFreshServer(flags, use) {
  const directory = await mkdtemp(join(tmpdir(), "cairn-fresh-"));
  try {
    return await withServer({ directory, flags }, use);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** The same on a given directory, and perhaps with another build of the command. */
export async function withServer({ script = CLI, directory, flags = [], env }, use) {
  const server = spawn(
    process.execPath,
    [script, "serve", directory, "--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0", ...flags, "--json"],
    { env, stdio: ["ignore", "pipe", "pipe"], timeout: LIFE_MS_MAX, killSignal: "SIGKILL" },
  );
  const ended = once(server, "close");
  let log = "";
  server.stderr.setEncoding("utf8").on("data", (text) => {
    log = (log + text).slice(-10_000);
  });
  try {
    const [line] = await Promise.race([once(createInterface(server.stdout), "line"), ended.then(() => [])]);
    if (line === undefined) throw new Error(`The server ended before it was ready:\n${log}`);
    return await use(JSON.parse(line));
  } finally {
    server.kill("SIGTERM");
    await ended;
  }
}
