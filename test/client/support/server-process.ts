import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { startProxy } from "./proxy.js";

const SERVER = new URL("../../../apps/server/dist/index.js", import.meta.url).href;
const SERVE = `
  import { startServer } from ${JSON.stringify(SERVER)};
  const [, directory, door] = process.argv;
  const server = await startServer({ directory, grpc: "127.0.0.1:0", http: door === "http" && "127.0.0.1:0" });
  process.stdin.on("end", () => process.exit(1)).resume();
  console.log(server.httpAddress ?? server.grpcAddress);
`;

/** Runs a module in a child process that ends with the test. */
export function runScript(source, ...args) {
  const cwd = fileURLToPath(new URL("../../../packages/client", import.meta.url));
  const child = spawn(process.execPath, ["--input-type=module", "-e", source, ...args], {
    cwd,
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(child, "exit").then(([code]) => code);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const kill = async () => {
    child.kill("SIGKILL");
    await exited;
  };
  onTestFinished(kill);
  return { exited, kill, nextLine: async () => (await lines.next()).value };
}

/** The built server on a real directory, behind a proxy whose address outlives each `kill -9`. */
export async function startServerProcess(door = "grpc") {
  const directory = await mkdtemp(join(tmpdir(), "cairn-client-"));
  onTestFinished(() => rm(directory, { recursive: true, force: true }));
  let child = runScript(SERVE, directory, door);
  const proxy = await startProxy(await child.nextLine());
  return {
    proxy,
    async killAndRestart() {
      proxy.refuse = true;
      await child.kill();
      proxy.cut();
      child = runScript(SERVE, directory, door);
      proxy.target = await child.nextLine();
      proxy.refuse = false;
    },
  };
}
